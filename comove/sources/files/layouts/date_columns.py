"""The columns that hold dates, each alone or as a year with its finer parts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise, zip_longest

import numpy as np

from comove.sources.files.calendar_words import Part, folded, mentions_dates, month_number, part_named
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import ROMAN_QUARTERS, is_bare_number, parse_dates
from comove.sources.files.day_numbers import fits_the_calendar
from comove.sources.files.layouts.cells import cell_at, is_date, is_spelled_date, is_year
from comove.sources.files.layouts.table_end import TOTALS
from comove.sources.files.numbers import is_missing, looks_like_number

SAMPLED = 100
DATED = re.compile(r"(?<!to.)(?<![a-z])(dates?|datum|fecha)(?![a-z])", re.I)
# 1.2345 is a value, though 1.2010 may be a month.
SMALL_DECIMAL = re.compile(r"-?\d{1,3}\.(?!(19|20)\d\d$)\d+")
FISCAL = re.compile(r"fiscal|financial|(?<![a-z])fy|crop|marketing", re.I)
# The days from one row to the next in a daily, weekly, monthly, quarterly, half-yearly or annual series.
STEPS = (range(1, 5), range(6, 9), range(28, 34), range(88, 95), range(181, 185), range(364, 368))
# Among finer periods, these stand for the year as a whole.
WHOLE_YEAR = ("m13", "q05", "a01", "annual")
_QUARTER = re.compile(r"(?:q|qtr|t|k|kv|quarter) ?0?([1-4])|([1-4])(?:\.|st|nd|rd|th|er|e|o)? ?(?:[qtk][a-z]*)\.?")
_LARGEST: dict[Part, int] = {"half": 2, "quarter": 4, "month": 13, "period": 13, "week": 53, "day": 31}


@dataclass(frozen=True)
class Dating:
    """One column of dates, or several with the part of a date that each holds. The year's comes first."""

    columns: tuple[int, ...]
    parts: tuple[Part, ...] = ()

    def cells(self, rows: Sequence[Sequence[str]]) -> list[str]:
        """Each row's date as one cell."""
        if len(self.columns) == 1:
            return [cell_at(row, self.columns[0]) for row in rows]
        written = [[cell_at(row, column) for column in self.columns] for row in rows]
        above, direction, joined = [""] * len(self.columns), 0, []
        for cells in written:
            whole = cells
            if not cells[0] and cells[-1] and is_year(above[0]):  # a year or month is written on its first row only
                first = next(at for at, cell in enumerate(cells) if cell)
                whole = above[:first] + cells[first:]
                now, before = (_number(row_cells[first]) for row_cells in (whole, above))
                step = int(np.sign(now - before)) if now and before else 0
                # Turning back means that a new year began unmarked.
                whole, direction = (cells, direction) if step * direction < 0 else (whole, step or direction)
            joined.append(_joined(dict(zip(self.parts, whole, strict=True))) if is_year(whole[0]) else cells[0])
            above = whole if whole[-1] or whole[0] else above
        return _without_fiscal_years(joined)


