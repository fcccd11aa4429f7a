"""Finding the header, the date column and the series in a grid of cells."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import islice, zip_longest

import numpy as np

from comove.base.errors import SourceError
from comove.config.expressions import canonical_id
from comove.sources.files import numbers
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import is_bare_number, joined_date, looks_like_date, parse_dates
from comove.sources.files.sheets import Sheet
from comove.stats.types import Array

# The likeliest first.
DATE_NAMES: tuple[str, ...] = (
    "observation_date",
    "observation date",
    "sasdate",
    "date",
    "dates",
    "datum",
    "fecha",
    "period",
)
DATE_NAMES += ("time_period", "datetime", "timestamp", "time", "day", "week", "month", "quarter", "year")
DATE_PARTS = ("year", "quarter", "month", "period", "day")
FRED_MD_ROWS = ("transform", "factors")
VALUE_NAMES = ("VALUE", "VALUES", "OBS_VALUE")
SEARCH_ROWS = 500


class DatedTable:
    """A sheet's dates and series. Values are read on request, so a bad cell harms its own series only."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.notes: dict[int, str] = {}
        header_row, self.date_column = self._locate()
        self.header = ["value"] * 2 if header_row < 0 else [cell.strip() for cell in sheet.rows[header_row]]
        self.preamble = self._preamble(header_row)
        self.rows, self.lines = self._body(header_row + 1)
        with self._naming_the_line(""):
            self.dates = parse_dates(self._date_cells())

    @cached_property
    def ids(self) -> dict[int, str]:
        """The series id of each column. A column named `value` takes the file's name."""
        own = self.preamble.get("series id") or re.sub(r" ?\(\d+\)$", "", self.sheet.stem)
        dating = {self.date_column, *self._date_parts.values()}
        names = {at: canonical_id(name) for at, name in enumerate(self.header) if name and at not in dating}
        return {at: canonical_id(own) if name in VALUE_NAMES else name for at, name in names.items()}

    def values(self, column: int) -> Array:
        cells = self._cells(column)
        if self._without_commas and not self._dot_in_doubt(cells) and (quick := numbers.parse_plain(cells)) is not None:
            return quick
        with self._naming_the_line(f", column {self.header[column]}"):
            return numbers.parse_numbers(cells, lambda row, wholes: self._settle_mark(column, row, wholes))

    @cached_property
    def _date_parts(self) -> dict[str, int]:
        """The columns over which the date is spread, where a column of years repeats itself."""
        names, years = [name.lower() for name in self.header], self._cells(self.date_column)
        if names[self.date_column] != "year" or len(set(years)) == len(years) or not all(map(is_bare_number, years)):
            return {}
        return {part: names.index(part) for part in DATE_PARTS if part in names}

    def _date_cells(self) -> list[str]:
        if parts := self._date_parts:
            return [joined_date({part: self._cell(row, at) for part, at in parts.items()}) for row in self.rows]
        return [cell.strip() for cell in self._cells(self.date_column)]

    def _cells(self, column: int) -> Sequence[str]:
        return self._columns[column] if column < len(self._columns) else [""] * len(self.rows)

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        return list(islice(zip_longest(*self.rows, fillvalue=""), len(self.header)))

    @cached_property
    def _sampled_cells(self) -> list[str]:
        rows = self.rows[:: max(1, len(self.rows) // 100)]
        return [row[column] for row in rows for column in self.ids if column < len(row)]

    @cached_property
    def _without_commas(self) -> bool:
        return self.sheet.delimiter != ";" and "," not in "".join(self._sampled_cells)

    @cached_property
    def _evident_mark(self) -> numbers.Mark | None:
        return numbers.evident_mark(self._sampled_cells)

    @cached_property
    def _dotted_dates(self) -> bool:
        return any("." in cell[:6] and not is_bare_number(cell) for cell in self._cells(self.date_column))

    def _dot_in_doubt(self, cells: Sequence[str]) -> bool:
        """Whether a dot in this column of a text file may separate thousands."""
        dots = "".join(cells).count(".")
        suspect = self.sheet.delimiter and dots and (self._dotted_dates or dots < len(cells) - cells.count(""))
        return bool(suspect) and not any(map(numbers.has_decimal_point, cells))

    def _settle_mark(self, column: int, row: int, has_wholes: bool) -> numbers.Mark:
        """Decide 1,234 or 1.234 by the other columns, else by the conventions of the file's delimiter."""
        if mark := self._evident_mark:
            return mark
        cell, delimiter, dotted_dates = self.rows[row][column].strip(), self.sheet.delimiter, self._dotted_dates
        if "." in cell and (delimiter is None or not (delimiter == ";" or has_wholes or dotted_dates)):
            return "."
        if "," in cell and not has_wholes and (delimiter == ";" or (dotted_dates and delimiter != ",")):
            mark = ","
        elif delimiter == "," or ("." in cell and not has_wholes and not (dotted_dates and delimiter == ";")):
            mark = "."
        else:
            raise CellError(
                row,
                f"'{cell}' is ambiguous: its separator may mark decimals or thousands, and no other cell "
                "settles it. Save the file as comma-separated text without thousands separators",
            )
        reading = re.sub("[.,]", "." if mark in cell else "", cell)
        self.notes[column] = f"{self.sheet.place}, line {self.lines[row]}: '{cell}' was read as {reading}."
        return mark

    def _locate(self) -> tuple[int, int]:
        """The header's row, or -1 if there is none, and the date's column."""
        rows = self.sheet.rows
        for position, row in enumerate(rows[:SEARCH_ROWS]):
            names = [cell.strip().lower() for cell in row]
            if sum(map(bool, names)) < 2 or any(map(looks_like_date, names[:2])):
                continue
            below = rows[position + 1 : position + 5]
            for column in (names.index(name) for name in DATE_NAMES if name in names):
                if not below or any(looks_like_date(self._cell(later, column)) for later in below):
                    return position, column
        column = self._dated_column()
        first = next(at for at, row in enumerate(rows) if len(row) > 1 and looks_like_date(self._cell(row, column)))
        above = [at for at in range(first) if not self._is_code_row(rows[at], column)]
        if above and any(cell.strip() for at, cell in enumerate(rows[above[-1]]) if at != column):
            if all(numbers.looks_like_number(cell) for at, cell in enumerate(rows[above[-1]]) if at != column):
                raise self._error(self.sheet.lines[above[-1]], "this is neither a header nor a dated row")
            return above[-1], column
        if len(rows[first]) != 2:
            raise self._error(self.sheet.lines[first], "a header row must name the series above this line")
        return -1, column

    def _dated_column(self) -> int:
        rows = [row for row in self.sheet.rows[:: max(1, len(self.sheet.rows) // 40)] if len(row) > 1]
        for column in range(max(map(len, rows), default=0)):
            dated = [cell for row in rows if looks_like_date(cell := self._cell(row, column))]
            if 2 * len(dated) > len(rows) and not all(map(is_bare_number, dated)):
                return column
        # Unnamed bare numbers count as dates only if they come first and step like years or serials.
        first = [row[0].strip() for row in rows if row[0].strip().isdigit() and looks_like_date(row[0])]
        if 2 * len(first) > len(rows) and abs(np.sign(np.diff(list(map(int, first)))).sum()) == len(first) - 1:
            return 0
        raise NoDatesError(f"{self.sheet.place} has no date column. Name it 'date', beside a column of values.")

    def _body(self, start: int) -> tuple[list[list[str]], list[int]]:
        """The dated rows, without FRED-MD's codes above them or notes and totals around them."""
        rows, column, stop = self.sheet.rows, self.date_column, len(self.sheet.rows)

        def is_remark(row: list[str]) -> bool:
            if looks_like_date(self._cell(row, column)):
                return False
            return self._is_code_row(row, column) or not any(map(numbers.looks_like_number, row))

        while start < stop and is_remark(rows[start]):
            start += 1
        while start < stop and is_remark(rows[stop - 1]):
            stop -= 1
        width = max(at for at, name in enumerate(self.header) if name or at == column) + 1
        kept = [at for at in range(start, stop) if not re.match("#( |$)", rows[at][0])]
        for at in kept:
            if len(rows[at]) > width and any(cell.strip() for cell in rows[at][width:]):
                raise self._error(
                    self.sheet.lines[at],
                    "the row has more cells than the header. A number may hold an unquoted comma",
                )
        return [rows[at] for at in kept], [self.sheet.lines[at] for at in kept]

    def _preamble(self, header_row: int) -> dict[str, str]:
        """The `Key: value` lines that open FRED's older text files."""
        lines = (" ".join(row).partition(":") for row in self.sheet.rows[: max(header_row, 0)])
        return {key.strip().lower(): value.strip() for key, colon, value in reversed(list(lines)) if colon}

    @staticmethod
    def _cell(row: list[str], column: int) -> str:
        return row[column] if column < len(row) else ""

    def _is_code_row(self, row: list[str], column: int) -> bool:
        return self._cell(row, column).strip().lower().rstrip(":") in FRED_MD_ROWS

    def _error(self, line: int, message: str, detail: str = "") -> SourceError:
        return SourceError(f"{self.sheet.place}, line {line}{detail}: {message}.")

    @contextmanager
    def _naming_the_line(self, detail: str) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            raise self._error(self.lines[error.row], str(error), detail) from None


class NoDatesError(SourceError):
    """A sheet that is not a table of dated values, such as a page of notes."""
