"""Storing vintages in any order, and reading a series as it was known on a day."""

import json
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from comove.base.periods import FOREVER
from comove.records.results import NEW_DATING, NEW_SOURCE, Check
from comove.sources.series import Batch, SeriesInfo, Snapshot, observations
from comove.sql import statement
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.runs import insert_rows

VINTAGE_COLUMNS = (
    "series_id, frequency, source, title, units, seasonal_adjustment, last_updated, source_key,"
    " vintage, checked_hash, checks"
)


@dataclass(frozen=True)
class Vintage:
    """A day on which a series was seen, with what the gate said of it."""

    info: SeriesInfo
    day: date
    checked_hash: str | None
    checks: list[Check]


class RevisingLoad(NamedTuple):
    """A load that changed known values, with the `period` and the values of its largest change.

    `run` is given if an earlier load had taken the same day. `new` is None if values were only withdrawn.
    """

    day: date
    run: int | None
    revised: int
    withdrawn: int
    period: date
    old: float
    new: float | None


def dump_checks(checks: Sequence[Check]) -> str:
    return json.dumps([check.model_dump() for check in checks])


def load_checks(stored: str | None) -> list[Check]:
    return [Check.model_validate(check) for check in json.loads(stored or "[]")]


def vintage_on(warehouse: Warehouse, series_id: str, day: date | None = None) -> Vintage | None:
    """The last sighting on or before `day`; without a day, the last of all."""
    row = warehouse.execute(
        f"SELECT {VINTAGE_COLUMNS} FROM vintages WHERE series_id = ? AND vintage <= ? ORDER BY vintage DESC LIMIT 1",
        [series_id, day or FOREVER],
    ).fetchone()
    return _vintage(row) if row else None


def vintages_on(warehouse: Warehouse, day: date | None = None) -> dict[str, Vintage]:
    """`vintage_on` for every series at once."""
    rows = warehouse.execute(
        f"SELECT {VINTAGE_COLUMNS} FROM vintages SEMI JOIN"
        " (SELECT series_id, max(vintage) AS vintage FROM vintages WHERE vintage <= ? GROUP BY series_id)"
        " USING (series_id, vintage)",
        [day or FOREVER],
    )
    return {row[0]: _vintage(row) for row in rows.fetchall()}


def _vintage(row: Sequence[Any]) -> Vintage:
    return Vintage(SeriesInfo(*row[:-3]), row[-3], row[-2], load_checks(row[-1]))


def snapshots(warehouse: Warehouse, vintages: Sequence[Vintage]) -> dict[str, Snapshot | None]:
    """The series as they were on these vintages, in one query."""
    columns = warehouse.execute(
        "SELECT place, date, value FROM observations"
        " JOIN (SELECT unnest($ids) AS series_id, unnest($days) AS day, unnest(range(len($ids))) AS place)"
        " USING (series_id) WHERE day BETWEEN known_from AND known_to ORDER BY place",
        {"ids": [vintage.info.id for vintage in vintages], "days": [vintage.day for vintage in vintages]},
    ).fetchnumpy()
    starts = np.searchsorted(columns["place"], range(1, len(vintages)))
    parts = zip(vintages, np.split(columns["date"], starts), np.split(columns["value"], starts), strict=True)
    return {
        vintage.info.id: Snapshot(vintage.info, *observations(*part)) if len(part[0]) else None
        for vintage, *part in parts
    }


def snapshot(warehouse: Warehouse, series_id: str, day: date | None = None) -> Snapshot | None:
    """A series as it was known on a day, or None if nothing was known by then."""
    vintage = vintage_on(warehouse, series_id, day)
    if vintage is None:
        return None
    columns = warehouse.execute(
        "SELECT date, value FROM observations WHERE series_id = ? AND ? BETWEEN known_from AND known_to",
        [series_id, vintage.day],
    ).fetchnumpy()
    return Snapshot(vintage.info, *observations(columns["date"], columns["value"])) if len(columns["date"]) else None


def spans_of(warehouse: Warehouse, series_id: str) -> dict[str, np.ndarray]:
    """Every value ever known, in the columns of a `Batch`."""
    query = "SELECT date, value, known_from, known_to FROM observations WHERE series_id = ? ORDER BY date"
    columns = warehouse.execute(query, [series_id]).fetchnumpy()
    return {name: np.asarray(column, float if name == "value" else "datetime64[s]") for name, column in columns.items()}


