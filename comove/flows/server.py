"""The Prefect server for a command: the user's if one is configured, else a child on loopback.

Prefect's own temporary server gives up after 20 s, logs tracebacks at exit, and makes the client
import the whole server first. This one does none of that, and lets the caller work while it starts.
"""

import json
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from http.client import HTTPConnection, HTTPException
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO
from urllib.request import getproxies

from comove.base.certificates import is_certificate_failure
from comove.base.errors import ComoveError, library_has_changed
from comove.base.workers import start_child
from comove.flows.login import refusal_in_words, without_credentials, without_login
from comove.flows.server_process import HOST, STARTUP_SECONDS

logger = logging.getLogger(__name__)

SHUTDOWN_SECONDS = 15


class ServerError(ComoveError):
    """There is no Prefect server to talk to, or it refuses the login."""


def configured_api() -> str | None:
    """The address of the user's server, from PREFECT_API_URL or the active profile."""
    from prefect.settings import get_current_settings

    return get_current_settings().api.url


@contextmanager
def prefect_server(*, port: int | None = None, meanwhile: Callable[[], object] = lambda: None) -> Iterator[str]:
    """Yield the API's address. With a `port`, a local server also schedules runs and shows the UI."""
    _require_usable_proxy()
    with ExitStack() as stack:
        log = stack.enter_context(TemporaryFile())

        def spawn(database_folder: str | None = None) -> subprocess.Popen[bytes]:
            process = _spawn(port or 0, log, temporary=port is None, database_folder=database_folder)
            stack.callback(_stop, process)
            return process

        # Only Prefect can tell whether a profile names a server. The child's imports need not wait for that one.
        early = None if port is not None or "prefect" in sys.modules or os.getenv("PREFECT_API_URL") else spawn()
        from prefect.settings import PREFECT_API_URL, temporary_settings

        if api := configured_api():
            if early:
                early.kill()
            with _explaining_refusal(api):
                require_reachable(api)
                yield api
            return
        # A kill can leave Prefect's database half migrated.
        # A single run needs nothing from it, so it tries again with a database of its own.
        for again in (False, True):
            if again:
                process = spawn(stack.enter_context(TemporaryDirectory()) if port is None else None)
            else:
                process = early or spawn()
            _confirm(process)
            meanwhile()
            chosen, note = _port_and_note(process)
            if chosen and _becomes_healthy(process, chosen):
                break
        else:
            log.seek(0)
            last_lines = log.read().decode(errors="replace").strip().splitlines()[-3:]
            raise ServerError("The local Prefect server did not start. " + " ".join(last_lines))
        if note and port is not None:
            logger.info("%s", note)
        api = f"http://{HOST}:{chosen}/api"
        with temporary_settings({PREFECT_API_URL: api}), _explaining_refusal(api):
            try:
                yield api
            finally:
                _flush_clients()


@contextmanager
def _explaining_refusal(api: str) -> Iterator[None]:
    """A server may refuse any request: its health route is open to all, and a key can expire or allow too little."""
    try:
        yield
    except ComoveError:
        raise
    except Exception as error:
        if refusal := refusal_in_words(api, error):
            raise ServerError(refusal) from None
        raise


def _require_usable_proxy() -> None:
    """Refuse proxy settings that Prefect cannot use.

    Its client sets up every proxy in the environment, even one that it will never ask.
    """
    if getproxies():
        import httpx

        try:
            httpx.Client(verify=False).close()  # it sends nothing, so it need not load certificates
        except (ValueError, httpx.InvalidURL):
            raise ServerError(
                "Prefect cannot use the proxy settings. http_proxy, https_proxy and all_proxy must be http://, "
                "https:// or socks5:// addresses, and no_proxy a list of hosts."
            ) from None


def require_reachable(api: str) -> None:
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error is None:
        return
    if refusal := refusal_in_words(api, error):
        raise ServerError(refusal)
    address, reason = without_login(api), without_credentials(error)
    if is_certificate_failure(error):
        raise ServerError(
            f"Prefect does not trust the certificate of its server at {address} ({reason}). "
            "Set PREFECT_API_SSL_CERT_FILE to a PEM file that holds its root certificate."
        )
    raise ServerError(
        f"The Prefect server at {address} does not answer ({reason}). Start it, or unset PREFECT_API_URL."
    )


def _spawn(port: int, log: IO[bytes], *, temporary: bool, database_folder: str | None) -> subprocess.Popen[bytes]:
    environment = dict(os.environ)
    if "prefect" in sys.modules:  # this process may have changed its settings since it read them
        from prefect.settings import get_current_settings

        environment |= get_current_settings().to_environment_variables(exclude_unset=True)
    environment.pop("FRED_API_KEY", None)
    options = []
    if temporary:
        environment["PREFECT_SERVER_UI_ENABLED"] = "false"
        options.append("--temporary")
    if database_folder:
        options += ["--scratch", database_folder]
    return start_child("comove.flows.server_process", str(port), *options, env=environment, stderr=log)


def _confirm(process: subprocess.Popen[bytes]) -> None:
    if process.stdin:
        with suppress(OSError):  # it has died, as the next steps find
            os.write(process.stdin.fileno(), b"\n")


def _port_and_note(process: subprocess.Popen[bytes]) -> tuple[int | None, str]:
    """The server's port and its note for the user. There is no port if it died before it had one."""
    for line in process.stdout or ():
        with suppress(ValueError, TypeError):  # something else has printed while Python started
            port, note = json.loads(line)
            return port, note
    return None, ""


def _becomes_healthy(process: subprocess.Popen[bytes], port: int) -> bool:
    deadline = time.monotonic() + STARTUP_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        connection = HTTPConnection(HOST, port, timeout=5)
        try:
            with suppress(OSError, HTTPException):
                connection.request("GET", "/api/health")
                if connection.getresponse().status == 200:
                    return True
        finally:
            connection.close()
        time.sleep(0.05)
    return False


def _flush_clients() -> None:
    """Send the logs and events still queued, while there is a server to take them."""
    try:
        from prefect.events.worker import EventsWorker
        from prefect.logging.handlers import APILogWorker

        APILogWorker.drain_all(timeout=SHUTDOWN_SECONDS)
        EventsWorker.drain_all(timeout=SHUTDOWN_SECONDS)
    except (ImportError, AttributeError):
        logger.warning("%s.", library_has_changed("Prefect", "send the run's last log lines to the server"))


def _stop(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=SHUTDOWN_SECONDS)  # closing its input asks it to stop
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
