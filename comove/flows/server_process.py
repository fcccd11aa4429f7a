"""A Prefect server as a child process: `python -m comove.flows.server_process PORT [--temporary] [--scratch DIR]`.

It prints a line of JSON with its port, which is another if PORT is taken, and a note on its database. It writes to none
until a byte on its standard input says that it is needed. It stops when that input closes, so it cannot outlive its
parent, however that dies.
"""

import gc
import json
import os
import socket
import sys
import threading
from argparse import ArgumentParser
from contextlib import ExitStack, suppress
from pathlib import Path

HOST = "127.0.0.1"
STARTUP_SECONDS = 300


def listen(preferred: int) -> socket.socket:
    """Taken at once: two that both found a port free would otherwise end up on one server."""
    try:
        listener = socket.create_server((HOST, preferred))
    except OSError:
        listener = socket.create_server((HOST, 0))
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # asyncio does so only on sockets it made
    return listener


def settle_database(scratch: Path | None) -> str:
    """Choose the database, and return the note for the user.

    Importing the server fixes its settings, so this is first.
    """
    from prefect.settings import Settings

    from comove.flows.host.database import choose_database

    settings = Settings()
    if settings.api.url:  # a profile names a server, as the parent is about to find
        os._exit(0)
    choice = choose_database(settings, scratch)
    os.environ.update(choice.environment)
    if "prefect.context" in sys.modules:  # a plugin has made Prefect read its settings early
        sys.modules["prefect.context"].refresh_global_settings_context()
    return choice.note


def vacuum_even_if_temporary() -> None:
    """Let a temporary server remove old runs too.

    Prefect removes old runs only in a lasting server, which a user of `comove run` may never start.

    The settings that come with the choice of the database still decide whether anything is removed.
    """
    with suppress(ImportError, AttributeError):  # with a Prefect that has moved these, old runs merely stay
        from prefect.server.services import db_vacuum
        from prefect.server.services.perpetual_services import get_perpetual_services

        for service in get_perpetual_services():
            if service.function.__module__ == db_vacuum.__name__:
                service.run_in_ephemeral = True


def main(preferred_port: int, *, temporary: bool, scratch: Path | None) -> None:
    listener = listen(preferred_port)
    port = listener.getsockname()[1]
    to_parent = os.dup(sys.stdout.fileno())
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # the parent reads only one line
    os.environ["PREFECT_UI_API_URL"] = f"http://{HOST}:{port}/api"
    # By default each change of a task's state is a transaction of its own, which would keep a core busy.
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_BATCH_SIZE", "200")
    os.environ.setdefault("PREFECT_SERVER_SERVICES_TASK_RUN_RECORDER_FLUSH_INTERVAL", "1")

    gc.disable()  # importing the server makes millions of objects and no garbage
    os.write(to_parent, json.dumps([port, settle_database(scratch)]).encode() + b"\n")
    os.close(to_parent)
    import uvicorn
    from prefect.server.api.server import create_app

    from comove.flows.locks import prefect_home_lock

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            """Start one server at a time, since two that create or migrate the same database break each other."""
            with ExitStack() as stack:
                with suppress(OSError):  # a read-only home, or a holder that hangs, must not prevent the attempt
                    stack.enter_context(prefect_home_lock("database").acquire(timeout=STARTUP_SECONDS / 2))
                await super().startup(sockets)

    if not os.read(sys.stdin.fileno(), 1):
        os._exit(0)
    vacuum_even_if_temporary()
    app = create_app(ephemeral=temporary)
    gc.freeze()
    gc.enable()
    settings = uvicorn.Config(app, host=HOST, port=port, log_level="error", timeout_graceful_shutdown=3)
    server = Server(settings)

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    threading.Thread(target=stop_with_parent, daemon=True).start()
    server.run([listener])
    os._exit(0 if server.started else 1)  # tearing down the interpreter would take another second


if __name__ == "__main__":
    parser = ArgumentParser()
    parser.add_argument("preferred_port", type=int)
    parser.add_argument("--temporary", action="store_true")
    parser.add_argument("--scratch", type=Path)
    main(**vars(parser.parse_args()))