def has_check(warehouse: Warehouse, series_id: str, name: str, day: date) -> bool:
    """Whether a check of this name is on record for the vintage in force on `day`, a later one, or ALFRED's."""
    return warehouse.execute(
        "SELECT count(*) > 0 FROM vintages WHERE series_id = $id"
        " AND list_contains(json_extract_string(checks, '$[*].name'), $name) AND (source = 'alfred' OR vintage >="
        " (SELECT coalesce(max(vintage), $day) FROM vintages WHERE series_id = $id AND vintage <= $day))",
        {"id": series_id, "name": name, "day": day},
    ).fetchall()[0][0]


def vintage_sources(warehouse: Warehouse, series_id: str) -> dict[date, str]:
    query = "SELECT vintage, source FROM vintages WHERE series_id = ? ORDER BY vintage"
    return dict(warehouse.execute(query, [series_id]).fetchall())


def stored_ids(warehouse: Warehouse) -> list[str]:
    return [row[0] for row in warehouse.execute("SELECT DISTINCT series_id FROM vintages ORDER BY 1").fetchall()]


def holds_sample(warehouse: Warehouse) -> bool | None:
    """Whether the data are the sample's, or None if there are none.

    A user's file that was read beside the sample counts with it.
    """
    query = "SELECT bool_or('sample' IN (vintages.source, runs.source)) FROM vintages LEFT JOIN runs USING (run_id)"
    return warehouse.execute(query).fetchall()[0][0]


def change_days(warehouse: Warehouse, ids: Iterable[str]) -> dict[str, list[date]]:
    """For each series that has any, the vintages that added, revised or withdrew a value."""
    rows = warehouse.execute(
        "SELECT series_id, list(day ORDER BY day) FROM ("
        " SELECT series_id, known_from AS day FROM observations WHERE series_id IN $ids UNION"
        " SELECT series_id, known_to + 1 FROM observations WHERE series_id IN $ids AND known_to < $forever"
        ") GROUP BY series_id",
        {"ids": list(ids), "forever": FOREVER},
    )
    return dict(rows.fetchall())


def revisions_by_day(warehouse: Warehouse, until: date | None, limit: int) -> defaultdict[str, list[RevisingLoad]]:
    """For each series, the latest loads that revised or withdrew a value, newest first."""
    settings = {"until": until or FOREVER, "most": limit, "new_source_notes": [NEW_SOURCE, NEW_DATING]}
    found: defaultdict[str, list[RevisingLoad]] = defaultdict(list)
    for series_id, *fields in warehouse.execute(statement("warehouse/revisions_by_load"), settings).fetchall():
        found[series_id].append(RevisingLoad(*fields))
    return found


def store(
    warehouse: Warehouse,
    series: Batch,
    run_id: int,
    checked_hash: str | None = None,
    checks: Sequence[Check] = (),
    later: Batch | None = None,
) -> None:
    """Merge a batch into a series' history, all or nothing.

    Each vintage speaks for the days up to the next one known, whichever arrived first. `later`
    replaces the values, but not the vintages, of all the days from its own on.
    """
    info = series.info
    seen = vintage_sources(warehouse, info.id)
    retaken = set(series.vintages) & set(seen)
    first, last = series.vintages[0], series.vintages[-1]
    retaken |= {day for day, source in seen.items() if info.outranks(source) and first <= day <= last}
    with transaction(warehouse):
        if seen or not _is_one_snapshot(series):
            _splice(warehouse, series, set(seen), retaken, run_id)
        else:
            _add_first_snapshot(warehouse, series)
        if later:
            _splice(warehouse, later, {min(*seen, *series.vintages)}, set(), run_id)
        warehouse.execute(
            "DELETE FROM vintages WHERE series_id = ? AND list_contains(?::DATE[], vintage)",
            [info.id, sorted(retaken)],
        )
        _add_vintages(warehouse, info, series.vintages, run_id, checked_hash, checks)


