"""A screen's work on every core."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from comove.base.progress import track

Value = TypeVar("Value")

# glibc hands freed memory back to the system until it has seen one block this large freed. Fetching it again for each
# tile would add a fifth to the time.
LARGE_BLOCK_BYTES = 32_000_000


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def for_small_matrices() -> AbstractContextManager[object]:
    """Keeps freed memory at hand, and BLAS to one thread: its own would only fight those of the screen."""
    np.empty(LARGE_BLOCK_BYTES, np.int8)
    return _blas().limit(limits=1)


def in_threads(works: Sequence[Callable[[], Value]], label: str) -> list[Value]:
    with for_small_matrices(), ThreadPoolExecutor(os.cpu_count()) as pool:  # NumPy frees the interpreter's lock
        try:
            return awaited([pool.submit(work).result for work in works], label)
        finally:
            pool.shutdown(cancel_futures=True)


def awaited(results: Sequence[Callable[[], Value]], label: str) -> list[Value]:
    return [result() for result in track(results, label, len(results))]
