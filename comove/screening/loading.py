"""Where a screen's series come from, and the hash that tells whether they have changed."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from comove.base.hashing import hash_of
from comove.base.software import versions
from comove.checks.structure import first_fault
from comove.config.schema import Screen
from comove.screening.inputs import observed
from comove.sources.files.reader import read_files
from comove.sources.series import Batch, Snapshot, Unavailable

if TYPE_CHECKING:
    from comove.warehouse.series_cache import SeriesCache


def from_source(batches: Iterable[Batch | Unavailable]) -> tuple[dict[str, Snapshot], dict[str, str]]:
    """Series that bypass the warehouse, and why others are left out."""
    snapshots, skipped = {}, {}
    for batch in batches:
        if isinstance(batch, Unavailable):
            skipped[batch.id] = batch.reason
        elif fault := first_fault(batch):
            skipped[batch.info.id] = fault
        else:
            snapshots[batch.info.id] = batch.latest
    return snapshots, skipped


Loaded = tuple[dict[str, Snapshot], dict[str, str]]


def wanted_ids(settings: Screen) -> list[str] | None:
    """The ids of the series that a screen names, or None if it takes every series."""
    return list(dict.fromkeys(filter(None, [settings.target, *settings.series]))) if settings.series else None


def from_files(paths: Sequence[Path], settings: Screen) -> Loaded:
    return from_source(read_files(paths, wanted_ids(settings), date.today()))


def from_warehouse(series_cache: "SeriesCache", ids: Sequence[str]) -> Loaded:
    found = {series_id: series_cache.get(series_id) for series_id in ids}
    reason = f"The warehouse has no values of it{f' as early as {series_cache.as_of}' if series_cache.as_of else ''}."
    return {key: data for key, data in found.items() if data}, {key: reason for key, data in found.items() if not data}


def input_hash(settings: Screen, snapshots: Mapping[str, Snapshot], skipped: Mapping[str, str], day: date) -> str:
    hashes = [
        {key: data.hash for key, data in version.items()} for version in (snapshots, observed(settings, snapshots, day))
    ]
    return hash_of(settings.model_dump(), hashes, skipped, versions())
