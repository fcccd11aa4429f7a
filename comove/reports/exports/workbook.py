"""One workbook: the overview, the groups' members, and a sheet for each relation and group."""

import io
import zipfile
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from math import isfinite
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from comove.reports.charts import decimals_for
from comove.reports.content import Content
from comove.reports.exports.sheets import Sheet, group_sheet, relation_sheet
from comove.reports.exports.summaries import MEMBERS, OVERVIEW, Value, member_rows, overview_rows
from comove.warehouse.connection import Warehouse

LONGEST_SHEET_NAME = 31
# Excel keeps the last for itself.
RESERVED = ("Overview", "Members", "History")
# Excel has no earlier dates, and counts a day too many before this one.
FIRST_DAY = date(1900, 3, 1)
# The file holds no time of its own, so that the same figures give the same bytes.
TIMELESS = datetime(2000, 1, 1)
NARROWEST, WIDEST = 12, 44


def workbook(content: Content, warehouse: Warehouse, names: Sequence[str]) -> bytes:
    book, sheets, groups = Workbook(write_only=True), sheet_names(names), content.project.groups
    _add_table(book, "Overview", OVERVIEW, list(overview_rows(content, sheets)))
    if members := list(member_rows(content, sheets)):
        _add_table(book, "Members", MEMBERS, members)
    for name, title in sheets.items():
        sheet = group_sheet(groups[name], content, warehouse) if name in groups else relation_sheet(name, content)
        _add_history(book, title, sheet)
    return _saved(book)


def sheet_names(names: Iterable[str]) -> dict[str, str]:
    """Excel takes 31 characters, and ignores their case. Names that fit keep theirs, and others get a number."""
    names, taken = list(names), {name.casefold() for name in RESERVED}
    chosen = {}
    for name in sorted(names, key=lambda name: _length(name) > LONGEST_SHEET_NAME):
        title, number = _cut(name, LONGEST_SHEET_NAME), 1
        while title.casefold() in taken:
            number += 1
            title = f"{_cut(name, LONGEST_SHEET_NAME - len(f' ({number})'))} ({number})"
        taken.add(title.casefold())
        chosen[name] = title
    return {name: chosen[name] for name in names}


def _length(text: str) -> int:
    """As Excel counts it, with two for a rare character."""
    return len(text.encode("utf-16-le")) // 2


def _cut(text: str, length: int) -> str:
    return text.encode("utf-16-le")[: 2 * length].decode("utf-16-le", "ignore")


def _add_table(book: Workbook, title: str, header: Sequence[str], rows: Sequence[Sequence[Value]]) -> None:
    """Rows differ in their scale, so each figure has decimals of its own."""
    widths = [
        max(len(value) for value in column if isinstance(value, str)) for column in zip(header, *rows, strict=True)
    ]
    sheet = _new_sheet(book, title, header, [min(max(width + 2, NARROWEST), WIDEST) for width in widths])
    for row in rows:
        forms = (
            "0.000" if key == "p-value" else _number_format([value]) for key, value in zip(header, row, strict=True)
        )
        sheet.append([_cell(sheet, value, form) for value, form in zip(row, forms, strict=True)])


def _add_history(book: Workbook, title: str, history: Sheet) -> None:
    header, columns = ("Date", "Period", "Kind", *history.columns), history.columns.values()
    sheet = _new_sheet(book, title, header, [NARROWEST, NARROWEST, 16, *[18] * len(columns)])
    forms = [_number_format(list(column.values())) for column in columns]
    for row in history.rows:
        labels = (_cell(sheet, label) for label in (row.day, row.period, row.kind))
        sheet.append(
            [*labels, *(_cell(sheet, column.get(row), form) for column, form in zip(columns, forms, strict=True))]
        )


def _new_sheet(book: Workbook, title: str, header: Sequence[str], widths: Sequence[int]) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for number, width in enumerate(widths, start=1):
        sheet.column_dimensions[get_column_letter(number)].width = width
    headings = [_cell(sheet, heading) for heading in header]
    for cell in headings:
        cell.font, cell.alignment = Font(name="Calibri", bold=True), Alignment(wrap_text=True, vertical="top")
    sheet.append(headings)
    return sheet


def _number_format(values: Sequence[Value]) -> str:
    decimals = decimals_for([value for value in values if isinstance(value, float)])
    return "#,##0" + ("." + "0" * decimals if decimals else "")


def _cell(sheet: Any, value: Value, number_format: str = "General") -> Any:
    if isinstance(value, date):
        if value < FIRST_DAY:
            return _cell(sheet, value.isoformat())
        number_format = "yyyy-mm-dd"
    if value is None or value == "" or (isinstance(value, float) and not isfinite(value)):
        return None
    if not isinstance(value, str):
        cell = WriteOnlyCell(sheet, value)
        cell.number_format = number_format
        return cell
    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub(" ", value))
    cell.data_type = "s"  # or else text that opens with = would be a formula, and #N/A an error
    if value.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True  # so that it stays text when it is edited
    return cell


def _saved(book: Workbook) -> bytes:
    book.properties.creator = "comove"
    book.properties.created = book.properties.modified = TIMELESS
    ExcelWriter(book, zipfile.ZipFile(dated := io.BytesIO(), "w")).save()  # `book.save` would write today's date
    with zipfile.ZipFile(dated) as parts, zipfile.ZipFile(timeless := io.BytesIO(), "w") as archive:
        for name in parts.namelist():
            archive.writestr(zipfile.ZipInfo(name, TIMELESS.timetuple()[:6]), parts.read(name), zipfile.ZIP_DEFLATED)
    return timeless.getvalue()
