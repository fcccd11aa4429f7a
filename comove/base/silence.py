"""Keeping secrets out of the logs of other libraries.

Apprise logs addresses, and so do urllib3 and the other clients that its plugins call. No list of their loggers would
stay complete, so all logging is switched off while Apprise works.
"""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

_lock = Lock()
# Threads may overlap, so only the last block to end restores the level that the first one found.
_levels_found: list[int] = []


@contextmanager
def without_logging() -> Iterator[None]:
    with _lock:
        _levels_found.append(logging.root.manager.disable)
        logging.disable()
    try:
        yield
    finally:
        with _lock:
            logging.disable(_levels_found.pop())