def confirm(warehouse: Warehouse, sightings: Sequence[Vintage], run_id: int) -> None:
    """Note that values already known were seen again; a vintage loaded later for an earlier day ends there."""
    rows = [
        (
            *(info.id, sighting.day, info.frequency, info.source, info.title, info.units, info.seasonal_adjustment),
            *(info.last_updated, sighting.checked_hash, dump_checks(sighting.checks), run_id, info.source_key),
        )
        for sighting in sightings
        for info in [sighting.info]
    ]
    with transaction(warehouse):
        warehouse.execute(
            "DELETE FROM vintages WHERE (series_id, vintage) IN (SELECT (unnest(?::TEXT[]), unnest(?::DATE[])))",
            [[row[0] for row in rows], [row[1] for row in rows]],
        )
        insert_rows(warehouse, "vintages", rows)


def _add_vintages(
    warehouse: Warehouse,
    info: SeriesInfo,
    days: Sequence[date],
    run_id: int,
    checked_hash: str | None,
    checks: Sequence[Check],
) -> None:
    """The units and the gate's findings describe the batch's last day only."""
    warehouse.execute(
        "INSERT INTO vintages SELECT $id, day, $frequency, $source, $title, if(day = $last, $units, NULL),"
        " $seasonal_adjustment, $last_updated, if(day = $last, $hash, NULL), if(day = $last, $checks, NULL),"
        " $run_id, $source_key FROM (SELECT unnest($days::DATE[]) AS day)",
        vars(info)
        | {
            "days": list(days),
            "last": days[-1],
            "hash": checked_hash,
            "checks": dump_checks(checks),
            "run_id": run_id,
        },
    )


def _is_one_snapshot(series: Batch) -> bool:
    bounds = {"known_from": series.vintages[0], "known_to": FOREVER}
    return all((series.columns[end] == np.datetime64(day, "s")).all() for end, day in bounds.items())


def _add_first_snapshot(warehouse: Warehouse, series: Batch) -> None:
    """What `_splice` would store, in a fraction of its time."""
    warehouse.register("incoming_spans", series.spans).execute(
        "INSERT INTO observations SELECT ?, date, value, known_from, known_to FROM incoming_spans ORDER BY date",
        [series.info.id],
    )
    warehouse.unregister("incoming_spans")
    warehouse.execute("DELETE FROM replays WHERE vintage >= ?", [series.vintages[0]])


def _splice(warehouse: Warehouse, series: Batch, seen: set[date], retaken: set[date], run_id: int) -> None:
    named = {"series_id": series.info.id}
    incoming = retaken | set(series.vintages)
    reigns = [(next(days), new) for new, days in groupby(sorted(seen | incoming), key=incoming.__contains__)]
    ends = [day - timedelta(1) for day, _ in reigns[1:]] + [FOREVER]
    windows = pd.DataFrame(
        {
            "first_day": np.array([day for day, _ in reigns], "datetime64[s]"),
            "last_day": np.array(ends, "datetime64[s]"),
            "incoming": [new for _, new in reigns],
        }
    )
    warehouse.register("incoming_spans", series.spans).register("windows", windows)
    warehouse.execute(
        "CREATE OR REPLACE TEMP TABLE stored_spans AS"
        " SELECT date, value, known_from, known_to FROM observations WHERE series_id = $series_id",
        named,
    )
    warehouse.execute(statement("warehouse/splice"))
    if retaken:
        warehouse.execute(statement("warehouse/keep_superseded"), named | {"days": sorted(retaken), "run_id": run_id})
    if seen:
        warehouse.execute(statement("warehouse/remove_changed_spans"), named)
    warehouse.execute(statement("warehouse/add_changed_spans"), named)
    warehouse.execute("DELETE FROM replays WHERE vintage >= ?", [series.vintages[0]])
    warehouse.unregister("incoming_spans").unregister("windows")


def day_of_knowledge(warehouse: Warehouse, ids: Iterable[str], as_of: date | None, vintage: date | None) -> date:
    """The day whose knowledge a run uses. A run that loads an old vintage still tests the newest one stored."""
    if as_of or not vintage:
        return as_of or date.today()
    return max([vintage, *(known.day for series_id in ids if (known := vintage_on(warehouse, series_id)))])
