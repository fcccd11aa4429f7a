"""A column of dates in any common spelling. What one cell leaves open, the whole column settles."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.base.periods import MONTH_NAMES
from comove.sources.files.cell_error import CellError
from comove.sources.files.date_numbers import YEARS, numbered_dates
from comove.sources.files.day_numbers import YEARS_AHEAD
from comove.sources.files.stamps import TIME, days_meant

MONTH_NUMBERS = {
    spelling.lower(): number
    for number, name in enumerate(MONTH_NAMES, start=1)
    for spelling in (name, name[:3], name[:4])
}
ROMAN_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

ISO = re.compile(r"(?:\d{4}-\d\d-\d\d\n)+")
# What may follow a period: its code, as in 2020 [YR2020], SDMX's duration, or a flag.
SUFFIX = re.compile(r"(?: ?\[(?:yr)?\d{4}[-\w]*\]|/p\d+[ymd]| ?\([pref]\)| [pr]|\*+)$")
WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,? ")
FORMS = [
    re.compile(form)
    for form in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]+)[-/. ](?P<day>\d\d?)",
        r"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/:._ ]{0,3}(?:q0?|qtr ?|quarter )(?P<quarter>[1-4])",
        r"(?P<year>\d{4})[-/:. ](?P<quarter>[1-4](?=q)|i{1,3}|iv)q?",
        r"q(?P<quarter>[1-4])[-/:. ']{0,2}(?P<year>\d{4}|\d\d)",
        r"(?P<quarter>[1-4])(?:q|(?:st|nd|rd|th) (?:quarter|qtr),?)[-/ ']?(?P<year>\d{4}|\d\d)",
        r"(?:quarter|qtr) (?P<quarter>[1-4]),? (?P<year>\d{4})",
        r"(?P<year>\d{4})[-_ ]?m(?P<month>\d\d?)(?:d(?P<day>\d\d))?",
        r"(?P<year>\d{4})[-_ ]?[sh]0?(?P<half>[12])",
        r"[sh](?P<half>[12])[-/ ](?P<year>\d{4})",
        r"(?P<year>\d{4})[-_ ]?w(?P<week>\d\d?)(?:-(?P<weekday>[1-7]))?",
        r"(?P<year>\d{4})-d(?P<ordinal>\d{3})",
        r"yr ?(?P<year>\d{4})",
        r"(?P<year>\d{4})-?a1",
        r"(?P<year>\d{4})[-/:](?P<part>\d\d?)",
        r"(?P<part>\d\d?)[-/.](?P<year>\d{4})",
        r"(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/:. ]?(?P<month>[a-z]+)\.?",
        r"(?P<year>\d{4})(?P<month>[a-z]+)(?P<day>\d\d)",
        r"(?P<day>\d\d?)(?:st|nd|rd|th)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)",
        r"(?P<month>[a-z]+)\.?[-/ ](?P<day>\d\d?)(?:st|nd|rd|th)?,?[-/ ](?P<year>\d{4})",
        r"(?P<year>[12]\d{3})(?P<month>[01]\d)(?P<day>[0-3]\d)?",
        r"(?P<number>\d{1,5}(?:[.,]0+)?|(?:1[6-9]|2[01])\d\d[.,]\d+)",
    )
]


class _Parts(NamedTuple):
    year: int
    month: int
    day: int
    order_unknown: bool = False


def looks_like_date(cell: str) -> bool:
    fields = _fields(cell)
    return fields is not None and ("number" not in fields or float(fields["number"].replace(",", ".")) >= YEARS.start)


def is_bare_number(cell: str) -> bool:
    """A year, a serial or 19590101 may be a date, but may as well be a value."""
    return re.fullmatch(r"\d+([.,]\d+)?", cell.strip()) is not None


def joined_date(cells: Mapping[str, str]) -> str:
    """One cell from those of a table's columns `year`, `quarter`, `month`, `period` and `day`."""
    parts = {name: re.sub(r"[.,]0+$", "", cell.strip().lower()) for name, cell in cells.items()}
    year, within = parts["year"], parts.get("month") or parts.get("period")
    if within is None or within.startswith("q"):
        quarter = (within or parts.get("quarter", "")).lstrip("q0")
        return f"{year}q{quarter}" if quarter else year
    if "month" not in parts and within.isdigit():
        return f"{year}:{within}"
    return f"{year}-{re.sub(r'^m(?=[0-9])', '', within)}-{parts.get('day', 1)}"


def parse_dates(cells: Sequence[str]) -> NDArray[np.datetime64]:
    if ISO.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):  # an impossible date is found again below, with its row
            days = np.array(cells, "datetime64[D]")
            if YEARS.start <= days.min().item().year and days.max().item().year < YEARS.stop:
                return days
    parts = _with_centuries(_column_parts(cells))
    written = _settle_order(parts, cells) if any(part.order_unknown for part in parts) else _dates(parts, cells)
    return days_meant(np.array(written, "datetime64[D]"), cells)


@lru_cache(maxsize=4096)  # a long table repeats its dates
def _fields(cell: str) -> Mapping[str, str] | None:
    text = " ".join(cell[:60].lower().lstrip("'").split())
    period = WEEKDAY.sub("", TIME.sub("", SUFFIX.sub("", text)))
    for form in FORMS:
        if match := form.fullmatch(period):
            fields = {name: value for name, value in match.groupdict().items() if value}
            if "number" in fields and period != text and len(period) != 4 and SUFFIX.search(text):
                return None  # a value with a flag
            if not fields.get("month", "1").isalpha() or fields["month"] in MONTH_NUMBERS:
                return fields
    return None


