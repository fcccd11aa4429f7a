"""What a refusal about a layout adds: the first rows, and config lines that were tried on the file and work.

The proposals here are only ever shown. None decides how a file is read.
"""

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

from comove.base.errors import SourceError
from comove.base.periods import DAYS
from comove.config.schema import SeriesSettings
from comove.sources.files.calendar_words import part_named
from comove.sources.files.date_formats import iso_dates
from comove.sources.files.instructions import Instructions, letter_of
from comove.sources.files.layouts.cells import cell_at, is_text
from comove.sources.files.layouts.date_columns import find_datings
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.numbers import looks_like_number
from comove.sources.files.picking.choosing import Chooser
from comove.sources.files.picking.config_lines import (
    first_rows,
    offered_lines,
    see_query,
    settings_for,
    settings_line,
    shown_path,
    span_of,
)
from comove.sources.files.picking.contents import Contents
from comove.sources.files.picking.readings import Reading, holds_numbers, is_sound, read_location
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import LayoutError, Option

MOST_TRIALS, MOST_SHOWN, PROBED = 16, 4, 60
FORMATS = ("%d%m%Y", "%m%d%Y", "%y%m%d", "%d%m%y", "%m%d%y", "%m%Y", "%y%m", "%Y%q", "%Y0%q", "%G%V", "%Y%j")
YEAR_AND_PART = re.compile(r"(1[6-9]|2[01])\d\d[.,]\d{1,3}|\d\d?[.,](1[6-9]|2[01])\d\d")
# For the runs of digits in a cell, by their number. The text around them is kept as it is.
ORDERS = {
    1: ("Y", "y"),
    2: ("Yq", "Ym", "qY", "mY", "Yy", "Y*", "yq", "ym", "my", "GV", "Yj"),
    3: ("Ymd", "dmY", "mdY", "ymd", "Ydm"),
}
KEYS = "The keys `header`, `date`, `date_format` and `column` say how to read a table."
ENCODING = "The file is not UTF-8. If its letters look wrong, give its `encoding`, such as gbk or windows-1251."


def explained(
    error: LayoutError, contents: Contents, folder: Path, series_id: str, settings: SeriesSettings, rank: int = 0
) -> str:
    """The error, with the keys that would mend it.

    `rank` is the series' place among those asked of the file, by which a column without a name is proposed.
    """
    path, sheet = contents.sheets[error.sheet.place]
    instructions, lines = Instructions.of(settings), dict[str, str]()
    waiting = deque(_trials(error, sheet, instructions))
    seen = set()
    for _ in range(MOST_TRIALS):
        if not waiting or len(lines) >= MOST_SHOWN:
            break
        trial, proposed = waiting.popleft()
        try:
            tried = contents.with_instructions(trial, only=sheet.place)
            for location in _locations(Chooser(tried, str(path), folder), series_id, settings, rank):
                reading = read_location(location)
                mark = (location.position, str(location.labels), reading.observations.dates.tobytes())
                if mark not in seen and _is_plausible(reading, proposed=proposed):
                    seen.add(mark)
                    keys = settings_for(series_id, location, tried, shown_path(path, folder), contents)
                    kept = {"fiscal_year": settings.fiscal_year, "invert": settings.invert}
                    keys = keys.model_copy(update={"header": trial.header, **kept})
                    lines[settings_line(series_id, keys)] = span_of(reading.observations.dates, reading.frequency)
        except LayoutError as further:
            for option, guessed in reversed(list(_trials(further, sheet, trial))):
                if not proposed or (not guessed and option.date_format == trial.date_format):
                    waiting.appendleft((option, proposed or guessed))
        except SourceError:
            continue
    parts = [str(error), first_rows(sheet)]
    if sheet.encoding_assumed:
        parts.append(ENCODING)
    if lines:
        return "\n".join([*parts, offered_lines(dict(islice(lines.items(), MOST_SHOWN)), path)])
    if error.searchable:
        parts.append(KEYS)
    return "\n".join([*parts, see_query(path)])


