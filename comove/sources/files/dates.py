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

from comove.sources.files.calendar_words import ENGLISH_MONTHS, folded, month_number
from comove.sources.files.cell_error import CellError
from comove.sources.files.date_numbers import YEARS, numbered_dates
from comove.sources.files.day_numbers import YEARS_AHEAD
from comove.sources.files.stamps import TIME, days_meant

# The year before the first of each Japanese era.
ERAS = {"s": 1925, "昭和": 1925, "h": 1988, "平成": 1988, "r": 2018, "令和": 2018}
ROMAN_QUARTERS = {"i": 1, "ii": 2, "iii": 3, "iv": 4}

ISO = re.compile(r"(?:\d{4}-\d\d-\d\d\n)+")
# What may follow a period: its code, as in 2020 [YR2020], SDMX's duration, or a flag.
SUFFIX = re.compile(r"(?: ?\[(?:yr)?\d{4}[-\w]*\]|/p\d+[ymd]| ?\([pref]\)| [pr]|\*+)$")
WEEKDAY = re.compile(r"^(?:mon|tues?|wed(?:nes)?|thu(?:rs)?|fri|sat(?:ur)?|sun)(?:day)?,? ")
FORMS = [
    re.compile(form.replace("[a-z]", r"[^\W\d_]"))
    for form in (
        r"(?P<year>\d{4})[-/. ](?P<month>\d\d?|[a-z]+)[-/. ](?P<day>\d\d?)",
        r"(?P<first>\d\d?)[-/.] ?(?P<second>\d\d?)[-/.] ?(?P<year>\d{4}|\d\d)",
        r"(?P<year>\d{4})[-/:._ ]{0,3}(?:q0?|qtr ?|quarter |[tk])(?P<quarter>[1-4])",
        r"(?P<year>\d{4})[-/:. ](?P<quarter>[1-4](?=q)|i{1,3}|iv)q?",
        r"q(?P<quarter>[1-4])[-/:. ']{0,2}(?P<year>\d{4}|\d\d)",
        r"(?P<quarter>[1-4])(?:q|(?:st|nd|rd|th) (?:quarter|qtr),?)[-/ ']?(?P<year>\d{4}|\d\d)",
        r"[tk](?P<quarter>[1-4])[-/ ](?P<year>\d{4})",
        r"(?P<quarter>[1-4])(?:\.|er|e|o)? ?(?:t|trim\.?|trimestre|quartal|kwartaal|kvartal)[-/ ]?(?P<year>\d{4})",
        r"(?P<era>[shr]|昭和|平成|令和)(?P<year>\d\d?|元)[.年](?P<month>\d\d?)[.月](?P<day>\d\d?)日?",
        r"(?P<year>\d{4})年(?P<month>\d\d?)月(?:(?P<day>\d\d?)日)?",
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
        r"(?P<day>\d\d?)(?:st|nd|rd|th|er)?[-/. ]*(?P<month>[a-z]+)[-/., ]*(?P<year>\d{4}|\d\d)",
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


def parse_dates(cells: Sequence[str]) -> NDArray[np.datetime64]:
    if ISO.fullmatch("\n".join(cells) + "\n"):
        with suppress(ValueError):  # an impossible date is found again below, with its row
            days = np.array(cells, "datetime64[D]")
            if YEARS.start <= days.min().item().year and days.max().item().year < YEARS.stop:
                return days
    _refuse_spans(cells)
    if len(set(cells)) > 8 and all(re.fullmatch(r"(19|20)\d\d0[1-4]", cell) for cell in cells):
        raise CellError(
            0, f"'{cells[0]}' is ambiguous: no row goes past 04, so they may be quarters", ("%Y0%q", "%Y%m")
        )
    parts = _column_parts(cells)
    years = with_centuries([part.year for part in parts])
    parts = [part._replace(year=year) for part, year in zip(parts, years, strict=True)]
    written = _settle_order(parts, cells) if any(part.order_unknown for part in parts) else _dates(parts, cells)
    return days_meant(np.array(written, "datetime64[D]"), cells)


@lru_cache(maxsize=4096)  # a long table repeats its dates
def _fields(cell: str) -> Mapping[str, str] | None:
    text = " ".join(word for word in folded(cell[:60]).lstrip("'").split() if word not in ("de", "del"))
    period = WEEKDAY.sub("", TIME.sub("", SUFFIX.sub("", text)))
    for form in FORMS:
        if match := form.fullmatch(period):
            fields = {name: value for name, value in match.groupdict().items() if value}
            if "number" in fields and period != text and len(period) != 4 and SUFFIX.search(text):
                return None  # a value with a flag
            if era := fields.get("era"):
                fields["year"] = str(ERAS[era] + int(fields["year"].replace("元", "1")))
            month = fields.get("month", "1")
            if not month.isalpha() or month in ENGLISH_MONTHS:
                return fields
            # SET50 is a share index.
            if not re.fullmatch(r"[a-z]+\d\d", period) and month_number(month):
                return fields
    return None


def _refuse_spans(cells: Sequence[str]) -> None:
    """Refuse dates that span two years.

    Before 2002-03, 2001-02 is no month, and either of its years may stand for it.
    """
    spans = [re.fullmatch(r"(\d{4})([-/–])(?:\d\d)?(\d\d)", cell) for cell in dict.fromkeys(cells)]
    if len(spans) > 1 and all(span and (int(span[1]) + 1) % 100 == int(span[3]) for span in spans):
        mark, second = cells[0][4], "%Y" if len(cells[0]) == 9 else "%y"
        options = (f"%Y{mark}%*", f"%*{mark}{second}")
        raise CellError(0, f"'{cells[0]}' spans two years, as a fiscal year does, and either may date it", options)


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
        month = month_number(fields.get("month", "")) or int(fields.get("month", 1))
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


def with_centuries(written: list[int]) -> list[int]:
    """Follow two-digit years from row to row, so that a column may span more than a century."""
    rows = [row for row, year in enumerate(written) if year < 100]
    if not rows:
        return written
    years = np.array([written[row] for row in rows])
    steps = (np.diff(years) + 50) % 100 - 50
    horizon = date.today().year + YEARS_AHEAD
    if (steps >= 0).all() or (steps <= 0).all():
        years = years[0] + np.r_[0, steps.cumsum()]
        years += (horizon - years.max()) // 100 * 100
    else:
        years += (horizon - years) // 100 * 100
    full = dict(zip(rows, years.tolist(), strict=True))
    return [full.get(row, year) for row, year in enumerate(written)]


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
        (_spelling(cells[row], "dm"), _spelling(cells[row], "md")),
    )


def refuse_swapped(days: NDArray[np.datetime64], cells: Sequence[str]) -> None:
    """A spreadsheet that expects the other order turns 1 February into 2 January, and leaves the 13th as text."""
    months = days.astype("datetime64[M]")
    day, month = (days - months).astype(int), months.astype(int) % 12
    typed = day < 12
    first_of_month = (months + (day - month).astype("timedelta64[M]")).astype("datetime64[D]")
    swapped = np.where(typed, first_of_month + month.astype("timedelta64[D]"), days)
    if len(days) < 6 or (swapped == days).all():
        return

    def in_order(dates: NDArray[np.datetime64]) -> bool:
        return len(set(np.sign(np.diff(dates).astype(int)).tolist()) - {0}) == 1

    years = len(np.unique(days.astype("datetime64[Y]")))
    monthly = typed.all() and np.ptp(month) == 0 and 1 < years <= len(np.unique(days)) / 1.5
    if monthly or (len(days) > 12 and in_order(swapped) and not in_order(days)):
        row = int((swapped != days).argmax())
        texts = [cell for cell in cells if (fields := _fields(cell)) and "first" in fields]
        order = "dm" if texts and int(re.split(r"\D", texts[0])[0]) > 12 else "md"
        raise CellError(
            row,
            f"'{cells[row]}' seems to mean {swapped[row]}: day and month are swapped, as when a spreadsheet reads "
            "day-first dates as month-first",
            ("|".join(["%Y-%d-%m", *(_spelling(text, order) for text in texts[:1])]),),
        )


def _spelling(cell: str, order: str) -> str:
    """The `date_format` of a cell such as 01/02/2003."""
    match = re.search(r"\d+(\D+)\d+(\D+)(\d+)", cell)
    assert match  # the cell has that form
    before = "%*" if match.start() > 0 else ""
    after = "%*" if match.end() < len(cell) else ""
    return f"{before}%{order[0]}{match[1]}%{order[1]}{match[2]}%{'Y' if len(match[3]) == 4 else 'y'}{after}"
