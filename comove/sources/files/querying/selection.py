"""A series from its `query`: the sheet that the query reads, and errors that show what it saw."""

from itertools import islice
from pathlib import Path

from comove.base.errors import SourceError, nearest_name
from comove.base.formatting import listed
from comove.config.expressions import canonical_id
from comove.config.schema import SeriesSettings
from comove.sources.files.picking.config_lines import SHOWN_ROWS, as_table
from comove.sources.files.picking.contents import FileSheets, OpenFiles, sheet_name
from comove.sources.files.picking.fiscal_years import Wording, fiscal_doubts
from comove.sources.files.picking.readings import Reading
from comove.sources.files.picking.remedies import ENCODING
from comove.sources.files.querying.cells import column_letters, numbered_rows
from comove.sources.files.querying.results import ResultError, column_of, read_result, shown_rows
from comove.sources.files.querying.sandbox import Sandbox
from comove.sources.files.sheets import Sheet

LONGEST_MESSAGE = 600


def read_query(
    files: OpenFiles, series_id: str, settings: SeriesSettings, sandbox: Sandbox
) -> tuple[Path, Reading, list[str]]:
    """Return the file that was read, the series in it, and any doubts about its years."""
    assert settings.query
    path, sheet = _queried_sheet(files.sheets(settings.encoding), series_id, settings.sheet)
    opening = f"series.{series_id}.query, on {sheet.place}:"
    try:
        result = sandbox.run(settings.query, sheet)
    except SourceError as error:
        raise SourceError(f"{opening} {str(error).strip()[:LONGEST_MESSAGE]}\n{_first_cells(sheet)}") from None
    try:
        reading = read_result(result, sheet, settings)
    except ResultError as error:
        shown = [shown_rows(result, error.rows)] if result.rows else []
        raise SourceError("\n".join([f"{opening} {error}", *shown, _first_cells(sheet)])) from None
    wording = Wording.of_query(sheet, column_of(result, "date")[0])
    return path, reading, fiscal_doubts(series_id, settings, reading, wording)


def _queried_sheet(files: FileSheets, series_id: str, name: str | None) -> tuple[Path, Sheet]:
    """Take the sheet that is named, or else the only one, or else the one that is named after the series."""
    unread = {path: error for path, error in files.items() if isinstance(error, SourceError)}
    sheets = [(path, sheet) for path, read in files.items() if isinstance(read, list) for sheet in read if sheet.rows]
    if name is None and len(sheets) == 1 and not unread:
        return sheets[0]
    wanted = canonical_id(name or series_id)
    named = [(path, sheet) for path, sheet in sheets if canonical_id(sheet_name(sheet)) == wanted]
    if len(named) == 1:
        return named[0]
    for path, error in unread.items():
        if not sheets or canonical_id(path.stem) == wanted:
            raise SourceError(f"series.{series_id}.query has no cells to read. {error}")
    if not sheets:
        raise SourceError(f"series.{series_id}.query has no cells to read, since its files hold none.")
    names = [sheet_name(sheet) for _, sheet in sheets]
    if name is not None and not named:
        raise SourceError(f"series.{series_id}.sheet: there is no sheet '{name}'. {nearest_name(name, names)}")
    places = [sheet.place for _, sheet in named or sheets] + [str(path) for path in unread if not named]
    raise SourceError(
        f"series.{series_id}.query reads one sheet, and there are {len(places):,}, such as {listed(places[:3])}. "
        "Name one with `sheet`, or its file with `file`."
    )


def _first_cells(sheet: Sheet) -> str:
    filled = ((number, row) for number, row in numbered_rows(sheet) if any(row))
    table = as_table(column_letters(sheet), list(islice(filled, SHOWN_ROWS)))
    hint = f"\n{ENCODING}" if sheet.encoding_assumed else ""
    return f"The first rows of cells:\n{table}{hint}"
