"""The dates and numbers of a table that has a row for each date. The layouts bring each file to that shape."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from comove.base.errors import SourceError
from comove.sources.files import numbers
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import is_bare_number, parse_dates, refuse_swapped
from comove.sources.files.instructions import letter_of
from comove.sources.files.sheets import Sheet
from comove.sources.files.statuses import says_missing, status_columns
from comove.sources.frequency import Dates
from comove.stats.types import Array

Rows: TypeAlias = NDArray[np.intp]
# Keys of a series' config, with values to try.
Option: TypeAlias = Mapping[str, Any]

MOST_MARKS = 5
MAY_BE_STATUS = re.compile(".*(status|flag)", re.I)
THIRTEENTH, FOURTEENTH = (re.compile(rf"\d{{4}}((-?[mM]|-)?{number}|-{number}-1)") for number in (13, 14))


class LayoutError(SourceError):
    """A sheet that the config could say how to read: by one of the `options` or, if `searchable`, in another way.

    `column` is that of the dates, if it is known and only their spelling is not.
    """

    def __init__(
        self,
        message: str,
        sheet: Sheet,
        options: Sequence[Option] = (),
        *,
        searchable: bool = False,
        column: int | None = None,
    ) -> None:
        super().__init__(message)
        self.sheet, self.options, self.searchable, self.column = sheet, options, searchable, column


class NoDatesError(LayoutError):
    """A sheet that is not a table of dated values, such as a page of notes."""

    def __init__(self, message: str, sheet: Sheet, column: int | None = None) -> None:
        super().__init__(message, sheet, searchable=True, column=column)


class DatedTable:
    """Values are read on request, so a bad cell harms its own series only.

    `lines` gives each row's line in the file or, if the table was `turned`, each column's.
    `faults` says what is wrong with whole rows, and `refusal` why no row can be dated. `undated` has rows
    without a date, by their lines, which refuse only the columns that have a value there.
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
        self.faults: dict[int, str] = {}
        self.undated: dict[int, Sequence[str]] = {}
        self.refusal: LayoutError | None = None
        self.value_columns = [at for at in range(len(header)) if at != date_column]
        self._headed: dict[tuple[re.Pattern[str], ...], bool] = {}

    @cached_property
    def date_cells(self) -> list[str]:
        cells = [cell.strip() for cell in self.cells(self.date_column)]
        distinct = set(cells)
        # Month 13 is the year as a whole, unless there is a 14 too, as among weeks or fiscal years.
        whole = {cell for cell in distinct if "13" in cell[4:] and THIRTEENTH.fullmatch(cell)}
        mistyped = len(whole) == 1 and "m" not in min(whole).lower()
        if not whole or mistyped or any(map(FOURTEENTH.fullmatch, distinct)):
            return cells
        return [cell[:4] if cell in whole else cell for cell in cells]

    @cached_property
    def dates(self) -> Dates:
        with self._naming_the_line(self.date_column, None):
            return self._unswapped(parse_dates(self.date_cells), self.date_cells)

    def require_whole(self, rows: Rows | None = None) -> None:
        for row in sorted(self.faults.keys() if rows is None or not self.faults else self.faults.keys() & set(rows)):
            raise layout_error(self.sheet, self.lines[row], self.faults[row])

    def headed(self, *patterns: re.Pattern[str]) -> bool:
        if patterns not in self._headed:
            self._headed[patterns] = any(pattern.match(name) for pattern in patterns for name in self.header)
        return self._headed[patterns]

    def dates_of(self, rows: Rows) -> Dates:
        """Settled by the whole column, unless it mixes forms that can only be read apart."""
        cells = [self.date_cells[row] for row in rows.tolist()]
        with self._naming_the_line(self.date_column, rows):
            whole = self._distinct_dates
            return self._unswapped(parse_dates(cells) if whole is None else whole[rows], cells)

    def cells(self, column: int) -> Sequence[str]:
        return (
            self._columns[column] if column < len(self._columns) else [cell_or_blank(row, column) for row in self.rows]
        )

    def unmarked(self, column: int) -> Sequence[str]:
        """The cells, with blanks for the config's marks of a missing value."""
        if not (marks := {mark.strip().lower() for mark in self.sheet.instructions.missing}):
            return self.cells(column)
        return ["" if cell.strip().lower() in marks else cell for cell in self.cells(column)]

    def values(self, column: int, rows: Rows | None = None) -> Array:
        if self.refusal:
            raise self.refusal
        self.require_whole(rows)
        for line, row in self.undated.items():
            if numbers.looks_like_number(cell_or_blank(row, column)):
                raise line_error(self.sheet, line, "the row has no date")
        values = self._numbers(column, rows)
        for mark in self.sheet.instructions.missing:
            with suppress(ValueError):  # -99 stands for -99.00 too
                values[values == float(mark)] = np.nan
        return values

    def _unswapped(self, days: Dates, cells: Sequence[str]) -> Dates:
        if not re.match("%Y-%[dm]-", self.sheet.instructions.date_format or ""):
            refuse_swapped(days, cells)
        return days

    def _numbers(self, column: int, rows: Rows | None) -> Array:
        cells = self.unmarked(column)
        if rows is not None:
            cells = [cells[row] for row in rows.tolist()]
        if self.headed(MAY_BE_STATUS):
            cells = self._without_missing_statuses(cells, column, rows)
        if self._without_commas and not self._dot_in_doubt(cells) and (quick := numbers.parse_plain(cells)) is not None:
            return quick
        with self._naming_the_line(column, rows):
            return numbers.parse_numbers(
                cells, lambda row, wholes: self._settle_mark(column, row, cells[row].strip(), rows, wholes)
            )

    def _without_missing_statuses(self, cells: Sequence[str], column: int, rows: Rows | None) -> Sequence[str]:
        """Blank the cells whose status says that they are missing, since some offices write 0 there."""
        for at in status_columns(self.header, column, self.value_columns):
            statuses = self.cells(at) if rows is None else [self.cells(at)[row] for row in rows.tolist()]
            heading = self.header[at]
            missing = {status for status in set(statuses) if says_missing(status, heading, "0")}
            kept = [
                "" if status in missing and says_missing(status, heading, cell) else cell
                for cell, status in zip(cells, statuses, strict=True)
            ]
            if all(map(numbers.is_missing, kept)) and not all(map(numbers.is_missing, cells)):
                raise SourceError(
                    f"{self.sheet.place}: column {heading} says that every value of this series is missing, "
                    f"by the status '{min(missing)}'."
                )
            cells = kept
        return cells

    @cached_property
    def _distinct_dates(self) -> Dates | None:
        """The dates of the distinct cells. Each spelling is parsed once, however many series share it."""
        codes: dict[str, int] = {}
        order = [codes.setdefault(cell, len(codes)) for cell in self.date_cells]
        with suppress(CellError):
            return parse_dates(list(codes))[order]
        return None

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
            name = (
                self.date_cells[error.row] if self.turned else cell_or_blank(self.header, column) or letter_of(column)
            )
            detail = "" if column == self.date_column else f", column {name}"
            message = str(line_error(self.sheet, self._line(column, error.row, rows), str(error), detail))
            if column == self.date_column:
                options = [{"date_format": spelling} for spelling in error.options]
                raise LayoutError(message, self.sheet, options, searchable=not options, column=column) from None
            if marks := self._likely_marks(column, rows):
                raise LayoutError(
                    message, self.sheet, [{"missing": (*self.sheet.instructions.missing, *marks)}]
                ) from None
            raise SourceError(message) from None

    def _likely_marks(self, column: int, rows: Rows | None) -> list[str]:
        """The few words among a column's numbers."""
        cells = self.unmarked(column)
        distinct = {cells[row].strip() for row in (range(len(cells)) if rows is None else rows.tolist())}
        words = sorted(
            cell for cell in distinct if not numbers.is_missing(cell) and not numbers.looks_like_number(cell)
        )
        return words if len(words) <= MOST_MARKS and not re.search("[1-9]", "".join(words)) else []


def cell_or_blank(row: Sequence[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def line_error(sheet: Sheet, line: int, message: str, detail: str = "") -> SourceError:
    return SourceError(f"{sheet.place}, line {line}{detail}: {message}.")


def layout_error(sheet: Sheet, line: int, message: str, *, searchable: bool = False) -> LayoutError:
    return LayoutError(str(line_error(sheet, line, message)), sheet, searchable=searchable)