def _trials(error: LayoutError, sheet: Sheet, instructions: Instructions) -> Iterator[tuple[Instructions, bool]]:
    """Ways to read the sheet, each with whether it is proposed here and not by the error."""
    yield from ((replace(instructions, **option), False) for option in error.options)
    for option in _proposals(sheet) if error.searchable else ():
        if error.column is None or letter_of(error.column) in option["date"]:
            yield replace(Instructions(missing=instructions.missing), **option), True


def _is_plausible(reading: Reading, *, proposed: bool) -> bool:
    days = reading.observations.dates.astype("datetime64[D]").astype(int)
    if not proposed or not len(days):
        return bool(len(days)) and is_sound(reading)
    return is_sound(reading) and len(days) > 2 and days[-1] - days[0] < 2 * len(days) * DAYS[reading.frequency]


def _locations(chooser: Chooser, series_id: str, settings: SeriesSettings, rank: int) -> list[SeriesLocation]:
    try:
        return chooser.choose(series_id, settings.model_copy(update={"sheet": None})).locations[:1]
    except LayoutError:
        raise
    except SourceError:
        # Where the columns have names of their own and none is the id, the series is not in this table.
        unnamed = all(re.fullmatch("[A-Z]{1,2}", location.column) for location in chooser.contents.locations)
        if not (unnamed or settings.file):
            return []
        locations = list(islice(filter(holds_numbers, chooser.contents.locations), 100))
        locations = [location for location in locations if not any(map(part_named, location.labels)) or unnamed]
        turn = rank % len(locations) if locations else 0
        return (locations[turn:] + locations[:turn])[:MOST_SHOWN]


def _proposals(sheet: Sheet) -> Iterator[Option]:
    rows = sheet.rows[: 10 * PROBED]
    numeric = [len(row) > 1 and any(map(looks_like_number, row[1:])) for row in rows]
    full = [sum(map(bool, map(str.strip, row))) for row in rows]
    starts = [at for at in range(len(rows)) if all(numeric[at : at + 3]) and full[at] > 1]
    if not starts:
        return
    start, headers = starts[0], list[int | str]()
    for at in reversed(range(max(0, start - 3), start)):
        if full[at] >= max(1, full[start] - 3) and any(map(is_text, rows[at][1:])):
            headers.append(sheet.lines[at])
    if not headers:
        # Headings may be numbers, such as maturities.
        headed = is_text(rows[start][0]) and not any(map(str.isdigit, rows[start][0]))
        headed = headed and all(any(map(str.isdigit, row[0])) for row in rows[start + 1 : start + 4])
        headers.append(sheet.lines[start] if headed else "none")
        start += headed
    body = rows[start : start + PROBED]
    dates: list[Option] = [{"date": tuple(map(letter_of, dating.columns))} for dating in find_datings([], body)]
    for column in range(min(8, max(map(len, body), default=0))):
        cells = [cell for row in body if (cell := cell_at(row, column))]
        for spelling in _spellings(cells[0]) if cells else ():
            if 5 * sum(day is not None for day in iso_dates(cells, spelling)) >= 4 * len(cells):
                dates.append({"date": (letter_of(column),), "date_format": spelling})
    yield from ({"header": header, **option} for header in headers for option in dates)


def _spellings(cell: str) -> list[str]:
    if cell.isdigit():
        return list(FORMATS) if len(cell) > 3 else []
    # Among numbers, only a year before or after the point can be a date: 2015.1 may be January.
    if (looks_like_number(cell) and not YEAR_AND_PART.fullmatch(cell)) or "%" in cell or "|" in cell:
        return []
    texts = re.split(r"\d+", cell)
    return [
        texts[0] + "".join(f"%{code}{text}" for code, text in zip(order, texts[1:], strict=True))
        for order in ORDERS.get(len(texts) - 1, ())
    ]
