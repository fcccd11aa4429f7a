"""A row for each year, and a column for each month or quarter."""

import re
from dataclasses import replace

from comove.sources.files.calendar_words import ENGLISH_MONTHS, month_number, part_named
from comove.sources.files.formats.merges import Merges
from comove.sources.files.layouts.cells import cell_at, from_row, head_length, is_year
from comove.sources.files.layouts.down import dates_down
from comove.sources.files.layouts.locations import Layout
from comove.sources.files.layouts.table_end import find_body
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import layout_error, line_error

_QUARTER = re.compile(r"(?:q|qtr|quarter) ?0?([1-4])|([1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter)")
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}


def within_year(cells: list[str]) -> dict[int, str]:
    """The columns that name months or else quarters, each with the end of its date, such as `-03` or `Q1`."""
    names = [cell.strip().lower().rstrip(".") for cell in cells]
    months = {at: ENGLISH_MONTHS[name] for at, name in enumerate(names) if name in ENGLISH_MONTHS}
    words = set(filter(str.isalpha, names))
    if len(months) >= 3 or 12 <= len(words) <= 20:
        others = {at: number for at, name in enumerate(names) if (number := month_number(name))}
        months = others if len(set(others.values())) == 12 or len(months) >= 3 else {}
    if len(months) < 3:
        found = {at: re.fullmatch(r"m?(0?[1-9]|1[0-2])(?:\.0)?", name) for at, name in enumerate(names)}
        months = {at: int(match[1]) for at, match in found.items() if match}
        # M1, M2 and M3 are money, and 1, 2, 3 may be maturities.
        if len(set(months.values())) < 12 or any(re.fullmatch(r"(1[3-9]|[2-9]\d)(\.0)?", name) for name in names):
            months = {}
    if months:
        return {at: f"-{month:02}" for at, month in months.items()}
    matches = {at: _QUARTER.fullmatch(name) for at, name in enumerate(names)}
    quarters = {at: int(match[1] or match[2]) for at, match in matches.items() if match}
    quarters = quarters or {at: _ROMAN[name] for at, name in enumerate(names) if name in _ROMAN}
    # Q1 to Q5 are quintiles.
    whole = len(set(quarters.values())) == 4 and "q5" not in names
    return {at: f"Q{quarter}" for at, quarter in quarters.items()} if whole else {}


def year_rows(sheet: Sheet) -> tuple[list[Layout], Sheet] | None:
    for at, row in enumerate(sheet.rows[: head_length(sheet)]):
        parts, below = within_year(row), sheet.rows[at + 1 : at + 4]
        for column in range(len(row) if parts else 0):
            years = [cell_at(later, column) for later in below]
            named = part_named(row[column]) == "year"
            if column not in parts and (column == 0 or named) and any(map(is_year, years)):
                return _unfolded(sheet, at, column, parts)
    return None


def _unfolded(sheet: Sheet, at: int, column: int, parts: dict[int, str]) -> tuple[list[Layout], Sheet]:
    header, ends = sheet.rows[at], list(parts.values())
    if len(set(ends)) < len(ends) or ends not in (sorted(ends), sorted(ends, reverse=True)):
        raise layout_error(
            sheet,
            sheet.lines[at],
            "the table has a row for each year, but its columns repeat or leave the calendar's order, as in a fiscal "
            "year, so their dates are in doubt. Give each value a row with its date",
        )
    start = next(
        row for row in range(at + 1, len(sheet.rows)) if any(map(str.isdigit, cell_at(sheet.rows[row], column)))
    )
    # Labels stand on the year's side of the periods, and averages on the other.
    side = range(min(parts)) if column < min(parts) else range(column, len(header))
    body, labels = find_body(sheet, start, column), [other for other in side if other != column]
    rows, lines = [["date", *(header[other] for other in labels), "value"]], [sheet.lines[at]]
    for position in body.kept:
        row, line = sheet.rows[position], sheet.lines[position]
        if not is_year(year := cell_at(row, column)):
            raise line_error(sheet, line, f"'{year}' is not a year")
        if any(cell.strip() for cell in row[len(header) :]):
            raise line_error(sheet, line, "the row has more cells than the header. A number may hold an unquoted comma")
        instructions = [cell_at(row, other) for other in labels]
        rows += [[year[:4] + end, *instructions, cell_at(row, part)] for part, end in parts.items()]
        lines += [line] * len(parts)
    row_labels = replace(sheet.instructions, header=None)
    unfolded = replace(sheet, rows=sheet.rows[:at] + rows, lines=sheet.lines[:at] + lines, instructions=row_labels)
    (layout, *_), _ = dates_down(replace(unfolded, merges=_moved(sheet.merges, labels)))
    layout.groups = []
    layout.date_columns = (column,)
    # Numbers on the year's side are those of the year or its quarters, and would be repeated for each period.
    figures = {labels[location.position - 1] for location in layout.locations if location.position <= len(labels)}
    layout.locations = [location for location in layout.locations if location.position > len(labels)]
    layout.kind = f"a table with a row for each year and a column for each {'quarter' if 'Q' in ends[0] else 'month'}"
    layout.remarks += body.remarks
    beside = [other for other in range(len(header)) if other in figures or (other not in side and other not in parts)]
    if unused := [name for other in beside if (name := header[other].strip())]:
        layout.remarks.append(f"Skipped columns beside the periods: {', '.join(unused)}.")
    return [layout], from_row(sheet, body.end)


def _moved(merges: Merges, labels: list[int]) -> Merges:
    """Give the merges of the label columns the places that those columns have after the dates."""
    moved = []
    for merge in merges.ranges:
        if places := [at for at, label in enumerate(labels, 1) if merge.first_column <= label <= merge.last_column]:
            moved.append(merge._replace(first_column=places[0], last_column=places[-1]))
    return Merges(moved)
