"""A relation's verdict on each past vintage: what could have been known in real time."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date

from comove.base.progress import track
from comove.base.software import versions
from comove.config.schema import Relation
from comove.records.results import Headline
from comove.tasks.analyze import headline
from comove.warehouse.connection import Warehouse
from comove.warehouse.results import record_replays, replay_key, stored_replays
from comove.warehouse.series import change_days, snapshot

MOST_POINTS = 40
# Calendar buckets, finest first. Unlike even spacing they pick the same past days every night.
BUCKETS: list[Callable[[date], object]] = [
    lambda day: day,
    lambda day: (day.year, day.month),
    lambda day: (day.year, (day.month - 1) // 3),
    lambda day: day.year,
    lambda day: day.year // 3,
]


def replay(warehouse: Warehouse, relation: Relation, *, every_vintage: bool = False) -> dict[date, Headline]:
    """The relation's headline on past vintages. It is empty unless its series have at least two in common."""
    days, key = _days(relation, change_days(warehouse, relation.series_ids)), replay_key(relation, versions())
    known = stored_replays(warehouse, [key])[key]
    return _completed(warehouse, relation, days if every_vintage else _thinned(days), known)


def refresh_replays(warehouse: Warehouse, relations: Sequence[Relation]) -> None:
    by_key = {replay_key(relation, versions()): relation for relation in relations}
    changes = change_days(warehouse, {series_id for relation in relations for series_id in relation.series_ids})
    known = stored_replays(warehouse, by_key)
    for key, relation in by_key.items():
        replays = _completed(warehouse, relation, _thinned(_days(relation, changes)), known[key])
        if replays and replays != known[key]:
            record_replays(warehouse, key, replays)


def _days(relation: Relation, changes: Mapping[str, list[date]]) -> list[date]:
    by_series = [changes.get(series_id, []) for series_id in relation.series_ids]
    if not all(by_series):
        return []
    start = max(days[0] for days in by_series)
    days = sorted({day for days in by_series for day in days if day >= start})
    return days if len(days) > 1 else []


def _completed(
    warehouse: Warehouse, relation: Relation, days: Sequence[date], known: Mapping[date, Headline]
) -> dict[date, Headline]:
    replays, missing = dict(known), [day for day in days if day not in known]
    for day in track(missing, "Replaying vintages", len(missing)) if missing else ():
        found = {series_id: snapshot(warehouse, series_id, day) for series_id in relation.series_ids}
        inputs = {series_id: data for series_id, data in found.items() if data}
        replays[day] = headline(relation, inputs, day) if len(inputs) == len(found) else Headline(verdict="failed")
    return {day: replays[day] for day in days}


def _thinned(days: Sequence[date]) -> list[date]:
    for bucket in BUCKETS:
        last_of_each = list({bucket(day): day for day in days}.values())
        if len(last_of_each) <= MOST_POINTS:
            break
    return last_of_each
