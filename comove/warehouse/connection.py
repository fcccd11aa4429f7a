"""Opening the warehouse: creation, backup and migration, and waiting for another process's lock."""

import logging
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypeAlias

import duckdb

from comove.base.database_memory import lack_of_memory_in_words
from comove.base.errors import InUseError, UsageError, WarehouseError
from comove.base.writing.atomic import replacing_file
from comove.base.writing.outputs import SNAPSHOT
from comove.base.writing.ownership import ClashError
from comove.warehouse.migrations import CURRENT_VERSION, migrate, schema_version

logger = logging.getLogger(__name__)

Warehouse: TypeAlias = duckdb.DuckDBPyConnection

SETTINGS: dict[str, Any] = {
    "storage_compatibility_version": "v1.0.0",
    "autoinstall_known_extensions": False,
    "memory_limit": "1GB",
}
RETRY_SECONDS = 0.25


class WarehouseHeldError(WarehouseError):
    """Another process has the file open."""


def create(path: Path, version: int = CURRENT_VERSION) -> None:
    with replacing_file(path) as draft, duckdb.connect(draft, config=SETTINGS) as connection:
        migrate(connection, version)
        connection.execute("CHECKPOINT")


def foreign_files(path: Path) -> list[Path]:
    """What is in the way of writing the warehouse at `path` and its snapshot."""
    snapshot = path.with_name(SNAPSHOT)
    # DuckDB would replay a log that has lost its database into the next one of that name, and then remove it.
    found = [_log_of(file) for file in (path, snapshot) if _log_of(file).exists() and not file.exists()]
    found += [file for file in (path, snapshot) if os.path.lexists(file) and not file.is_file()]
    if snapshot.is_file() and not (path.exists() and _is_copy(snapshot, path)) and not _is_snapshot(snapshot, path):
        found.append(snapshot)
    return found


def _is_snapshot(snapshot: Path, warehouse: Path) -> bool:
    try:
        with _connect(snapshot, 0, read_only=True) as connection:
            return schema_version(connection) is not None
    except WarehouseHeldError:  # by a notebook, as it is meant to be
        return warehouse.exists()
    except WarehouseError:
        return False


def require_existing(path: Path) -> None:
    if not path.exists():
        raise UsageError(
            f"There is no warehouse at {path}. `comove run` makes one, and `comove backfill` adds past "
            "vintages; --out names another folder."
        )


def in_memory() -> Warehouse:
    connection = duckdb.connect()
    migrate(connection)
    return connection


@contextmanager
def writing(path: Path, wait_seconds: float) -> Iterator[Warehouse]:
    if clashes := foreign_files(path):
        raise ClashError(clashes)
    if not path.exists():
        create(path)
    # Looked at read-only first, so that a file from a newer comove is not touched at all.
    with _connect(path, wait_seconds, read_only=True) as connection:
        version = _supported_version(connection, path)
    if version < CURRENT_VERSION:
        backup = _backup_of(path, version)
        _copy(path, backup)
        logger.info("Upgrading the warehouse. A copy of it as it was is at %s", backup)
    with lack_of_memory_in_words(), _connect(path, wait_seconds, read_only=False) as connection:
        if version < CURRENT_VERSION:
            migrate(connection)
        yield connection
        connection.execute("CHECKPOINT")  # closing would do this too, but hide a full disk


@contextmanager
def reading(path: Path, wait_seconds: float) -> Iterator[Warehouse]:
    """Change nothing. Read the snapshot if it is current, so as not to hold up a run, or if a run is writing."""
    require_existing(path)
    snapshot = path.with_name(SNAPSHOT)
    first, second = (snapshot, path) if _is_copy(snapshot, path) else (path, snapshot)
    try:
        path, connection = first, _connect(first, 0 if second.exists() else wait_seconds, read_only=True)
    except WarehouseHeldError:
        if not second.exists():
            raise
        logger.info("%s is in use, so this reads %s.", first.name, second.name)
        path, connection = second, _connect(second, wait_seconds, read_only=True)
    with lack_of_memory_in_words(), connection:
        if _supported_version(connection, path) == CURRENT_VERSION:
            yield connection
            return
    with TemporaryDirectory() as folder:
        _copy(path, copy := Path(folder) / path.name)
        with lack_of_memory_in_words(), duckdb.connect(copy, config=SETTINGS) as upgraded:
            migrate(upgraded)
            yield upgraded


@contextmanager
def transaction(warehouse: Warehouse) -> Iterator[None]:
    warehouse.begin()
    try:
        yield
    except BaseException:
        with suppress(duckdb.Error):
            warehouse.rollback()
        raise
    warehouse.commit()


def publish_snapshot(path: Path) -> None:
    """Copy the closed warehouse for readers, whose open files then never block a run."""
    try:
        _copy(path, path.with_name(SNAPSHOT))
    except (InUseError, PermissionError) as error:
        logger.warning("The snapshot for readers was not refreshed: %s", error)


def _backup_of(path: Path, version: int) -> Path:
    """A name that is free, or that holds this very file already."""
    names = (f"{path.stem}.schema-{version}.backup{f'-{number}' if number > 1 else ''}.duckdb" for number in count(1))
    return next(
        backup
        for backup in map(path.with_name, names)
        if _is_copy(backup, path) or not (os.path.lexists(backup) or os.path.lexists(_log_of(backup)))
    )


def _log_of(path: Path) -> Path:
    return path.with_name(path.name + ".wal")


def _is_copy(copy: Path, source: Path) -> bool:
    """Whether the snapshot is a current copy.

    `_copy` keeps the time of the last write, so a later write to either file shows.
    """
    if not copy.exists() or _log_of(copy).exists() or _log_of(source).exists():
        return False
    return len({(status.st_mtime_ns, status.st_size) for status in (copy.stat(), source.stat())}) == 1


def _copy(source: Path, target: Path) -> None:
    with replacing_file(target) as draft:
        shutil.copy2(source, draft)
        _log_of(target).unlink(missing_ok=True)
    if _log_of(source).exists():
        shutil.copyfile(_log_of(source), _log_of(target))


def _connect(path: Path, wait_seconds: float, *, read_only: bool) -> Warehouse:
    deadline, announced = time.monotonic() + wait_seconds, False
    while True:
        try:
            return duckdb.connect(path, read_only=read_only, config=SETTINGS)
        except duckdb.ConnectionException:
            holder = "another connection of this process"
        except duckdb.Error as error:
            found = re.search(r"(?:held|already open) in\s+(.*?\(PID \d+\))", str(error), re.DOTALL)
            if not found and "Could not set lock" not in str(error):
                raise WarehouseError(f"Cannot open {path}: {error}") from None
            holder = found[1] if found else "another process"
        if time.monotonic() >= deadline:
            raise WarehouseHeldError(
                f"{path} is held open by {holder}. Close it there, and query {SNAPSHOT} beside it instead."
            )
        if not announced:
            logger.warning("Waiting up to %g s for %s to close %s", wait_seconds, holder, path)
            announced = True
        time.sleep(RETRY_SECONDS)


def _supported_version(connection: Warehouse, path: Path) -> int:
    version = schema_version(connection)
    if version is None:
        raise WarehouseError(f"{path} is not a comove warehouse. It was left untouched.")
    if version > CURRENT_VERSION:
        raise WarehouseError(
            f"{path} was written by a newer comove (schema {version}; this one knows {CURRENT_VERSION}). "
            "Upgrade comove. The file was left untouched."
        )
    return version
