"""The dates and numbers of a table that has a row for each date. The layouts bring each file to that shape."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice, zip_longest
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from comove.base.errors import SourceError
from comove.sources.files import numbers
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import is_bare_number, joined_date, parse_dates
from comove.sources.files.sheets import Sheet
from comove.sources.frequency import Dates
from comove.stats.types import Array

Rows: TypeAlias = NDArray[np.intp]

DATE_PARTS = ("year", "quarter", "month", "period", "day")
# In a column `period`, these stand for the year as a whole.
WHOLE_YEAR = ("m13", "q05", "a01", "annual")


class DatedTable:
    """Values are read on request, so a bad cell harms its own series only.

    `lines` gives each row's line in the file or, if the table was `turned`, each column's.
    """

    def __init__(
        self,
        sheet: Sheet,
        header: list[str],
        date_column: int,
        rows: Sequence[Sequence[str]],
        lines: list[int],
        *,
        turned: bool = False,
    ) -> None:
        self.sheet, self.header, self.date_column = sheet, header, date_column
        self.rows, self.lines, self.turned = rows, lines, turned
        self.notes: dict[int, str] = {}
        self.value_columns = [at for at in range(len(header)) if at not in {date_column, *self._date_parts.values()}]

    @cached_property
    def date_cells(self) -> list[str]:
        if len(parts := self._date_parts) < 2:
            return [cell.strip() for cell in self.cells(self.date_column)]
        dated = (dict(zip(parts, cells, strict=True)) for cells in zip(*map(self.cells, parts.values()), strict=True))
        return [row["year"] if row.get("period", "").lower() in WHOLE_YEAR else joined_date(row) for row in dated]

    @cached_property
    def dates(self) -> Dates:
        with self._naming_the_line(self.date_column, None):
            return parse_dates(self.date_cells)

    def dates_of(self, rows: Rows) -> Dates:
        """Settled by the whole column, unless it mixes forms that can only be read apart."""
        if (whole := self._distinct_dates) is not None:
            return whole[rows]
        with self._naming_the_line(self.date_column, rows):
            return parse_dates([self.date_cells[row] for row in rows.tolist()])

    def cells(self, column: int) -> Sequence[str]:
        return self._columns[column] if column < len(self._columns) else [""] * len(self.rows)

    def values(self, column: int, rows: Rows | None = None) -> Array:
        cells = self.cells(column)
        if rows is not None:
            cells = [cells[row] for row in rows.tolist()]
        if self._without_commas and not self._dot_in_doubt(cells) and (quick := numbers.parse_plain(cells)) is not None:
            return quick
        with self._naming_the_line(column, rows):
            return numbers.parse_numbers(
                cells, lambda row, wholes: self._settle_mark(column, row, cells[row].strip(), rows, wholes)
            )

    @cached_property
    def _distinct_dates(self) -> Dates | None:
        """Each spelling is parsed once, however many series share it."""
        codes: dict[str, int] = {}
        order = [codes.setdefault(cell, len(codes)) for cell in self.date_cells]
        with suppress(CellError):
            return parse_dates(list(codes))[order]
        return None

    @cached_property
    def _date_parts(self) -> dict[str, int]:
        """The columns over which the date is spread, where a column of years repeats itself."""
        if self.header[self.date_column].lower() != "year":
            return {}
        names, years = [name.lower() for name in self.header], set(self.cells(self.date_column))
        if len(years) == len(self.rows) or not all(map(is_bare_number, years)):
            return {}
        return {part: names.index(part) for part in DATE_PARTS if part in names}

    @cached_property
    def _columns(self) -> list[tuple[str, ...]]:
        return list(islice(zip_longest(*self.rows, fillvalue=""), len(self.header)))

    @cached_property
    def _sampled_cells(self) -> list[str]:
        rows = self.rows[:: max(1, len(self.rows) // 100)]
        return [row[column] for row in rows for column in self.value_columns if column < len(row)]

    @cached_property
    def _without_commas(self) -> bool:
        return self.sheet.delimiter != ";" and "," not in "".join(self._sampled_cells)

    @cached_property
    def _evident_mark(self) -> numbers.Mark | None:
        return numbers.evident_mark(self._sampled_cells)

    @cached_property
    def _dotted_dates(self) -> bool:
        return any("." in cell[:6] and not is_bare_number(cell) for cell in self.cells(self.date_column))

    def _dot_in_doubt(self, cells: Sequence[str]) -> bool:
        """Whether a dot in this column of a text file may separate thousands."""
        dots = "".join(cells).count(".")
        suspect = self.sheet.delimiter and dots and (self._dotted_dates or dots < len(cells) - cells.count(""))
        return bool(suspect) and not any(map(numbers.has_decimal_point, cells))

    def _settle_mark(self, column: int, row: int, cell: str, rows: Rows | None, has_wholes: bool) -> numbers.Mark:
        """Decide 1,234 or 1.234 by the other columns, else by the conventions of the file's delimiter."""
        if mark := self._evident_mark:
            return mark
        delimiter, dotted_dates = self.sheet.delimiter, self._dotted_dates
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
        self.notes[column] = (
            f"{self.sheet.place}, line {self._line(column, row, rows)}: '{cell}' was read as {reading}."
        )
        return mark

    def _line(self, column: int, row: int, rows: Rows | None) -> int:
        return self.lines[column if self.turned else row if rows is None else rows[row]]

    @contextmanager
    def _naming_the_line(self, column: int, rows: Rows | None) -> Iterator[None]:
        try:
            yield
        except CellError as error:
            name = self.date_cells[error.row] if self.turned else self.header[column]
            detail = "" if column == self.date_column else f", column {name}"
            raise line_error(self.sheet, self._line(column, error.row, rows), str(error), detail) from None


def line_error(sheet: Sheet, line: int, message: str, detail: str = "") -> SourceError:
    return SourceError(f"{sheet.place}, line {line}{detail}: {message}.")


class NoDatesError(SourceError):
    """A sheet that is not a table of dated values, such as a page of notes."""