def find_datings(names: Sequence[str], rows: Sequence[Sequence[str]]) -> list[Dating]:
    """Find the columns that hold dates, from left to right. `names` are the headings above `rows`."""
    sample = [*rows[:SAMPLED], *rows[SAMPLED :: max(1, len(rows) // SAMPLED)]]
    columns = list(zip_longest(*sample, fillvalue=""))
    headings = [cell_at(names, at) for at in range(len(columns))]
    filled = {
        at: _filled(cells) for at, cells in enumerate(columns) if _may_hold_dates(cells) or DATED.search(headings[at])
    }
    years = [at for at, cells in filled.items() if 2 * sum(map(is_year, cells)) > len(cells)]
    years = [at for at in years if part_named(headings[at]) == "year" or _holds_years(filled[at])]
    years = [at for at in years if not FISCAL.search(headings[at])]
    found = [dating for at in years if (dating := _with_parts(at, headings, columns, rows, alone=len(years) == 1))]
    taken = {column for dating in found for column in dating.columns}
    found += [Dating((at,)) for at, cells in filled.items() if at not in taken and holds_dates(headings[at], cells)]
    return sorted(found, key=lambda dating: min(dating.columns))


def coded_columns(rows: Sequence[Sequence[str]], but: Dating) -> list[Dating]:
    """Columns of codes such as 01M02, which may be dates in a spelling of their own."""
    columns = enumerate(zip_longest(*rows[:SAMPLED], fillvalue=""))
    return [Dating((at,)) for at, cells in columns if at not in but.columns and holds_dates("date", _codes(cells))]


def _codes(cells: Sequence[str]) -> list[str]:
    return [cell if not looks_like_number(cell) and ":" not in cell else "" for cell in cells]


def dating_of_named_columns(
    columns: Sequence[int], names: Sequence[str], rows: Sequence[Sequence[str]]
) -> Dating | None:
    """The year's column and the finer ones, or None if neither heading nor cells say what the second holds."""
    if len(columns) == 1:
        return Dating((columns[0],))
    if len(columns) == 3:
        return Dating(tuple(columns), ("year", "month", "day"))
    cells = _filled([cell_at(row, columns[1]) for row in rows])
    part = part_named(cell_at(names, columns[1])) or evident_part(cells)
    return Dating(tuple(columns), ("year", part)) if part and part not in ("year", "day") else None


def holds_dates(heading: str, cells: Sequence[str]) -> bool:
    """Whether a column holds dates.

    Plain numbers may be values, so they must also step as dates do, unless their heading is that of dates.
    """
    head = list(dict.fromkeys(cells))[:24]
    if len(head) == 24 and all(map(is_bare_number, head)) and not mentions_dates(heading):
        return steps_like_dates(head, counts_too=not heading) and is_date(head[0])
    dated = [cell for cell in cells if is_date(cell)]
    if 2 * len(dated) <= len(cells):
        # Dates in an unknown spelling still keep other dates from being taken for their values'.
        coded = sum(re.fullmatch(r"\d{5,8}|\D*\d+[^\d.,]+\d+.*", cell) is not None for cell in cells)
        return bool(DATED.search(heading)) and 2 * coded > len(cells)
    if not all(map(is_bare_number, dated)):
        return 2 * sum(map(is_spelled_date, dated)) > len(dated) or mentions_dates(heading)
    if (
        heading.lower() in ("date", "dates")
        or (DATED.search(heading) and all(map(str.isdigit, dated)))
        or (part_named(heading) == "year" and all(map(is_year, dated)))
    ):
        return True
    return steps_like_dates(dated, counts_too=not heading or mentions_dates(heading))


def steps_like_dates(numbers: Sequence[str], *, counts_too: bool = False) -> bool:
    """Whether numbers step as dates do.

    They may be years, 201001, 20100131 or 2010.01, or counts of days, which without `counts_too` must also fit the
    calendar.
    """
    head = list(dict.fromkeys(numbers[:SAMPLED]))
    head = [cell for cell in head if not re.fullmatch(r"\d{4}13", cell)]
    lengths = [len(re.split("[.,]", cell)[0]) for cell in head]
    head = [cell for cell, length in zip(head, lengths, strict=True) if length == lengths[0]]
    if len(head) < 3:
        return False
    if all(is_year(cell[:4]) for cell in head) and lengths[0] != 5:
        try:
            days = parse_dates(head).astype(float)
        except CellError:
            return False
    else:
        days = np.array([float(cell.replace(",", ".")) for cell in head])
        if not counts_too and not (len(days) > 11 and not (days % 1).any() and fits_the_calendar(days.astype(int))):
            return False
    steps = np.diff(days) * np.sign(np.median(np.diff(days)))
    return any(np.isin(steps, usual).mean() >= 0.8 for usual in STEPS)


def _filled(cells: Sequence[str]) -> list[str]:
    return [cell.strip() for cell in cells if not is_missing(cell)]


def _may_hold_dates(cells: Sequence[str]) -> bool:
    """A quick look, since a table may have thousands of columns of values."""
    present = list(filter(None, cells))
    looks = present[:: max(1, len(present) // 3)]
    looks = [cell for cell in looks if not SMALL_DECIMAL.fullmatch(cell)]
    return any(map(is_date, looks)) or (bool(looks) and all(map(is_missing, looks)) and any(map(is_date, set(present))))


def _holds_years(cells: Sequence[str]) -> bool:
    years = [int(cell[:4]) for cell in cells[:SAMPLED] if is_year(cell)]
    steps = [abs(later - earlier) for earlier, later in pairwise(years)]
    return 5 * sum(step > 1 for step in steps) <= len(steps)


def _with_parts(
    year: int, headings: list[str], columns: Sequence[Sequence[str]], rows: Sequence[Sequence[str]], *, alone: bool
) -> Dating | None:
    """The parts stand beside their year or, if they are named and the year is `alone`, anywhere."""
    years = [cell_at(row, year) for row in rows]
    if len(set(years)) == len(years):
        return None
    found: dict[Part, int] = {}

    def take(at: int, *, beside: bool) -> bool:
        part, cells = part_named(headings[at]), _filled(columns[at]) if beside or part_named(headings[at]) else []
        if not cells or part == "year":
            return False
        if part is None and not headings[at] and "month" in found:
            part = "day"
        elif part is None and (not headings[at] or not any(map(is_bare_number, cells))):
            part = evident_part(cells)
        if part is None or part in found or not (beside or len(headings[at]) > 2):
            return False
        fitting = sum(0 < _number(cell) <= _LARGEST[part] or cell.lower() in WHOLE_YEAR for cell in cells)
        if fitting < (0.5 if len(headings[at]) > 2 else 0.9) * len(cells):
            return False
        found[part] = at
        return True

    for side in (range(year + 1, len(headings)), range(year - 1, -1, -1)):
        for at in side:
            if not take(at, beside=True):
                break
    for at in range(len(headings) if alone and part_named(headings[year]) == "year" else 0):
        if at not in found.values():
            take(at, beside=False)
    if not found.keys() - {"day"}:
        return None
    return Dating((year, *found.values()), ("year", *found))


def evident_part(cells: Sequence[str]) -> Part | None:
    """The part of a date that cells hold, judged by their spelling or by the cycle that their numbers run through."""
    distinct = {re.sub(r"[.,]0+$", "", folded(cell)) for cell in cells} - {*WHOLE_YEAR, "13"}
    if all(map(str.isdigit, distinct)):
        cycles: dict[Part, int] = {"half": 2, "quarter": 4, "month": 12}
        return next((part for part, n in cycles.items() if set(map(int, distinct)) == set(range(1, n + 1))), None)
    if len(distinct) > 40:
        return None
    quarters = {cell for cell in distinct if cell in ROMAN_QUARTERS or _QUARTER.fullmatch(cell)}
    if len(quarters) >= 4 and 2 * len(quarters) > len(distinct) and not distinct & {"v", "q5"}:
        return "quarter"
    coded = sum(bool(re.fullmatch(r"m\d\d?", cell)) for cell in distinct) >= 12
    named = sum(month_number(cell) is not None for cell in distinct)
    return "month" if coded or (named >= 3 and 2 * named > len(distinct)) else None


def _number(cell: str) -> int:
    """The place of a month, a quarter or a day in its cycle, or else 0."""
    text = re.sub(r"[.,]0+$", "", folded(cell))
    if match := re.fullmatch(r"[mshw]?(\d\d?)", text) or _QUARTER.fullmatch(text):
        return int(match[match.lastindex or 1])
    return ROMAN_QUARTERS.get(text) or month_number(text) or 0


def _without_fiscal_years(joined: list[str]) -> list[str]:
    """A year that goes on from December to January, and turns later, is no calendar year. Its rows are marked."""
    found = [re.fullmatch(r"(\d{4})[-q:](\d+)(?:-1)?", cell) for cell in joined]
    periods = [(int(match[1]), int(match[2])) for match in found if match]
    steps = {(later[0] - earlier[0], later[1] - earlier[1]) for earlier, later in pairwise(periods)}
    if any((way, way) in steps and steps & {(0, -11 * way), (0, -3 * way)} for way in (1, -1)) and len(steps) <= 4:
        return [f"{cell} (of a fiscal year)" if match else cell for cell, match in zip(joined, found, strict=True)]
    return joined


def _joined(cells: dict[Part, str]) -> str:
    year = cells["year"][:4]
    part = next(part for part in ("month", "period", "week", "quarter", "half") if part in cells)
    text = re.sub(r"[.,]0+$", "", folded(cells[part]))
    if text in WHOLE_YEAR:
        return year
    if not (number := _number(text)):
        return cells[part] if TOTALS.match(text) else f"{year} {cells[part]}".strip()
    if part == "quarter" or _QUARTER.fullmatch(text) or (part == "period" and text in ROMAN_QUARTERS):
        return f"{year}q{number}"
    if part == "half" or re.fullmatch(r"[sh]\d+", text):
        return f"{year}h{number}"
    if part == "week" or re.fullmatch(r"w\d+", text):
        return f"{year}w{number}"
    if part == "period" and text.isdigit():
        return f"{year}:{number}"
    return f"{year}-{number}-{re.sub(r'[.,]0+$', '', cells.get('day', '1'))}"
