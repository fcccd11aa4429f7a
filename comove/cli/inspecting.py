"""`comove inspect`: how a file is read."""

import os
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from comove.base.errors import UsageError, nearest_name
from comove.cli.console import print_table, say
from comove.cli.options import finish
from comove.config.job import resolve_job
from comove.config.sdmx_key import PROVIDERS, sdmx_key
from comove.sources.files.inspection import Inspection, inspect_table, problem_in_words
from comove.sources.files.picking.contents import open_files

LABELS_SHOWN = 5
LABEL_WIDTH = 60


def inspect(
    file: Annotated[str, Argument(metavar="FILE", help="A data file, a folder, a web address or an SDMX key.")],
    match: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Only series with this in their id or labels. May be repeated.")
    ] = None,
    limit: Annotated[int, Option(min=1, help="The most series to list for each table.")] = 20,
    config: Annotated[Path | None, Option(metavar="FILE", help="Take `providers` from this config.")] = None,
) -> None:
    """Show how a file, an address or an SDMX key is read, and the config lines that use it."""
    if re.match(r"(?i)https?://", file):
        _inspect_address(file, match or [], limit, config)
    elif not os.path.lexists(file) and re.fullmatch(r"\w+/[^/]+/[^/]*\.[^/]*", file):
        _inspect_key(file, match or [], limit, config)
    else:
        _inspect_file(Path(file), match or [], limit)


def _inspect_address(url: str, match: list[str], limit: int, config: Path | None) -> None:
    from comove.sources.remote import Servers

    download = Servers(resolve_job(config=config, stored=True, look_for_config=False)).download(url)
    with download.saved(download.get()) as path:
        _inspect_file(path, match, limit, partial(download.as_told, path=path))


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
    table = inspect_key(Servers(job).service(name)[1].table(key.flow, key.key), key, match, limit)
    _print(table, str)
    finish(table.problems)


def _inspect_file(file: Path, match: list[str], limit: int, told: Callable[[str], str] = str) -> None:
    """`told` rewords what is said of the file."""

    if not file.exists():
        raise UsageError(f"There is no file or folder {file}.")
    contents = open_files([file])
    problems: list[str] = []
    usable = set()
    for position, layout in enumerate(contents.paths):
        if position:
            say()
        table = inspect_table(layout, contents, match, limit)
        _print(table, told)
        problems += table.problems
        if table.total:
            usable.add(contents.paths[layout])
    for problem in contents.problems:
        if problem.path in usable:
            say(told(f"\nSkipped: {problem_in_words(problem, contents)}"))
        else:
            problems.append(problem_in_words(problem, contents))
    for sheet in contents.undated:
        say(told(f"\nSkipped sheet {sheet.sheet} of {sheet.path}: it has no dates."))
    finish(list(map(told, problems if problems or usable else [f"{file} holds no series."])))


def _print(table: Inspection, told: Callable[[str], str]) -> None:

    def figure(value: float | None) -> str | None:
        return None if value is None else f"{value:.15g}"

    matching = f", of which {table.matching:,} match" if table.matching < table.total else ""
    say(told(f"{table.place}: {table.kind}; {table.total:,} series{matching}."))
    if table.series:
        say()
        print_table(
            ("Series", "Frequency", "Values", "Span", "First", "Last"),
            ((row.id, row.frequency, row.count, row.span, figure(row.first), figure(row.last)) for row in table.series),
        )
    if more := table.matching - len(table.series):
        say(f"… and {more:,} more. --match TEXT narrows the list, and --limit lengthens it.")
    if table.labels:
        say("\nLabels, for `where`:")
    for key, values in table.labels.items():
        shown = [value if len(value) <= LABEL_WIDTH else value[:LABEL_WIDTH] + "…" for value in values[:LABELS_SHOWN]]
        rest = f" and {len(values) - len(shown):,} more" if len(values) > len(shown) else ""
        say(f"  {key}: {' | '.join(shown)}{rest}")
    if table.remarks:
        say("\n" + told("\n".join(table.remarks)))
    if table.config:
        say("\nIn comove.yaml, under ids of your choice:\n\nseries:\n" + told("\n".join(table.config)))
