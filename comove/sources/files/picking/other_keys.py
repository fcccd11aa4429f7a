"""What to advise when a series cannot be found under the names that the config gives it.

The file may be in another encoding, or its headings may stand on another line than comove took them from. Each guess
is tried on the file, and is only ever shown.
"""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from itertools import islice
from pathlib import Path

from comove.base.errors import SourceError
from comove.base.text import decode_as
from comove.config.schema import SeriesSettings
from comove.sources.files.layouts.cells import head_length
from comove.sources.files.layouts.locations import plain
from comove.sources.files.picking.choosing import Chooser
from comove.sources.files.picking.config_lines import first_rows, offered_lines, settings_line, span_of
from comove.sources.files.picking.contents import OpenFiles
from comove.sources.files.picking.leniency import is_usable, read_by_keys
from comove.sources.files.picking.sampled import Reach
from comove.sources.files.sheets import Sheet

# In these, East Asian dates such as 2020年12月 can be read, whatever the series is called.
EAST_ASIAN = ("gbk", "shift_jis", "big5", "euc-kr")
# Russian and Greek months can. The rest matter only to a heading or a label.
OTHER_ENCODINGS = (
    *("windows-1251", "windows-1253", "windows-1250", "windows-1254", "windows-1255", "windows-1256", "windows-1257"),
    *("cp874", "koi8-r", "cp866", "iso-8859-2", "cp850", "mac-roman"),
)
MOST_FILES, MOST_HEADERS, HEADER_ROWS = 3, 3, 20
# A trial reads the whole file, so a larger one is tried only in encodings that give it the config's own words.
LARGEST_BLIND_TRIAL = 2_000_000


def advice_on_encoding(
    files: OpenFiles, folder: Path, series_id: str, settings: SeriesSettings, reach: Reach
) -> str | None:
    """Offer the first encoding in which a file that is not Unicode gives the series."""
    sheets = files.contents(settings.encoding).sheets.values()
    paths = dict.fromkeys(path for path, sheet in sheets if sheet.encoding_assumed)
    for path in islice(paths, MOST_FILES):
        for encoding in possible_encodings(path, _names(series_id, settings)):
            trial = settings.model_copy(update={"encoding": encoding})
            chooser = Chooser(OpenFiles([path]).contents(encoding), str(path), folder)
            if lines := _tried(chooser, series_id, trial, reach, path):
                sheet = next(sheet for _, sheet in chooser.contents.sheets.values())
                cause = (
                    f"{path} is not UTF-8, and {series_id} is found in it only with its `encoding`, such as {encoding}."
                )
                return "\n".join([cause, first_rows(sheet), lines])
    return None


def possible_encodings(path: Path, names: list[str]) -> Iterator[str]:
    """Yield the encodings in which the file is valid text that holds each of the names that are not ASCII."""
    raw, foreign = path.read_bytes(), [plain(name) for name in names if not name.isascii()]
    if len(raw) > LARGEST_BLIND_TRIAL and not foreign:
        return
    for encoding in (*EAST_ASIAN, *OTHER_ENCODINGS):
        if raw.startswith(b"PK"):  # an archive's members are decoded one by one
            yield encoding
            continue
        with suppress(ValueError):
            text = plain(decode_as(raw, encoding))
            if all(name in text for name in foreign):
                yield encoding


def advice_on_header(chooser: Chooser, series_id: str, settings: SeriesSettings, reach: Reach) -> str | None:
    """Offer a line above the data that holds the names which `column` and `where` give."""
    names = {plain(name) for name in (settings.column, *settings.where) if name}
    if settings.header or not names:
        return None
    found = (
        (path, sheet, line) for path, sheet in chooser.contents.sheets.values() for line in _lines_with(names, sheet)
    )
    for path, sheet, line in islice(found, MOST_HEADERS):
        if lines := _tried(chooser, series_id, settings.model_copy(update={"header": line}), reach, path):
            cause = (
                f"series.{series_id}: in {sheet.place}, the headings that `column` and `where` name stand on line "
                f"{line}, but comove took another line for the header. `header` says which it is."
            )
            return "\n".join([cause, first_rows(sheet), lines])
    return None


def _names(series_id: str, settings: SeriesSettings) -> list[str]:
    named = [settings.column or "", *settings.date, *settings.where, *settings.where.values()]
    return named if settings.column or settings.where or settings.file else [*named, series_id]


def _lines_with(names: set[str], sheet: Sheet) -> Iterator[int]:
    for line, row in zip(sheet.lines, sheet.rows[: min(head_length(sheet), HEADER_ROWS)], strict=False):
        if names & set(map(plain, row)):
            yield line


def _tried(chooser: Chooser, series_id: str, settings: SeriesSettings, reach: Reach, path: Path) -> str | None:
    """Give the lines for these settings, if a run would take the series that they read."""
    try:
        series = read_by_keys(chooser, series_id, settings, date.today(), reach)
    except SourceError:
        return None
    if not is_usable(series):
        return None
    line = settings_line(series_id, settings)
    return offered_lines({line: span_of(series.latest.dates, series.info.frequency)}, path)
