"""What has been announced, and what waits to be sent.

It is a file of its own, so that a run that cannot open the warehouse can still say so.
"""

import json
import logging
import os
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from comove.base.writing.atomic import write_text
from comove.base.writing.outputs import ALERTS, WAREHOUSE
from comove.base.writing.ownership import ClashError, lock_at
from comove.records.equations import earlier_names

logger = logging.getLogger(__name__)

LOCK_NAME = ".comove-alerts.lock"
LOCK_SECONDS = 60


class Letter(BaseModel):
    """An alert as an email in HTML. Its `pictures` are PNGs, by the names that the HTML uses."""

    model_config = ConfigDict(ser_json_bytes="base64", val_json_bytes="base64")

    html: str
    pictures: dict[str, bytes]


class Alert(BaseModel):
    """One thing to announce. `page` is the path of the page that it is about, within the report.

    The night's note is a message of its own, whose subject is its title. Email gets its `letter`, if it has one.
    """

    title: str
    body: str
    page: str | None = None
    is_note: bool = False
    letter: Letter | None = None
    delivered_to: list[str] = []


class Candidate(BaseModel):
    """A changed verdict that is too near the threshold to announce yet."""

    verdict: str
    sample_ends: list[str] = []


class AlertState(BaseModel):
    """What has been announced. Most is keyed by the name of a relation or a group, and `kinds` says which it was.

    A named relation's is under its key, "system.name", and `equations` has each system's names with their hashes.
    A member's is under "group.member".
    `cut_back_to` has the end of each sample or latest reading that went back, and has not moved on since.
    """

    version: int = 1
    kinds: dict[str, str] = {}
    equations: dict[str, dict[str, str]] = {}
    announced: dict[str, str] = {}
    candidates: dict[str, Candidate] = {}
    alarms: dict[str, str] = {}
    monitor_ends: dict[str, str] = {}
    wide_gaps: dict[str, int] = {}
    cut_back_to: dict[str, str] = {}
    open_problems: list[str] = []
    run_failure: str | None = None
    outbox: list[Alert] = []

    def rename(self, old: str, new: str) -> None:
        for memory in self._by_name:
            for key in _keys_of(old, memory):
                memory[new + key.removeprefix(old)] = memory.pop(key)

    def forget(self, name: str) -> None:
        for memory in self._by_name:
            for key in _keys_of(name, memory):
                del memory[key]

    def keep_members(self, group: str, members: Collection[str]) -> None:
        """Drop what was announced of members that have left the config. One that fails for a night keeps its own."""
        for memory in self._of_gaps:
            for key in _keys_of(group, memory):
                if key.partition(".")[2] not in members:
                    del memory[key]

    def follow_equations(self, system: str, hashes: dict[str, str]) -> None:
        """What was announced of a named relation goes with it to its new name, and is dropped once it is gone.

        An edited equation has another gap, so only its verdict is remembered.
        """
        before = self.equations.pop(system, {})
        if hashes:
            self.equations[system] = hashes
        if before == hashes:
            return
        earlier = earlier_names(before, hashes)
        unedited = {name: old_name for name, old_name in earlier.items() if before[old_name] == hashes[name]}
        for memories, names in ((self._of_verdicts, earlier), (self._of_gaps, unedited)):
            for memory in memories:
                held = {key: memory.pop(key) for key in _keys_of(system, memory)}
                for name, old_name in names.items():
                    if (key := f"{system}.{old_name}") in held:
                        memory[f"{system}.{name}"] = held[key]

    @property
    def _of_verdicts(self) -> list[dict[str, Any]]:
        return [self.announced, self.candidates]

    @property
    def _of_gaps(self) -> list[dict[str, Any]]:
        return [self.alarms, self.wide_gaps, self.cut_back_to]

    @property
    def _by_name(self) -> list[dict[str, Any]]:
        return [self.kinds, self.equations, self.monitor_ends, *self._of_verdicts, *self._of_gaps]


def rotation_key(name: str, variable: str) -> str:
    """The key of a further gap of a model without names. No named relation can have it."""
    return f"{name}.({variable})"


def _keys_of(name: str, memory: dict[str, Any]) -> list[str]:
    """The keys of that relation or group, and of its parts."""
    return [key for key in memory if key.partition(".")[0] == name]


def load_state(folder: Path) -> AlertState:
    return _stored_state(folder) or AlertState()


def foreign_state(folder: Path) -> list[Path]:
    """Beside a warehouse, a file that cannot be read is taken for a damaged one, and is set aside when need be."""
    path = folder / ALERTS
    damaged = path.is_file() and (folder / WAREHOUSE).exists() and not _is_json(path)
    return [path] if os.path.lexists(path) and not (_stored_state(folder) or damaged) else []


def _is_json(path: Path) -> bool:
    with suppress(ValueError):
        json.loads(path.read_bytes())
        return True
    return False


def _stored_state(folder: Path) -> AlertState | None:
    with suppress(OSError, ValueError):
        state = AlertState.model_validate_json((folder / ALERTS).read_bytes())
        if state.model_fields_set >= {"version", "announced", "outbox"}:
            return state
    return None


@contextmanager
def exclusive_turn(folder: Path) -> Iterator[None]:
    """A run that cannot get the run's lock alerts too. Better a repeated alert than none, so this never fails."""
    with ExitStack() as stack:
        with suppress(OSError, ClashError):  # a time-out is an OSError
            if folder.is_dir():
                stack.enter_context(lock_at(folder / LOCK_NAME).acquire(timeout=LOCK_SECONDS))
        yield


def save_state(folder: Path, state: AlertState) -> None:
    path = folder / ALERTS
    if foreign_state(folder):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if path.exists() and not _stored_state(folder):
            names = (path.with_stem(f"alerts.damaged-{number}") for number in count(1))
            aside = path.rename(next(name for name in names if not os.path.lexists(name)))
            logger.warning("%s was damaged, and is kept as %s. Open problems are announced again.", path, aside.name)
        write_text(path, state.model_dump_json(indent=1))
    except OSError as error:  # a full disk is the very thing to announce, so sending goes on
        logger.warning("Could not save the state of alerts: %s", error)
