"""Where a screen's series come from, and the hash that tells whether they have changed."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from pathlib import Path

import numpy as np

from comove.base.hashing import hash_of
from comove.base.software import versions
from comove.config.schema import Screen
from comove.screening.inputs import observed
from comove.sources.files.reader import read_files
from comove.sources.frequency import on_schedule
from comove.sources.series import Series, Snapshot, Unavailable
from comove.warehouse.connection import Warehouse
from comove.warehouse.series import snapshot


def from_source(batches: Iterable[Series | Unavailable]) -> tuple[dict[str, Snapshot], dict[str, str]]:
    """Series that bypass the warehouse, and why others are left out.

    The gate's structural rules are applied directly: through Great Expectations they take 0.1 s a series.
    """
    snapshots, skipped = {}, {}
    for batch in batches:
        if isinstance(batch, Unavailable):
            skipped[batch.id] = batch.reason
            continue
        dates, values = batch.latest.dates, batch.latest.numbers
        if not len(dates):
            skipped[batch.info.id] = "It has no values."
        elif (dates[1:] == dates[:-1]).any() or not on_schedule(dates, batch.info.frequency).all():
            skipped[batch.info.id] = "Its dates are repeated or irregular."
        elif not np.isfinite(values).all():
            skipped[batch.info.id] = "It has a value that is not finite."
        else:
            snapshots[batch.info.id] = batch.latest
    return snapshots, skipped


Loaded = tuple[dict[str, Snapshot], dict[str, str]]


def wanted_ids(settings: Screen) -> list[str] | None:
    """None for every series."""
    return list(dict.fromkeys(filter(None, [settings.target, *settings.series]))) if settings.series else None


def from_files(paths: Sequence[Path], settings: Screen) -> Loaded:
    return from_source(read_files(paths, wanted_ids(settings), date.today()))


def from_warehouse(warehouse: Warehouse, ids: Sequence[str], as_of: date | None) -> Loaded:
    found = {series_id: snapshot(warehouse, series_id, as_of) for series_id in ids}
    reason = f"The warehouse has no values of it{f' as early as {as_of}' if as_of else ''}."
    return {key: data for key, data in found.items() if data}, {key: reason for key, data in found.items() if not data}


def input_hash(settings: Screen, snapshots: Mapping[str, Snapshot], skipped: Mapping[str, str], day: date) -> str:
    hashes = [{key: data.hash for key, data in own.items()} for own in (snapshots, observed(settings, snapshots, day))]
    return hash_of(settings.model_dump(), hashes, skipped, versions())
