"""A series without the faulty rows that lie outside the days which its relations use."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import TypeAlias

import numpy as np

from comove.base.errors import SourceError
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import looks_like_date, parse_dates
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.numbers import is_missing, looks_like_number
from comove.sources.files.picking.readings import Reading, is_sound, read_location
from comove.sources.files.tables import DatedTable

Reach: TypeAlias = tuple[date, date]

EVERY_DAY: Reach = (date.min, date.max)
MOST_IMPOSSIBLE_DATES = 20


def read_within(location: SeriesLocation, frequency: str | None, reach: Reach) -> tuple[Reading, int]:
    """The reading, and the count of rows left out: the faulty ones outside `reach` or, failing that, all of those."""
    table = location.layout.table
    rows = list(range(len(table.rows))) if location.rows is None else location.rows.tolist()
    days = _readable_dates(table, rows)
    outside = _outside(rows, days, reach)
    cells, counts = table.unmarked(location.position), Counter(days.values())
    faulty = {
        row
        for row in outside
        if row not in days
        or row in table.faults
        or counts[days[row]] > 1
        or not (is_missing(cells[row]) or looks_like_number(cells[row]))
    }

    def without(dropped: set[int]) -> Reading:
        return read_location(
            replace(location, rows=np.array([row for row in rows if row not in dropped], np.intp)), frequency
        )

    with suppress(SourceError):
        if is_sound(reading := without(faulty)):
            return reading, len(faulty)
    return without(outside), len(outside)


def _readable_dates(table: DatedTable, rows: list[int]) -> dict[int, date]:
    dated = [row for row in rows if looks_like_date(table.date_cells[row])]
    for _ in range(MOST_IMPOSSIBLE_DATES if dated else 0):
        try:
            return dict(zip(dated, parse_dates([table.date_cells[row] for row in dated]).tolist(), strict=True))
        except CellError as error:
            if error.options:  # the doubt is about the whole column
                break
            del dated[error.row]
    return {}


def _outside(rows: list[int], days: dict[int, date], reach: Reach) -> set[int]:
    """A row without a date is placed by its neighbours, if the rows are in order."""
    known = list(days.values())
    rising = known == sorted(known)
    outside = {row for row, day in days.items() if not reach[0] <= day <= reach[1]}
    if not known or not (rising or known == sorted(known, reverse=True)):
        return outside
    in_order = rows if rising else rows[::-1]
    early = [at for at, row in enumerate(in_order) if days.get(row, date.max) <= reach[0]]
    late = [at for at, row in enumerate(in_order) if days.get(row, date.min) >= reach[1]]
    ends = in_order[: max(early, default=0)] + in_order[min(late, default=len(rows)) :]
    return outside | {row for row in ends if row not in days}
