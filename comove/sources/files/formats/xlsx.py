"""Excel's workbooks."""

import io
import re
import warnings
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from comove.base.errors import SourceError, library_has_changed
from comove.sources.files.formats.cells import percent_text, shows_percent, stamp_text
from comove.sources.files.formats.grid import Grid
from comove.sources.files.formats.merges import Merge, Merges
from comove.sources.files.instructions import column_lettered

MERGE = re.compile(rb"""mergeCell\s+ref\s*=\s*["']([A-Z]{1,3})(\d{1,7}):([A-Z]{1,3})(\d{1,7})""")


def grids(raw: bytes) -> Iterator[Grid]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it cannot keep
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for page in book.worksheets:
        page.reset_dimensions()  # some writers declare a wrong size, which would cut the sheet short
        rows = (list(map(_text, row)) for row in page.iter_rows())
        yield Grid(enumerate(rows, start=1), page.title, merges=_merges(page))


def _merges(page: Any) -> Merges:
    """Search the sheet's XML, since openpyxl gives merged cells only if it loads a whole workbook at once."""
    if not hasattr(page, "_get_source"):
        raise SourceError(f"{library_has_changed('openpyxl', 'find merged cells')}, or save the sheet as CSV.")
    with page._get_source() as source:
        found = MERGE.findall(source.read())
    return Merges([Merge(int(top), int(bottom), _column(left), _column(right)) for left, top, right, bottom in found])


def _column(letters: bytes) -> int:
    return column_lettered(letters.decode()) or 0


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime):
        return stamp_text(value)
    if type(value) in (int, float) and shows_percent(_number_format(cell)):
        return percent_text(value)
    return "" if value is None else str(value)


def _number_format(cell: Any) -> str:
    try:
        return str(cell.number_format)
    except IndexError:  # a style that the workbook does not define, which Excel shows as General
        return ""
