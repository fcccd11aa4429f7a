"""The lock that lets one command at a time write to an output folder."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import Timeout

from comove.base.errors import WarehouseError
from comove.base.writing.ownership import ClashError, lock_at
from comove.config.job import Job
from comove.warehouse.connection import require_existing

logger = logging.getLogger(__name__)

LOCK_NAME = ".run.lock"


@contextmanager
def exclusive(job: Job) -> Iterator[None]:
    """The system frees the lock when its holder dies."""
    if job.source == "warehouse":
        require_existing(job.warehouse)
    wait = job.config.wait_for_run_seconds
    try:
        job.out.mkdir(parents=True, exist_ok=True)
        lock = lock_at(job.out / LOCK_NAME)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            logger.warning("Another run is using %s. Waiting up to %g s for it to finish.", job.out, wait)
            lock.acquire(timeout=wait)
    except Timeout:
        raise WarehouseError(f"Another run is still using {job.out}. This one changed nothing.") from None
    except OSError as error:
        raise WarehouseError(f"Cannot write to {job.out}: {error}") from None
    try:
        yield
    finally:
        lock.release()


def is_running(folder: Path) -> bool:
    if not (folder / LOCK_NAME).exists():
        return False
    try:
        with lock_at(folder / LOCK_NAME).acquire(timeout=0):
            return False
    except Timeout:
        return True
    except (OSError, ClashError):  # a monitor may be allowed only to read the folder
        return False
