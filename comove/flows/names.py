"""Whose a deployment is. Projects may share a server or its database, where a name exists only once."""

import hashlib
import os
import re
import socket
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from enum import IntEnum
from pathlib import Path
from typing import Any

from filelock import Timeout
from prefect.client.schemas.responses import DeploymentResponse

from comove.base.errors import ComoveError, UsageError
from comove.flows.locks import prefect_home_lock

KINDS = ("nightly", "on-demand")
HOST_TAG = "comove-host:"
SILENCE = timedelta(minutes=5)  # a running `serve` polls every few seconds


class Claim(IntEnum):
    """A project's right to a name, the strongest first."""

    OWN = 0
    INHERITED = 1  # the same paths, and nobody serves it: from an earlier comove, or a container's last host name
    FREE = 2
    FOREIGN = 3


@dataclass(frozen=True)
class Owner:
    """A project is a config and an output folder on a machine. Its deployments record all three."""

    config: Path | None
    out: Path
    host: str

    @classmethod
    def of(cls, parameters: Mapping[str, Any], host: str | None = None) -> "Owner":
        config, out = parameters.get("config"), parameters["out"]
        return cls(_real(config) if config else None, _real(out), host or socket.gethostname())

    @property
    def tag(self) -> str:
        return HOST_TAG + self.host

    @property
    def digest(self) -> str:
        return hashlib.sha256(ascii((self.host, str(self.config), str(self.out))).encode()).hexdigest()[:8]

    @property
    def suffixes(self) -> list[str]:
        """What may follow "nightly" and "on-demand", the plainest first."""
        folder = re.sub(r"\W+", "-", (self.config or self.out).parent.name.lower()).strip("-") or "project"
        return ["", f"-{folder}", f"-{folder}-{self.digest}"]

    def claim_to(self, deployment: DeploymentResponse | None) -> Claim:
        if deployment is None:
            return Claim.FREE
        if deployment.work_pool_name or not deployment.parameters.get("out"):
            return Claim.FOREIGN  # `comove serve` did not make it
        host = next((tag.removeprefix(HOST_TAG) for tag in deployment.tags if tag.startswith(HOST_TAG)), None)
        other = Owner.of(deployment.parameters, host or self.host)
        if other == self and host:
            return Claim.OWN
        if _is_served(deployment):
            return Claim.FOREIGN
        if (other.config, other.out) == (self.config, self.out):
            return Claim.INHERITED
        return Claim.FREE if other.host == self.host and _is_gone(other.config or other.out) else Claim.FOREIGN

    def choose_suffix(self, deployments: Mapping[str, DeploymentResponse | None]) -> str:
        """The names it has had, else the plainest that are free. `deployments` is by name."""
        claims = {suffix: [self.claim_to(deployments.get(kind + suffix)) for kind in KINDS] for suffix in self.suffixes}
        usable = {suffix: min(pair) for suffix, pair in claims.items() if Claim.FOREIGN not in pair}
        if not usable:
            names = ", ".join(f"comove/nightly{suffix}" for suffix in self.suffixes)
            raise ComoveError(f"Other projects hold every name that this one could use ({names}). Delete one pair.")
        return min(usable, key=usable.__getitem__)


@contextmanager
def sole_server_of(owner: Owner) -> Iterator[None]:
    """Let one process at a time serve a project.

    Of two that served one project, the first to stop would pause the other's schedule.
    """
    lock = prefect_home_lock(f"serve-{owner.digest}")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        raise UsageError(f"Another `comove serve` is already serving {owner.out}. Stop that one first.") from None
    try:
        yield
    finally:
        lock.release()


def _real(path: object) -> Path:
    return Path(os.path.realpath(str(path)))


def _is_served(deployment: DeploymentResponse) -> bool:
    signs = [moment for moment in (deployment.last_polled, deployment.created, deployment.updated) if moment]
    return not deployment.paused and any(moment > datetime.now(UTC) - SILENCE for moment in signs)


def _is_gone(path: Path) -> bool:
    try:
        path.stat()
    except OSError as error:  # another user's folder may be closed to this one, and still be there
        return isinstance(error, FileNotFoundError | NotADirectoryError)
    return False
