"""The date column and the header, which may have several rows and metadata before or after it."""

import re
from dataclasses import dataclass

import numpy as np

from comove.sources.files import numbers
from comove.sources.files.dates import is_bare_number
from comove.sources.files.instructions import letter_of
from comove.sources.files.layouts import metadata
from comove.sources.files.layouts.cells import (
    DATE_NAMES,
    SEARCH_ROWS,
    cell_at,
    has_digit,
    head_length,
    is_date,
    is_spelled_date,
    skipped,
)
from comove.sources.files.layouts.date_columns import find_datings, holds_dates, steps_like_dates
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import NoDatesError, layout_error

CODE_ROWS = ("transform", "factors")
ROWS_AFTER_HEADER = 20
UNIT = re.compile(r"= ?100\b|^(in )?\(?%\)?$")


@dataclass(frozen=True)
class Header:
    """The headings of a table.

    `labels` holds the header's other rows, each under the text that it has in the date column.
    """

    names: list[str]
    labels: dict[str, list[str]]
    preamble: dict[str, str]
    date_column: int
    start: int
    remarks: list[str]
    row: int | None = None
    lines: tuple[int, ...] = ()


def find_header(sheet: Sheet, column: int | None = None, main: int | None = None) -> Header:
    """Find a table's headings.

    `column` is that of the dates and `main` the row of the headings, where they are known.
    """
    rows = sheet.rows
    if column is None or main is None:
        found = _named_dates(sheet, column)
        if found and main in (None, found[0]):
            main, column = found
        elif column is None:
            column = _dated_column(sheet)
    start = _first_dated(sheet, column, main)
    above = [at for at in range(start) if _key(rows[at], column).lower() not in CODE_ROWS]
    filled = {at: sum(bool(cell.strip()) for cell in rows[at]) - bool(cell_at(rows[at], column)) for at in above}
    if main is None:
        main = _naming_row(sheet, column, start, filled)
    if main is None:
        facts = metadata.preamble(rows[:start])
        return Header(
            ["value"] * 2 if column < 2 else [],
            {},
            facts,
            column,
            start,
            skipped(sheet.lines[:start], "titles or metadata"),
        )
    names = _names(rows[main])
    others = [at for at in above if at != main and filled[at] >= max(1, min(2, filled[main]))]
    if sheet.delimiter == " ":  # the words of a sentence are not cells
        others = []
    names += [""] * (max((len(rows[at]) for at in others), default=0) - len(names))
    named = [name for at, name in enumerate(names) if name and at != column]
    merged = len(set(named)) < len(named)
    labels = {}
    for at in others:
        key, cells = _key(rows[at], column), [cell_at(rows[at], position) for position in range(len(names))]
        cells[column] = ""
        if merged and at < main:
            cells = _spread(cells, sheet, at, [main, *others])
        labels[key if key and key not in labels else f"line {sheet.lines[at]}"] = cells
    if any(at > main and _tells_apart(rows[at], names, column) for at in others):
        names = _spread(names, sheet, main, [main, *others])
    if others and (key := _key(rows[main], column)) and key.lower() not in DATE_NAMES:
        labels.setdefault(key, names)
    unused = [sheet.lines[at] for at in range(start) if at != main and at not in others]
    remarks = skipped(unused, "titles or metadata")
    if others:
        remarks.append(f"Line {sheet.lines[main]} names the columns. Other rows label them: {', '.join(labels)}.")
    facts = metadata.preamble([rows[at] for at in range(start) if at != main or not _is_named(rows[at], column)])
    lines = tuple(sheet.lines[at] for at in (main, *others))
    return Header(names, labels, facts, column, start, remarks, main, lines)


def _key(row: list[str], column: int) -> str:
    return cell_at(row, column).rstrip(": ")


def _is_named(row: list[str], column: int) -> bool:
    return _key(row, column).lower() in DATE_NAMES


def _names(row: list[str]) -> list[str]:
    """The names in a row of headings.

    SDMX-CSV may follow each code with its meaning, as in `TIME_PERIOD:Time period`.
    """
    coded = any(cell.strip().upper().startswith("TIME_PERIOD:") for cell in row)
    return [(cell.partition(":")[0] if coded else cell).strip() for cell in row]


def _spread(cells: list[str], sheet: Sheet, row: int, header_rows: list[int]) -> list[str]:
    """Give each heading of a row to the blank cells after it, since a merged cell holds its text in the first only.

    A heading stops where the workbook's merges say so. A text file has lost its merges, but a column with a heading
    higher up and none further down was merged downwards, so a heading stops there too.
    """
    line, spread = sheet.lines[row], list(cells)
    source = None
    for column, cell in enumerate(cells):
        if cell:
            source = column
        elif source is not None:
            headed_in = [at for at in header_rows if cell_at(sheet.rows[at], column)]
            merged_downwards = bool(headed_in) and max(headed_in) < row
            if merged_downwards or sheet.merges.separate((line, source), (line, column)):
                source = None
            elif headed_in:
                spread[column] = cells[source]
    return spread


