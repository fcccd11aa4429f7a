"""DuckDB has an error of its own for lack of memory."""

from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from comove.base.errors import OutOfMemoryError


@contextmanager
def lack_of_memory_in_words() -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise OutOfMemoryError from None