def _column_parts(cells: Sequence[str]) -> list[_Parts]:
    column = []
    for row, cell in enumerate(cells):
        fields = _fields(cell)
        if fields is None:
            raise CellError(row, f"'{cell}' is not a date" if cell.strip() else "the row has no date")
        column.append(fields)
    numbers = {row: fields["number"] for row, fields in enumerate(column) if "number" in fields}
    from_numbers = numbered_dates(numbers, column=cells)
    numbered = {int(fields["part"]) for fields in column if "part" in fields}
    months_a_part = 3 if numbered == {1, 2, 3, 4} and len(column) > 4 else 1  # 1959:1 to 1959:4

    def parts(row: int, fields: Mapping[str, str]) -> _Parts:
        if day := from_numbers.get(row) or _counted_day(fields, row, cells[row]):
            return _Parts(day.year, day.month, day.day)
        year = int(fields["year"])
        if "first" in fields:
            return _Parts(year, int(fields["first"]), int(fields["second"]), order_unknown=True)
        if "quarter" in fields:
            return _Parts(year, 3 * (ROMAN_QUARTERS.get(fields["quarter"]) or int(fields["quarter"])) - 2, 1)
        if "half" in fields:
            return _Parts(year, 6 * int(fields["half"]) - 5, 1)
        if "part" in fields:
            return _Parts(year, months_a_part * (int(fields["part"]) - 1) + 1, 1)
        month = MONTH_NUMBERS.get(fields.get("month", "")) or int(fields.get("month", 1))
        return _Parts(year, month, int(fields.get("day", 1)))

    return [parts(row, fields) for row, fields in enumerate(column)]


def _counted_day(fields: Mapping[str, str], row: int, cell: str) -> date | None:
    """The day of 2020-D032, or the Monday of the ISO week 2020-W05."""
    with suppress(ValueError, OverflowError):
        year = int(fields["year"])
        if "week" in fields:
            return date.fromisocalendar(year, int(fields["week"]), int(fields.get("weekday", 1)))
        if "ordinal" not in fields:
            return None
        if (day := date(year, 1, 1) + timedelta(int(fields["ordinal"]) - 1)).year == year:
            return day
    raise CellError(row, f"'{cell}' is not a date on the calendar")


def _with_centuries(parts: list[_Parts]) -> list[_Parts]:
    """Follow two-digit years from row to row, so that a column may span more than a century."""
    rows = [row for row, part in enumerate(parts) if part.year < 100]
    if not rows:
        return parts
    years = np.array([parts[row].year for row in rows])
    steps = (np.diff(years) + 50) % 100 - 50
    horizon = date.today().year + YEARS_AHEAD
    if (steps >= 0).all() or (steps <= 0).all():
        years = years[0] + np.r_[0, steps.cumsum()]
        years += (horizon - years.max()) // 100 * 100
    else:
        years += (horizon - years) // 100 * 100
    full = dict(zip(rows, years.tolist(), strict=True))
    return [part._replace(year=full.get(row, part.year)) for row, part in enumerate(parts)]


def _dates(parts: Sequence[_Parts], cells: Sequence[str], *, day_first: bool = False) -> list[date]:
    days = []
    for row, (year, month, day, order_unknown) in enumerate(parts):
        try:
            days.append(date(year, day, month) if day_first and order_unknown else date(year, month, day))
        except ValueError:
            raise CellError(row, f"'{cells[row]}' is not a date on the calendar") from None
        if year not in YEARS:
            raise CellError(row, f"'{cells[row]}' is not a date between {YEARS.start} and {YEARS.stop}")
    return days


def _settle_order(parts: Sequence[_Parts], cells: Sequence[str]) -> list[date]:
    readings, failures = [], []
    for day_first in (False, True):
        try:
            readings.append(_dates(parts, cells, day_first=day_first))
        except CellError as failure:
            failures.append(failure)
    if not readings:
        last = max(failures, key=lambda failure: failure.row)
        raise CellError(last.row, f"{last} in the day and month order of the rows above it")
    if readings[0] == readings[-1]:
        return readings[0]

    def on_first_days(days: list[date]) -> bool:
        return all(day.day == 1 for day in days)

    def in_order(days: list[date]) -> bool:
        return len({later > earlier for earlier, later in pairwise(days) if later != earlier}) <= 1

    def evenly_spaced(days: list[date]) -> bool:
        steps = np.diff(sorted(day.toordinal() for day in days))
        return bool(len(steps) and steps.max() <= 10 * np.median(steps))

    for plausible in (on_first_days, in_order, evenly_spaced):
        if len(fitting := [days for days in readings if plausible(days)]) == 1:
            return fitting[0]
    row = next(row for row, (one, other) in enumerate(zip(*readings, strict=True)) if one != other)
    raise CellError(
        row,
        f"'{cells[row]}' is ambiguous: it could be {readings[0][row]} or {readings[1][row]}, and no other row "
        "settles the day and month order. Write dates as YYYY-MM-DD",
    )
