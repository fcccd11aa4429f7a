"""A sheet as its `header`, `date` and `date_format` say that it is to be read."""

from dataclasses import replace

from comove.base.errors import nearest_name
from comove.sources.files.date_formats import iso_dates
from comove.sources.files.instructions import column_lettered, letter_of
from comove.sources.files.layouts.cells import SEARCH_ROWS, cell_at, from_row, is_date, is_iso_date
from comove.sources.files.layouts.date_columns import Dating, dating_of_named_columns
from comove.sources.files.layouts.locations import plain
from comove.sources.files.numbers import looks_like_number
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import LayoutError, NoDatesError

PROBED = 60


def from_header(sheet: Sheet) -> Sheet:
    """The sheet from its header on. Under `header: none`, a row of letters is its header."""
    header = sheet.instructions.header
    if header == "none":
        start = next((at for at, row in enumerate(sheet.rows) if any(map(looks_like_number, row[1:]))), 0)
        letters = list(map(letter_of, range(max(map(len, sheet.rows), default=0))))
        return replace(sheet, rows=[letters, *sheet.rows[start:]], lines=[0, *sheet.lines[start:]])
    if header is None:
        return sheet
    if header not in sheet.lines:
        raise NoDatesError(f"{sheet.place} has nothing on line {header}, which `header` names.", sheet)
    return from_row(sheet, sheet.lines.index(header))


def named_dating(sheet: Sheet) -> tuple[Sheet, Dating, int | None]:
    """The sheet with its dates spelled plainly, the columns that `date` names, and the row of their headings."""
    names = sheet.instructions.date
    main, columns = _located(sheet)
    if date_format := sheet.instructions.date_format:
        cells = [" ".join(cell_at(row, column) for column in columns).strip() for row in sheet.rows]
        return _respelled(sheet, columns, cells, date_format), Dating((columns[0],)), main
    below = [row for row in sheet.rows[0 if main is None else main + 1 :] if any(map(looks_like_number, row))]
    if dating := dating_of_named_columns(columns, [] if main is None else sheet.rows[main], below):
        return sheet, dating, main
    options = [{"date_format": spelling} for spelling in ("%Y %m", "%Y %q", "%G %V", "%Y %j")]
    raise LayoutError(f"{sheet.place}: it is unclear what part of a year column {names[1]} holds.", sheet, options)


def in_date_format(sheet: Sheet, date_format: str) -> tuple[Sheet, int | None]:
    """Rewrite the dates that are in `date_format`.

    Where `date` names no column, the dates are the one column or the one row that fits best.
    """
    rows, head = sheet.rows, sheet.rows[:PROBED]
    sample = [*head, *rows[PROBED :: max(1, len(rows) // PROBED)]]

    def fitting(cells: list[str]) -> int:
        return len(set(iso_dates(cells, date_format)) - {None})

    down = [fitting([cell_at(row, at) for row in sample]) for at in range(max(map(len, sample), default=0))]
    across = [fitting(row) for row in head]
    if not any(down):
        raise NoDatesError(f"{sheet.place} has no dates that fit the date_format '{date_format}'.", sheet)
    if max(across) > max(down):
        at = across.index(max(across))
        days = [day or cell for day, cell in zip(iso_dates(rows[at], date_format), rows[at], strict=True)]
        return replace(sheet, rows=[*rows[:at], days, *rows[at + 1 :]]), None
    columns = [at for at, count in enumerate(down) if count > 1 or count == max(down)]
    if not date_format.strip("%Yymdjq"):  # plain values may fit such a format by chance
        columns = [at for at in columns if 2 * down[at] > max(down)]
    for column in columns:
        sheet = _respelled(sheet, [column], [cell_at(row, column) for row in sheet.rows], date_format)
    return sheet, columns[0]


def _located(sheet: Sheet) -> tuple[int | None, list[int]]:
    names, fixed = sheet.instructions.date, sheet.instructions.header is not None
    wanted, lettered = list(map(plain, names)), list(map(column_lettered, names))
    width = max(map(len, sheet.rows), default=0)
    for main, row in enumerate(sheet.rows[: 1 if fixed else SEARCH_ROWS]):
        headings = list(map(plain, row))
        # Below the header, a cell such as `A` is a label.
        if not fixed and any(map(looks_like_number, row)) and main and any(map(is_date, row)):
            continue
        found = [headings.index(name) if name in headings else at for name, at in zip(wanted, lettered, strict=True)]
        columns = [at for at in found if at is not None and at < width]
        if len(columns) == len(names) and (fixed or (set(wanted) & set(headings) and sum(map(bool, headings)) > 1)):
            if repeated := [name for name in wanted if headings.count(name) > 1]:
                places = [at for at, heading in enumerate(headings) if heading == repeated[0]]
                options = [
                    {"date": tuple(letter_of(at + dating_column - columns[0]) for dating_column in columns)}
                    for at in places
                ]
                raise LayoutError(f"{sheet.place} has several columns named '{names[0]}'.", sheet, options)
            return main, columns
    if len(columns := [at for at in lettered if at is not None and at < width]) == len(names):
        return None, columns
    texts = [cell for row in sheet.rows[:5] for cell in row if any(map(str.isalpha, cell))]
    lost = next((name for name in names if plain(name) not in map(plain, texts)), names[0])
    raise NoDatesError(f"{sheet.place} has no column '{lost}', which `date` names. {nearest_name(lost, texts)}", sheet)


def _respelled(sheet: Sheet, columns: list[int], cells: list[str], date_format: str) -> Sheet:
    """A date in another spelling is marked, so that it is refused. A workbook's own dates need no format."""
    rows = []
    for row, cell, day in zip(sheet.rows, cells, iso_dates(cells, date_format), strict=True):
        if day or (is_date(cell) and not (is_iso_date(cell) and sheet.delimiter is None)):
            row = ["" if at in columns else text for at, text in enumerate(row)]
            row[columns[0]] = day or f"{cell} (as {date_format})"
        rows.append(row)
    return replace(sheet, rows=rows)
