"""Locks between a user's projects, which share Prefect's home folder and the database in it."""

from filelock import BaseFileLock, FileLock
from prefect.settings import get_current_settings


def prefect_home_lock(name: str) -> BaseFileLock:
    """The system releases it when its holder dies."""
    return FileLock(get_current_settings().home / "comove-locks" / f"{name}.lock")
