"""The values that a file itself marks as estimates or forecasts."""

import re

from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.layouts.metadata import LAST_ACTUAL
from comove.sources.files.tables import Rows

STATUS = re.compile(r"(obs[ _])?(status|flags?)( codes?)?|observation status|(foot)?notes?|type", re.I)
MARK = re.compile(r"[bdp]?[ef]p?|([ef]: ?)?(estimate[ds]?|forecasts?|project(ed|ions?))( value)?", re.I)
FLAGGED = re.compile(r"[\d%](\s+[bdp]?[ef]p?|\s*[(\[][ef][)\]])\s*$", re.I)


def marked_estimates(location: SeriesLocation, rows: Rows, years: list[int]) -> list[bool]:
    """Whether the file marks each of these rows as an estimate. Their dates lie in `years`."""
    table, places = location.layout.table, rows.tolist()
    cells = table.cells(location.position)
    marked = [bool(FLAGGED.search(cells[row])) for row in places]
    last_actual = [location.last_actual] * len(places)
    for at, name in enumerate(table.header):
        if LAST_ACTUAL.match(name):
            last_actual = [table.cells(at)[row] for row in places]
        elif STATUS.fullmatch(name):
            notes = table.cells(at)
            marked = [was or bool(MARK.fullmatch(notes[row].strip())) for was, row in zip(marked, places, strict=True)]
    return [
        was or (last[:4].isdecimal() and 0 < int(last[:4]) < year)
        for was, last, year in zip(marked, last_actual, years, strict=True)
    ]


def may_mark_estimates(location: SeriesLocation) -> bool:
    """A quick look, since most files mark none."""
    cells = location.layout.table.cells(location.position)
    text = "".join(cells if location.rows is None else (cells[row] for row in location.rows.tolist())).lower()
    headed = location.layout.table.headed(LAST_ACTUAL, STATUS)
    return bool(location.last_actual or headed or "e" in text or "f" in text)
