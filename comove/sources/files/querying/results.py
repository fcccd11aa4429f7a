"""The observations in a query's result. Its text is read as a file's cells are, and nothing in doubt gets through."""

import re
from dataclasses import replace

import numpy as np

from comove.base.errors import SourceError
from comove.base.formatting import counted, listed
from comove.base.periods import Frequency, period_label
from comove.config.schema import SeriesSettings
from comove.sources.files.cell_error import CellError
from comove.sources.files.date_formats import iso_dates
from comove.sources.files.dates import parse_dates, refuse_swapped
from comove.sources.files.instructions import Instructions
from comove.sources.files.layouts import stacked
from comove.sources.files.layouts.cells import is_iso_date
from comove.sources.files.picking.config_lines import as_table, quoted
from comove.sources.files.picking.readings import Reading
from comove.sources.files.querying.sandbox import Result
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import DatedTable
from comove.sources.frequency import Dates, infer_frequency, on_schedule, to_period_starts
from comove.sources.series import observations
from comove.stats.types import Array

NUMBER_TYPE = re.compile(r"U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|BIGNUM|FLOAT|DOUBLE|DECIMAL\([\d, ]+\)")
DATE_TYPE = re.compile(r"DATE|TIMESTAMP[\w ]*")
TEXT_TYPE = "VARCHAR"
SHOWN_ROWS = 6


class ResultError(SourceError):
    """A result that gives no series. `rows` are the positions of the rows at fault, if it is theirs."""

    def __init__(self, message: str, *rows: int) -> None:
        super().__init__(message)
        self.rows = rows


def shown_rows(result: Result, at_fault: tuple[int, ...] = ()) -> str:
    """Lay out the first rows of a result, and those at fault."""
    positions = sorted({*range(min(SHOWN_ROWS, len(result.rows))), *at_fault})
    table = as_table(result.names, [(at + 1, result.rows[at]) for at in positions], "row")
    return f"The first rows of its result:\n{table}"


def column_of(result: Result, name: str) -> tuple[list[str], str]:
    """Return the cells and the type of the one column that has this name."""
    places = [at for at, heading in enumerate(result.names) if heading.lower() == name]
    if len(places) != 1:
        raise ResultError(
            f"It must return one column named date and one named value, as in `SELECT A AS date, B AS value`, "
            f"but it returns {listed(result.names[:8])}."
        )
    return [row[places[0]].strip() for row in result.rows], result.types[places[0]]


def read_result(result: Result, sheet: Sheet, settings: SeriesSettings) -> Reading:
    """A row without a value is passed over, whatever its date."""
    date_cells, date_type = column_of(result, "date")
    value_cells, value_type = column_of(result, "value")
    # Under this name, messages about a cell speak of the result and not of the file.
    source = replace(sheet, place="In its result", instructions=Instructions(missing=tuple(settings.missing)))
    values, note = _values(source, date_cells, value_cells, value_type)
    rows = np.flatnonzero(~np.isnan(values)).tolist()
    if not rows:
        raise ResultError(f"It returns {counted(len(values), 'row')}, but no value.")
    for row in rows:
        if not np.isfinite(values[row]):
            raise ResultError(f"Row {row + 1} of its result has a value that is not finite.", row)
        if not date_cells[row]:
            raise ResultError(f"Row {row + 1} of its result has a value but no date. Leave it out with WHERE.", row)
    try:
        dates = _dates(source, [date_cells[row] for row in rows], date_type, settings.date_format)
    except CellError as error:
        formats = " or ".join(f"`date_format: {quoted(option)}`" for option in error.options)
        advice = f"Add {formats}." if formats else "`date_format` says how dates are spelled."
        raise ResultError(f"Row {rows[error.row] + 1} of its result: {error}. {advice}", rows[error.row]) from None
    frequency = infer_frequency(dates)
    starts = to_period_starts(dates, frequency)
    _require_regular(starts, frequency, rows)
    note = note and f"A query read {sheet.place}. {note}"
    return Reading(sheet.place, frequency, observations(starts, values[rows]), note, last_written=dates.max().item())


def _values(source: Sheet, date_cells: list[str], cells: list[str], kind: str) -> tuple[Array, str | None]:
    """Return the numbers, and any assumption that was made about their separators."""
    if NUMBER_TYPE.fullmatch(kind):
        source = replace(source, delimiter=None)  # so a point is never taken for a thousands separator
    elif kind != TEXT_TYPE and any(cells):
        raise ResultError(f"Its column value is of type {kind}, and must hold numbers or text.")
    pairs = list(zip(date_cells, cells, strict=True))
    table = DatedTable(source, ["date", "value"], 0, pairs, list(range(1, len(cells) + 1)))
    try:
        return table.values(1), table.notes.get(1, "").replace(", line ", ", row ", 1) or None
    except SourceError as error:
        message = str(error).replace(", line ", ", row ", 1)
        at_fault = [int(number) - 1 for number in re.findall(r"row (\d+)", message)[:1]]
        if "is not a number" in message:
            message += " Leave such rows out with WHERE, or list a mark for a missing value under `missing`."
        raise ResultError(message, *at_fault) from None


def _dates(source: Sheet, cells: list[str], kind: str, date_format: str | None) -> Dates:
    if DATE_TYPE.fullmatch(kind):
        return parse_dates([cell.removesuffix(" 00:00:00") for cell in cells])
    if kind != TEXT_TYPE and not NUMBER_TYPE.fullmatch(kind):
        raise ResultError(f"Its column date is of type {kind}, and must hold dates, years or text.")
    if date_format:
        return parse_dates(_respelled(cells, date_format))
    table = DatedTable(source, ["date"], 0, [[cell] for cell in cells], list(range(1, len(cells) + 1)))
    days = parse_dates(table.date_cells)
    refuse_swapped(days, cells)
    if len(parts := stacked.by_frequency(table, np.arange(len(cells)))) > 1:
        firsts = [int(rows[0]) for rows in parts.values()]
        examples = listed(f"'{cells[row]}'" for row in firsts)
        raise ResultError(f"It returns {listed(parts)} dates, such as {examples}. Keep one kind with WHERE.")
    return days


def _respelled(cells: list[str], date_format: str) -> list[str]:
    """A workbook's own dates come in ISO form, and need no format."""
    days = iso_dates(cells, date_format)
    for row, (cell, day) in enumerate(zip(cells, days, strict=True)):
        if day is None and not is_iso_date(cell):
            raise CellError(row, f"'{cell}' does not fit the date_format '{date_format}'")
    return [day or cell for cell, day in zip(cells, days, strict=True)]


def _require_regular(dates: Dates, frequency: Frequency, rows: list[int]) -> None:
    """Refuse a result whose dates are not regular.

    `dates` are in the order of the result, whose `rows` they come from.
    """
    first_rows: dict[object, int] = {}
    for row, day in zip(rows, dates.astype("datetime64[D]").tolist(), strict=True):
        if (first := first_rows.setdefault(day, row)) != row:
            raise ResultError(
                f"Rows {first + 1} and {row + 1} of its result are both dated {period_label(day, frequency)}. "
                "Pick one series with WHERE, or combine the rows with GROUP BY.",
                first,
                row,
            )
    for at in np.flatnonzero(~on_schedule(dates, frequency))[:1]:
        raise ResultError(
            f"Its dates are irregular: {dates[at]}, in row {rows[at] + 1}, does not fit a {frequency} series. "
            "`date_trunc` gives each date the first day of its month, quarter or year.",
            rows[at],
        )
