"""A second process that makes slow imports on the other core while this one works."""

import multiprocessing
import os
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _load(module: str) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    import_module(module)


@contextmanager
def importing_in_background(module: str, *, wanted: bool) -> Iterator[Executor | None]:
    """Yields None where a helper would gain nothing, or where this process cannot safely fork."""
    if not wanted or module in sys.modules or sys.platform != "linux" or threading.active_count() > 1:
        yield None
        return
    others = set(multiprocessing.active_children())
    helper = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
    helper.submit(_load, module)
    try:
        yield helper
    finally:
        for child in set(multiprocessing.active_children()) - others:  # it may still be importing, to no purpose
            child.kill()
        helper.shutdown()
