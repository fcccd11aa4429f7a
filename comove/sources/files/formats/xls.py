"""The workbooks of Excel 2003 and before. xlrd reads them, because it also gives each cell's format."""

import io
import re
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from comove.sources.files.formats.cells import number_text, percent_text, shows_percent, stamp_text
from comove.sources.files.formats.grid import Grid, Limits
from comove.sources.files.formats.merges import Merge, Merges


def recognises(raw: bytes) -> bool:
    return re.match(rb"\xd0\xcf\x11\xe0|\x09[\x00\x02\x04\x08][\x04\x06\x08\x10]\x00", raw) is not None


def grids(raw: bytes, limits: Limits) -> Iterator[Grid]:

    try:
        # Sheet by sheet, so that no more than one is in memory when the limit is passed.
        with xlrd.open_workbook(
            file_contents=raw, formatting_info=True, on_demand=True, ragged_rows=True, logfile=io.StringIO()
        ) as book:
            for position in range(book.nsheets):
                page = book.sheet_by_index(position)
                limits.allow(sum(map(page.row_len, range(page.nrows))))
                rows = ([_text(cell, book) for cell in row] for row in page)
                # xlrd counts rows from 0, and gives the row and the column after each merge.
                ranges = [Merge(top + 1, bottom, left, right - 1) for top, bottom, left, right in page.merged_cells]
                yield Grid(enumerate(rows, start=1), page.name, merges=Merges(ranges))
                book.unload_sheet(position)
    except (xlrd.XLRDError, xlrd.compdoc.CompDocError, struct.error, AssertionError, LookupError, TypeError):
        raise ValueError("it is damaged, has a password or is no workbook; save it as .xlsx or .csv") from None


def _text(cell: Any, book: Any) -> str:

    if cell.ctype == xlrd.XL_CELL_DATE:
        return stamp_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
    if cell.ctype == xlrd.XL_CELL_NUMBER:
        style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return percent_text(cell.value) if style and shows_percent(style.format_str or "") else number_text(cell.value)
    # Errors and truth values are stored as small numbers, which must not pass for data.
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#ERROR!"))
    return str(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
