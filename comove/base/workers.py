"""Work on the machine's other cores. Screens, relations and groups all go this way.

The standard library's pools do not serve: forking is unsafe beside Prefect's threads, spawning runs the user's own
script again, and both make a short job wait until its workers have started. Here the caller does whatever no worker has
taken, and whatever one has failed at, so errors are raised where they would be without workers.
"""

import gc
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from importlib import import_module
from math import ceil
from pathlib import Path
from queue import LifoQueue, SimpleQueue
from threading import Thread
from typing import IO, Any, Self, TypeVar

from comove.base.errors import UsageError

Value = TypeVar("Value")

CREATE_NEW_PROCESS_GROUP = 0x200  # subprocess has this name only on Windows
CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")
ONE_THREAD = {f"{library}_NUM_THREADS": "1" for library in ("OPENBLAS", "OMP", "MKL")}


def cores() -> int:
    """Those that this process may use, unless COMOVE_CORES says."""
    if asked := os.environ.get("COMOVE_CORES", "").strip():
        if not asked.isdecimal() or int(asked) < 1:
            raise UsageError(f"COMOVE_CORES must be a whole number from 1, not '{asked}'.")
        return int(asked)
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = map(int, CONTAINER_QUOTA.read_text(encoding="ascii").split())
        count = min(count, ceil(quota / period))
    return count


def start_child(*arguments: str, **options: Any) -> subprocess.Popen[bytes]:
    """Python, with pipes. In its own session, or group on Windows, Ctrl-C does not reach it."""
    return subprocess.Popen(
        [sys.executable, "-P", "-m", *arguments],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
        creationflags=CREATE_NEW_PROCESS_GROUP if sys.platform == "win32" else 0,
        **options,
    )


class Workers:
    """Each imports `modules` before it takes any work. None starts until two pieces are waiting, or `start` asks."""

    def __init__(self, *modules: str) -> None:
        self.most, self._modules = cores() - 1, modules
        self._started: list[tuple[subprocess.Popen[bytes], Thread]] = []
        # Workers take the newest piece and the caller asks for the oldest, so neither waits until they meet.
        self._waiting: LifoQueue[tuple[Callable[[], Any], Future[bytes]] | None] = LifoQueue()
        self._outstanding = 0

    def start(self, count: int) -> None:
        # The same path, so that they run this very copy of comove.
        environment = os.environ | ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
        with suppress(OSError):  # the caller can do without
            while len(self._started) < min(count, self.most):
                process = start_child(__name__, *self._modules, env=environment, stderr=subprocess.DEVNULL)
                self._started.append((process, thread := Thread(target=self._feed, args=[process], daemon=True)))
                thread.start()

    def submit(self, work: Callable[[], Value]) -> Callable[[], Value]:
        """Call what it returns once, for the work's value or its error. Both the work and its value get pickled."""
        if not self.most:
            return work
        reply: Future[bytes] = Future()
        self._waiting.put((work, reply))
        self.start(self._outstanding)
        self._outstanding += 1

        def result() -> Value:
            self._outstanding -= 1
            return work() if reply.cancel() or not reply.result() else pickle.loads(reply.result())

        return result

    def _feed(self, process: subprocess.Popen[bytes]) -> None:
        assert process.stdin
        assert process.stdout
        with suppress(OSError, EOFError, pickle.UnpicklingError):  # it was killed
            pickle.load(process.stdout)
            while piece := self._waiting.get():
                work, reply = piece
                if reply.set_running_or_notify_cancel():
                    answer = b""
                    try:
                        _send(pickle.dumps(work), process.stdin)
                        answer = pickle.load(process.stdout)
                    finally:
                        reply.set_result(answer)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        for process, _ in self._started:
            self._waiting.put(None)
            process.kill()
        for process, thread in self._started:
            thread.join()
            with suppress(OSError), process:  # closes its pipes, and waits for it
                pass


def _send(message: bytes, stream: IO[bytes]) -> None:
    pickle.dump(message, stream)
    stream.flush()


def _work(modules: list[str]) -> None:
    """It ends when its input closes, even in the middle of a piece, so it cannot outlive its parent."""
    pieces: SimpleQueue[bytes] = SimpleQueue()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for standard in (0, 1):  # no library may print among the replies, or wait for the input as it loads
        os.dup2(os.open(os.devnull, os.O_RDWR), standard)

    def listen() -> None:
        try:
            while True:
                pieces.put(pickle.load(requests))
        finally:
            os._exit(0)

    Thread(target=listen, daemon=True).start()
    gc.set_threshold(100_000)
    for module in modules:
        import_module(module)
    answer = b""
    while True:
        _send(answer, replies)
        answer = b""
        with suppress(Exception):
            answer = pickle.dumps(pickle.loads(pieces.get())())


if __name__ == "__main__":
    _work(sys.argv[1:])