def _tells_apart(row: list[str], names: list[str], column: int) -> bool:
    """Whether this row repeats itself and fills unnamed columns, as subheadings do under merged cells."""
    cells = {at: cell for at in range(column + 1, len(names)) if (cell := cell_at(row, at))}
    return len(set(cells.values())) < len(cells) and bool(names[min(cells)]) and not all(names[at] for at in cells)


def _named_dates(sheet: Sheet, only: int | None) -> tuple[int, int] | None:
    """The row and column of a date's name. Of two such rows in one header, the lower names the columns."""
    rows, found = sheet.rows, None
    for position, row in enumerate(rows[: head_length(sheet)]):
        if found and is_date(cell_at(row, found[1])):
            break
        names = [name.lower() for name in _names(row)]
        if sum(map(bool, names)) < 2 or any(map(is_date, names[:2])):
            continue
        below = rows[position + 1 : position + 1 + (4 if sheet.delimiter == " " else ROWS_AFTER_HEADER)]
        for column in (names.index(name) for name in DATE_NAMES if name in names):
            if only not in (None, column) or _only_describes(rows[position + 1 : position + 61], column):
                continue
            keys = [cell_at(later, column) for later in below]
            if names[column] == "year" and all(map(str.isdigit, keys)):  # it may start long before 1600
                keys = [cell_at(later, column) for later in rows[position + 1 :]]
            if not below or any(map(is_date, keys)):
                found = position, column
                break
    return found


def _only_describes(below: list[list[str]], column: int) -> bool:
    """Whether a word such as `Quarter` is metadata above values, whose dates are in the first column."""
    if not column or 2 * sum(is_spelled_date(row[0].strip()) for row in below) <= len(below):
        return False
    return not holds_dates("", [cell for row in below if (cell := cell_at(row, column))])


def _dated_column(sheet: Sheet) -> int:
    rows = [row for row in sheet.rows[:: max(1, len(sheet.rows) // 40)] if len(row) > 1]
    # Metadata above a short table must not outvote it.
    rows = rows[next((at for at, row in enumerate(rows[:-2]) if is_date(row[0].strip())), 0) :]
    for column in range(max(map(len, rows), default=0)):
        dated = [cell for row in rows if is_date(cell := cell_at(row, column))]
        if 2 * len(dated) > len(rows) and not all(map(is_bare_number, dated)):
            return column
    # Unnamed bare numbers count as dates only if they come first and step like years or serials.
    first = [row[0].strip() for row in rows if row[0].strip().isdigit() and is_date(row[0])]
    if 2 * len(first) > len(rows) and abs(np.sign(np.diff(list(map(int, first)))).sum()) == len(first) - 1:
        return 0
    valued = [row for row in sheet.rows[:SEARCH_ROWS] if any(map(numbers.looks_like_number, row[1:]))]
    for dating in find_datings([], valued):
        cells = [cell for row in valued if is_date(cell := cell_at(row, dating.columns[0]))]
        evident = not all(map(is_bare_number, cells)) or steps_like_dates(cells)
        if dating.parts or (evident and 2 * len(cells) > len(valued)):
            return dating.columns[0]
    raise NoDatesError(f"{sheet.place} has no date column that comove can recognise.", sheet)


def _first_dated(sheet: Sheet, column: int, main: int | None) -> int:
    """The first row of data, counting one whose date is mistyped or missing, which is then refused."""
    rows = sheet.rows
    if main is None:
        for at, row in enumerate(rows):
            if len(row) > 1 and is_date(cell_at(row, column)):
                return at
        raise NoDatesError(
            f"{sheet.place} has no dates that comove can read in column {letter_of(column)}.", sheet, column
        )
    for at in range(main + 1, len(rows)):
        key = cell_at(rows[at], column)
        if is_date(key) or ((has_digit(key) or not key) and any(map(numbers.looks_like_number, rows[at]))):
            return at
    return len(rows)


def _naming_row(sheet: Sheet, column: int, start: int, filled: dict[int, int]) -> int | None:
    """The header where no row names the date: the row of ids, else the last row that does not merely describe."""
    rows, candidates = sheet.rows, [at for at, count in filled.items() if count]
    keys = {at: _key(rows[at], column).lower() for at in candidates}
    for key in metadata.ID_KEYS:
        for at in (at for at in candidates if keys[at] == key and filled[at] == max(filled.values())):
            return at
    if candidates and (len(rows[start]) != 2 or candidates[-1] == max(filled)):
        last = candidates[-1]
        values = [cell for at, cell in enumerate(rows[last]) if at != column]
        if all(map(numbers.looks_like_number, values)) and not re.fullmatch(r"\D+", keys[last]):
            raise layout_error(sheet, sheet.lines[last], "this is neither a header nor a dated row", searchable=True)
        naming = [
            at
            for at in candidates
            if not metadata.DESCRIBING.search(keys[at])
            and filled[at] >= filled[last]
            and not all(UNIT.search(cell) for cell in rows[at][column + 1 :] if cell.strip())
            and not any(map(is_spelled_date, rows[at][:3]))
        ]
        return naming[-1] if naming else last
    if len(rows[start]) != 2:
        raise layout_error(sheet, sheet.lines[start], "no header row names the series above this line", searchable=True)
    return None
