"""The values that a file itself marks as estimates or forecasts."""

import re

from comove.sources.files.layouts.metadata import LAST_ACTUAL
from comove.sources.files.layouts.tracks import Track
from comove.sources.files.tables import Rows

STATUS = re.compile(r"(obs[ _])?(status|flags?)( codes?)?|observation status|(foot)?notes?|type", re.I)
MARK = re.compile(r"[bdp]?[ef]p?|([ef]: ?)?(estimate[ds]?|forecasts?|project(ed|ions?))( value)?", re.I)
FLAGGED = re.compile(r"[\d%](\s+[bdp]?[ef]p?|\s*[(\[][ef][)\]])\s*$", re.I)


def marked_estimates(track: Track, rows: Rows, years: list[int]) -> list[bool]:
    """For each of these rows of the track's table, whose dates lie in `years`."""
    table, places = track.layout.table, rows.tolist()
    cells = table.cells(track.position)
    marked = [bool(FLAGGED.search(cells[row])) for row in places]
    last_actual = [track.last_actual] * len(places)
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


def may_mark_estimates(track: Track) -> bool:
    """A quick look, since most files mark none."""
    cells = track.layout.table.cells(track.position)
    text = "".join(cells if track.rows is None else (cells[row] for row in track.rows.tolist())).lower()
    headed = track.layout.table.headed(LAST_ACTUAL, STATUS)
    return bool(track.last_actual or headed or "e" in text or "f" in text)
