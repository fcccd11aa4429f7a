"""Periods across the columns and a series in each row, perhaps under a compound key such as `unit,geo\\TIME`."""

import re
from collections import Counter
from itertools import pairwise

from comove.sources.files import numbers
from comove.sources.files.dates import is_bare_number
from comove.sources.files.layouts import metadata
from comove.sources.files.layouts.cells import (
    DATE_NAMES,
    cell_at,
    from_row,
    has_digit,
    head_length,
    is_date,
    is_spelled_date,
    is_text,
    is_year,
    skipped,
)
from comove.sources.files.layouts.locations import Layout, SeriesLocation
from comove.sources.files.layouts.year_rows import within_year
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import DatedTable, layout_error, line_error

FEWEST_PERIODS = 3


def periods_across(sheet: Sheet) -> tuple[list[Layout], Sheet] | None:
    rows = sheet.rows
    for at, row in enumerate(rows[: head_length(sheet)] if sheet.delimiter != " " else rows[:1]):
        if any(cell.strip().lower() in DATE_NAMES for cell in row) and _is_dated_down(sheet, at, range(len(row)), {}):
            return None
        split = _under_years(sheet, at)
        periods = split or _periods(row)
        start = at + 1 + bool(split)
        if periods and start < len(rows):
            others = [column for column in range(len(row)) if column < min(periods)]
            if _is_dated_down(sheet, start - 1, others, periods):
                return None
            return _turned(sheet, at, start, periods)
    return None


def _periods(row: list[str]) -> dict[int, str]:
    """The row's dates, if it is a header of periods and not a row of values that resemble them."""
    cells = {at: cell.strip() for at, cell in enumerate(row) if cell.strip()}
    ends = list(cells.values())
    if len(cells) < FEWEST_PERIODS or not any(map(is_date, ends[-8:])):
        return {}
    dated = {at: cell for at, cell in cells.items() if is_date(cell)}
    inside = {at: cell for at, cell in cells.items() if min(dated) <= at <= max(dated)}
    if len(set(dated.values())) < FEWEST_PERIODS or 2 * len(dated) < len(inside):
        return {}
    bare = [float(cell.replace(",", ".")) for cell in dated.values() if is_bare_number(cell)]
    if 2 * len(bare) > len(dated):
        steps = [later - earlier for earlier, later in pairwise(bare) if later != earlier]
        usual = Counter(steps).most_common(1)[0][0] if steps else 0
        spelled_first = is_spelled_date(next(iter(dated.values())))
        if spelled_first or len({step > 0 for step in steps}) != 1 or abs(usual) not in (0.25, 1, 5, 7, 10, 30, 31):
            return {}
    elif not all(is_year(cell) for cell in dated.values() if is_bare_number(cell)):
        return {}
    # A mistyped period, or one with a footnote, is kept so that it is refused and not lost.
    return {
        at: cell
        for at, cell in cells.items()
        if at in dated or (re.match(r"\d{4}|\d\w{3}\b", cell) and at >= min(dated) - 1)
    }


def _under_years(sheet: Sheet, at: int) -> dict[int, str]:
    """Periods written in two rows, the years above their months or quarters."""
    row = sheet.rows[at]
    if at + 1 == len(sheet.rows) or not any(is_year(cell.strip()) for cell in row[1:]):
        return {}
    parts, year, periods = within_year(sheet.rows[at + 1]), "", {}
    for column in range(max(parts, default=-1) + 1):
        year = cell_at(row, column) or year
        if column in parts and is_year(year):
            periods[column] = year[:4] + parts[column]
    if periods and (len(periods) < len(parts) or len(set(periods.values())) < len(periods)):
        raise layout_error(sheet, sheet.lines[at], "each year must stand above the first of its months or quarters")
    return periods


def _is_dated_down(sheet: Sheet, at: int, columns: range | list[int], periods: dict[int, str]) -> bool:
    """Whether the rows below have dates of their own, in which case this row only describes their columns."""
    below = sheet.rows[at + 1 : at + 41]
    for column in columns or [0]:
        name = cell_at(sheet.rows[at], column).lower()
        if not periods and name not in DATE_NAMES:
            continue
        cells = [cell_at(row, column) for row in below]
        if name in DATE_NAMES:
            dated = [cell for cell in cells if is_date(cell)]
        else:
            dated = list({cell for cell in cells if is_spelled_date(cell) or (column == 0 and is_year(cell))})
        if 2 * len(dated) > len(below) and (len(below) > 1 or name in DATE_NAMES or not columns):
            return True
    return False


