"""Storing vintages in any order, and reading a series as it was known on a day."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import groupby

import numpy as np
import pandas as pd

from comove.base.periods import FOREVER
from comove.records.results import Check
from comove.sources.series import Series, SeriesInfo, Snapshot, observations
from comove.sql import statement
from comove.warehouse.connection import Warehouse, transaction

INFO_COLUMNS = "series_id, frequency, source, title, units, seasonal_adjustment, last_updated"


@dataclass(frozen=True)
class Vintage:
    """A day on which a series was seen, with what the gate said of it."""

    info: SeriesInfo
    day: date
    checked_hash: str | None
    checks: list[Check]


def dump_checks(checks: Sequence[Check]) -> str:
    return json.dumps([check.model_dump() for check in checks])


def load_checks(stored: str | None) -> list[Check]:
    return [Check.model_validate(check) for check in json.loads(stored or "[]")]


def vintage_on(warehouse: Warehouse, series_id: str, day: date | None = None) -> Vintage | None:
    """The last sighting on or before `day`; without a day, the last of all."""
    row = warehouse.execute(
        f"SELECT {INFO_COLUMNS}, vintage, checked_hash, checks FROM vintages"
        " WHERE series_id = ? AND vintage <= ? ORDER BY vintage DESC LIMIT 1",
        [series_id, day or FOREVER],
    ).fetchone()
    return Vintage(SeriesInfo(*row[:-3]), row[-3], row[-2], load_checks(row[-1])) if row else None


def snapshot(warehouse: Warehouse, series_id: str, day: date | None = None) -> Snapshot | None:
    """None if nothing was known by that day."""
    vintage = vintage_on(warehouse, series_id, day)
    if vintage is None:
        return None
    columns = warehouse.execute(
        "SELECT date, value FROM observations WHERE series_id = ? AND ? BETWEEN known_from AND known_to",
        [series_id, vintage.day],
    ).fetchnumpy()
    return Snapshot(vintage.info, *observations(columns["date"], columns["value"])) if len(columns["date"]) else None


def spans_of(warehouse: Warehouse, series_id: str) -> dict[str, np.ndarray]:
    """Every value ever known, in the columns of a `Series`."""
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
    """None for a warehouse without data. A user's own file that was read beside the sample counts with it."""
    query = "SELECT bool_or('sample' IN (vintages.source, runs.source)) FROM vintages LEFT JOIN runs USING (run_id)"
    return warehouse.execute(query).fetchall()[0][0]


def change_days(warehouse: Warehouse, series_id: str) -> list[date]:
    """The vintages that added, revised or withdrew a value."""
    rows = warehouse.execute(
        "SELECT known_from FROM observations WHERE series_id = $id UNION"
        " SELECT known_to + 1 FROM observations WHERE series_id = $id AND known_to < $forever ORDER BY 1",
        {"id": series_id, "forever": FOREVER},
    ).fetchall()
    return [row[0] for row in rows]


def revisions_by_day(warehouse: Warehouse, series_id: str, until: date | None, limit: int) -> list[tuple]:
    """For the latest days with revisions: the day, their count, and the date and values of the largest."""
    return warehouse.execute(
        "SELECT revised_on, count(*) OVER day, date, old_value, new_value FROM revisions"
        " WHERE series_id = ? AND revised_on <= ? WINDOW day AS (PARTITION BY revised_on)"
        " QUALIFY row_number() OVER (day ORDER BY abs(new_value - old_value) DESC NULLS LAST, date) = 1"
        " ORDER BY revised_on DESC LIMIT ?",
        [series_id, until or FOREVER, limit],
    ).fetchall()


def store(
    warehouse: Warehouse,
    series: Series,
    run_id: int,
    checked_hash: str | None = None,
    checks: Sequence[Check] = (),
    later: Series | None = None,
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


def confirm(warehouse: Warehouse, series: Series, known: Vintage, run_id: int) -> None:
    """Note that values already known were seen again; a vintage loaded later for an earlier day ends here."""
    if (known.day, known.info) != (series.vintages[-1], series.info):
        with transaction(warehouse):
            warehouse.execute(
                "DELETE FROM vintages WHERE series_id = ? AND vintage = ?",
                [series.info.id, series.vintages[-1]],
            )
            _add_vintages(warehouse, series.info, series.vintages[-1:], run_id, known.checked_hash, known.checks)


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
        " $run_id FROM (SELECT unnest($days::DATE[]) AS day)",
        vars(info)
        | {
            "days": list(days),
            "last": days[-1],
            "hash": checked_hash,
            "checks": dump_checks(checks),
            "run_id": run_id,
        },
    )


def _is_one_snapshot(series: Series) -> bool:
    bounds = {"known_from": series.vintages[0], "known_to": FOREVER}
    return all((series.columns[end] == np.datetime64(day, "s")).all() for end, day in bounds.items())


def _add_first_snapshot(warehouse: Warehouse, series: Series) -> None:
    """What `_splice` would store, in a fraction of its time."""
    warehouse.register("incoming_spans", series.spans).execute(
        "INSERT INTO observations SELECT ?, date, value, known_from, known_to FROM incoming_spans ORDER BY date",
        [series.info.id],
    )
    warehouse.unregister("incoming_spans")
    warehouse.execute("DELETE FROM replays WHERE vintage >= ?", [series.vintages[0]])


def _splice(warehouse: Warehouse, series: Series, seen: set[date], retaken: set[date], run_id: int) -> None:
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


def own_day(warehouse: Warehouse, ids: Iterable[str], as_of: date | None, vintage: date | None) -> date:
    """The day whose knowledge a run uses. A run that loads an old vintage still tests the newest one stored."""
    if as_of or not vintage:
        return as_of or date.today()
    return max([vintage, *(known.day for series_id in ids if (known := vintage_on(warehouse, series_id)))])
