"""A second process, for the work that threads cannot share: imports, parsing, and many small calls of NumPy."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module

from comove.base.errors import ComoveError


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _load(module: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    threading.Thread(target=_end_with_parent, daemon=True).start()
    import_module(module)


def _is_fresh_process() -> bool:
    """No thread, NumPy's included, can hold a lock, and a child's warnings would reach the user."""
    unthreaded = threading.active_count() == 1 and "numpy" not in sys.modules
    return sys.platform == "linux" and unthreaded and sys.stderr is sys.__stderr__


@contextmanager
def helper_process(module: str, *, wanted: bool) -> Iterator[Executor | None]:
    """It starts by importing `module`. Yields None where this process cannot safely fork."""
    if not (wanted and _is_fresh_process()):
        yield None
        return
    others = set(multiprocessing.active_children())
    helper = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    helper.submit(_load, module)
    try:
        yield helper
    except BrokenExecutor:
        raise ComoveError("The screen's second process was killed, most likely for want of memory.") from None
    finally:
        for child in set(multiprocessing.active_children()) - others:  # after an error it may still be at work
            child.kill()
        helper.shutdown()