def _turned(sheet: Sheet, at: int, start: int, periods: dict[int, str]) -> tuple[list[Layout], Sheet]:
    rows, first, last = sheet.rows, min(periods), max(periods)
    places = range(first) if first else range(last + 1, len(rows[start - 1]))
    keys = [cell_at(rows[start - 1], column) or cell_at(rows[at], column) for column in places]
    unnamed = [column for column in range(first, last) if column not in periods and not cell_at(rows[at], column)]
    width = max(len(rows[at]), len(rows[start - 1]))
    kept: list[int] = []
    passed, end = [], start
    for end in range(start, len(rows) + 1):
        if end == len(rows) or (kept and _opens_a_table(sheet, end, periods)):
            break
        row = rows[end]
        if _has_values(row, periods):
            if any(cell.strip() for cell in row[width:]):
                raise line_error(
                    sheet,
                    sheet.lines[end],
                    "the row has more cells than the header. A number may hold an unquoted comma",
                )
            if any(numbers.looks_like_number(cell_at(row, column)) for column in unnamed):
                raise layout_error(
                    sheet, sheet.lines[end], "the periods run across the columns, but a value stands under none"
                )
            kept.append(end)
        else:
            passed.append(sheet.lines[end])
            if end == start and all(key.lower() in ("", *DATE_NAMES) for key in keys):
                keys = [cell_at(row, column) for column in places]
    keys = [key if key and key not in keys[:column] else f"column {column + 1}" for column, key in enumerate(keys)]
    labels = [_labels(keys, rows[row][places.start :]) for row in kept]
    alike = Counter(tuple(row_labels.items()) for row_labels in labels)
    for row_labels, position in zip(labels, kept, strict=True):
        if alike[tuple(row_labels.items())] > 1:
            row_labels["line"] = str(sheet.lines[position])

    turned = [[period, *(cell_at(rows[row], column) for row in kept)] for column, period in periods.items()]
    lines = [sheet.lines[row] for row in (at, *kept)]
    table = DatedTable(sheet, ["date", *["value"] * len(kept)], 0, turned, lines, turned=True)
    remarks = skipped(sheet.lines[:at], "titles or metadata") + skipped(passed, "no values")
    layout = Layout("a table with periods across the columns", table, metadata.preamble(rows[:at]), remarks)
    layout.header_lines = tuple(sheet.lines[at:start])
    name = metadata.stated_series_id(sheet, layout.preamble)
    layout.locations = [
        SeriesLocation(layout, position, name, row_labels) for position, row_labels in enumerate(labels, start=1)
    ]
    for column, heading in enumerate(rows[at]):
        if metadata.LAST_ACTUAL.match(heading.strip()):
            for location, position in zip(layout.locations, kept, strict=True):
                location.last_actual = cell_at(rows[position], column)
    return [layout], from_row(sheet, end)


def _has_values(row: list[str], periods: dict[int, str]) -> bool:
    """Whether a row holds values.

    Mistyped numbers count, so that they are refused. A unit such as 2010=100 does not.
    """
    cells = (cell_at(row, column) for column in periods)
    return any(has_digit(cell) and not cell[0].isalpha() and not re.search("=|[a-zA-Z]{5}", cell) for cell in cells)


def _opens_a_table(sheet: Sheet, at: int, periods: dict[int, str]) -> bool:
    row, first = sheet.rows[at], min(periods)
    cells = [cell_at(row, column) for column in list(periods)[:FEWEST_PERIODS]]
    if all(map(str.__eq__, cells, periods.values())) or all(map(is_spelled_date, cells)):
        return True
    set_off = sheet.lines[at] - sheet.lines[at - 1] > 1 or not any(cell.strip() for cell in sheet.rows[at - 1][first:])
    named = cell_at(row, 0).lower() in DATE_NAMES and is_text(cell_at(row, 1))
    return set_off and (named or (is_year(cells[0]) and bool(_periods(row))))


def _labels(keys: list[str], row: list[str]) -> dict[str, str]:
    labels: dict[str, str] = {}
    for column, key in enumerate(keys):
        names, cell = key.partition("\\")[0].split(","), cell_at(row, column)
        parts = cell.split(",")
        if len(names) == len(parts) and (len(names) > 1 or "\\" in key):
            labels |= {name.strip(): part.strip() for name, part in zip(names, parts, strict=True)}
        else:
            labels[key] = cell
    return labels
