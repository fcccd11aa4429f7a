"""`comove inspect`: how a file is read."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from comove.base.errors import SourceError, UsageError, nearest_name
from comove.base.formatting import counted
from comove.cli.options import finish
from comove.cli.printing import print_table, say
from comove.config.expressions import canonical_id
from comove.config.job import resolve_job
from comove.config.options import options_as
from comove.config.schema import SeriesSettings
from comove.config.sdmx_key import PROVIDERS, sdmx_key
from comove.sources.files.inspection import Inspection, inspect_table, listed_series, problem_in_words
from comove.sources.files.picking.config_lines import as_table, see_query, settings_line, shown_path
from comove.sources.files.picking.contents import Contents, FileSheets, OpenFiles, sheet_name
from comove.sources.files.querying.cells import column_letters, numbered_rows, row_count
from comove.sources.files.reader import read_series_files
from comove.sources.series import Observations, Unavailable

QUERIED_ID = "MINE"
LABELS_SHOWN = 5
LABEL_WIDTH = 60


@dataclass(frozen=True)
class _Options:
    """The options of `inspect`. `reading` has the keys `encoding`, `sheet` and `query`, as far as they are given."""

    match: list[str]
    limit: int
    cells: bool
    reading: SeriesSettings


def inspect(
    file: Annotated[str, Argument(metavar="FILE", help="A data file, a folder, a web address or an SDMX key.")],
    match: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Only series with this in their id or labels. May be repeated.")
    ] = None,
    limit: Annotated[int, Option(min=1, help="The most series, or rows of cells, to list for each table.")] = 20,
    encoding: Annotated[str | None, Option(metavar="NAME", help="That of a text file, such as gbk.")] = None,
    sheet: Annotated[str | None, Option(metavar="NAME", help="Only this sheet.")] = None,
    cells: Annotated[bool, Option("--cells", help="Show the table `cells`, as a query sees it.")] = False,
    query: Annotated[str | None, Option(metavar="SELECT", help="Show the series that this query gives.")] = None,
    config: Annotated[Path | None, Option(metavar="FILE", help="Take `providers` from this config.")] = None,
) -> None:
    """Show how a file, an address or an SDMX key is read, and the config lines that use it."""
    if cells and query:
        raise UsageError("Give --cells or --query, not both.")
    reading = options_as(SeriesSettings, {"encoding": encoding, "sheet": sheet, "query": query})
    options = _Options(match or [], limit, cells, reading)
    if re.match(r"(?i)https?://", file):
        _inspect_address(file, options, config)
    elif not os.path.lexists(file) and re.fullmatch(r"\w+/[^/]+/[^/]*\.[^/]*", file):
        if cells or reading != SeriesSettings():
            raise UsageError(f"There is no file {file}, and --cells, --query, --sheet and --encoding need one.")
        _inspect_key(file, match or [], limit, config)
    else:
        _inspect_file(Path(file), options)


def _inspect_address(url: str, options: _Options, config: Path | None) -> None:
    from comove.sources.remote import Servers

    download = Servers(resolve_job(config=config, stored=True, look_for_config=False)).download(url)
    with download.saved(download.get()) as path:
        _inspect_file(path, options, partial(download.with_address_for_path, path=path))


def _inspect_key(text: str, match: list[str], limit: int, config: Path | None) -> None:
    from comove.sources.remote import Servers
    from comove.sources.sdmx.inspection import inspect_key

    job = resolve_job(config=config, stored=True)
    if (name := text.partition("/")[0].upper()) not in (known := [*PROVIDERS, *job.config.providers]):
        raise UsageError(f"There is no file or folder {text}, and no provider {name}. {nearest_name(name, known)}")
    try:
        key = sdmx_key(text)
    except ValueError as error:
        raise UsageError(str(error)) from None
    host, service = Servers(job).service(name)
    table = inspect_key(service.table(key.flow, key.key), key, match, limit, host.hide)
    _print(table, host.hide)
    finish(list(map(host.hide, table.problems)))


def _inspect_file(file: Path, options: _Options, reword: Callable[[str], str] = str) -> None:
    """Show how one file is read.

    `reword` turns what is said of a download into words about its address, and masks its secrets.
    """
    if not file.exists():
        raise UsageError(f"There is no file or folder {file}.")
    if options.reading.query:
        problems = _show_query(file, options, reword)
    else:
        files = OpenFiles([file]).sheets(options.reading.encoding)
        _require_sheet(files, options.reading.sheet, reword)
        show = _show_cells if options.cells else _show_tables
        problems = show(file, files, options, reword)
    finish(list(map(reword, problems)))


def _require_sheet(files: FileSheets, name: str | None, reword: Callable[[str], str]) -> None:
    names = [sheet_name(sheet) for sheets in files.values() if isinstance(sheets, list) for sheet in sheets]
    if name and names and not any(_is_wanted(other, name) for other in names):
        raise UsageError(reword(f"--sheet: there is no sheet '{name}'. {nearest_name(name, names)}"))


def _is_wanted(name: str | None, wanted: str | None) -> bool:
    return name is None or wanted is None or canonical_id(name) == canonical_id(wanted)


def _show_tables(file: Path, files: FileSheets, options: _Options, reword: Callable[[str], str]) -> list[str]:
    contents, wanted = Contents.of(files, options.reading.encoding), options.reading.sheet
    problems: list[str] = []
    usable, taken_ids = set(), set[str]()
    layouts = [layout for layout in contents.paths if _is_wanted(sheet_name(layout.table.sheet), wanted)]
    for position, layout in enumerate(layouts):
        if position:
            say()
        table = inspect_table(layout, contents, options.match, options.limit, taken_ids, reword)
        _print(table, reword)
        problems += table.problems
        if table.total:
            usable.add(contents.paths[layout])
    for problem in contents.problems + (contents.undated if wanted else []):
        if not _is_wanted(problem.sheet, wanted):
            continue
        if problem.path in usable:
            say(reword(f"\nSkipped: {problem_in_words(problem, contents)}"))
        else:
            problems.append(problem_in_words(problem, contents))
    for sheet in [] if wanted else contents.undated:
        say(reword(f"\nSkipped sheet {sheet.sheet} of {sheet.path}: it has no dates."))
    return problems if problems or usable else [f"{file} holds no series. {see_query(file)}"]


def _show_cells(file: Path, files: FileSheets, options: _Options, reword: Callable[[str], str]) -> list[str]:
    read = (sheet for sheets in files.values() if isinstance(sheets, list) for sheet in sheets)
    shown = [sheet for sheet in read if sheet.rows and _is_wanted(sheet_name(sheet), options.reading.sheet)]
    words = [canonical_id(word) for word in options.match]
    for sheet in shown:
        letters = column_letters(sheet)
        size = f"{counted(row_count(sheet), 'row')} and {counted(len(letters), 'column')}, A to {letters[-1]}"
        rows = (row for row in numbered_rows(sheet) if all(word in canonical_id(" ".join(row[1])) for word in words))
        # Cells are masked before they are cut short, since the start of a secret may be too short to be known.
        masked = [(line, list(map(reword, row[: options.limit]))) for line, row in islice(rows, options.limit)]
        table = as_table(letters, masked, columns=options.limit, width=LABEL_WIDTH)
        say(f"{reword(sheet.place)}: cells has {size}.\n\n{table}\n")
    if shown:
        say("Every cell is text, and an empty one is null. --limit shows more rows and columns.")
        say('Try a query with --query "SELECT A AS date, B AS value FROM cells WHERE line > 1".')
    problems = [str(error) for error in files.values() if isinstance(error, SourceError)]
    return problems if problems or shown else [f"{file} holds no cells."]


def _show_query(file: Path, options: _Options, reword: Callable[[str], str]) -> list[str]:
    settings = options.reading.model_copy(update={"file": shown_path(file, Path.cwd())})
    (series,) = read_series_files({QUERIED_ID: settings}, Path.cwd(), date.today())
    if isinstance(series, Unavailable):
        return [series.reason]
    row = listed_series(QUERIED_ID, series.info.frequency, Observations(series.latest.dates, series.latest.numbers))
    remarks, line = [*series.notes, *series.doubts], settings_line(QUERIED_ID, settings)
    _print(Inspection(str(file), "read by the query", 1, 1, [row], {}, remarks, [], [line]), reword)
    return []


def _print(table: Inspection, reword: Callable[[str], str]) -> None:
    def figure(value: float | None) -> str | None:
        return None if value is None else reword(f"{value:.15g}")

    matching = f", of which {table.matching:,} match" if table.matching < table.total else ""
    say(reword(f"{table.place}: {table.kind}; {table.total:,} series{matching}."))
    if table.series:
        say()
        rows = (
            (reword(row.id), row.frequency, row.count, row.span, figure(row.first), figure(row.last))
            for row in table.series
        )
        print_table(("Series", "Frequency", "Values", "Span", "First", "Last"), rows)
    if more := table.matching - len(table.series):
        say(f"… and {more:,} more. --match TEXT narrows the list, and --limit lengthens it.")
    if table.labels:
        say("\nLabels, for `where`:")
    for key, values in table.labels.items():
        masked = map(reword, values[:LABELS_SHOWN])
        shown = [value if len(value) <= LABEL_WIDTH else value[:LABEL_WIDTH] + "…" for value in masked]
        rest = f" and {len(values) - len(shown):,} more" if len(values) > len(shown) else ""
        say(f"  {reword(key)}: {' | '.join(shown)}{rest}")
    if table.remarks:
        say("\n" + reword("\n".join(table.remarks)))
    if table.config:
        say("\nIn comove.yaml, under ids of your choice:\n\nseries:\n" + reword("\n".join(table.config)))
