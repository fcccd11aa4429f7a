"""`comove inspect`: how a file is read."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from comove.base.errors import UsageError
from comove.cli.options import finish

if TYPE_CHECKING:
    from comove.sources.files.inspection import Inspection

LABELS_SHOWN = 5
LABEL_WIDTH = 60


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", help="A data file, or a folder of them.")],
    match: Annotated[
        list[str] | None, Option(metavar="TEXT", help="Only series with this in their id or labels. May be repeated.")
    ] = None,
    limit: Annotated[int, Option(min=1, help="The most series to list for each table.")] = 20,
) -> None:
    """Show how a file is read, and the config lines that use it."""
    from comove.cli.console import say
    from comove.sources.files.inspection import inspect_table, problem_in_words
    from comove.sources.files.picking.contents import open_files

    if not file.exists():
        raise UsageError(f"There is no file or folder {file}.")
    contents = open_files([file])
    problems: list[str] = []
    usable = set()
    for position, layout in enumerate(contents.paths):
        if position:
            say()
        table = inspect_table(layout, contents, match or (), limit)
        _print(table)
        problems += table.problems
        if table.total:
            usable.add(contents.paths[layout])
    for problem in contents.problems:
        if problem.path in usable:
            say(f"\nSkipped: {problem_in_words(problem, contents)}")
        else:
            problems.append(problem_in_words(problem, contents))
    for sheet in contents.undated:
        say(f"\nSkipped sheet {sheet.sheet} of {sheet.path}: it has no dates.")
    finish(problems if problems or usable else [f"{file} holds no series."])


def _print(table: "Inspection") -> None:
    from comove.cli.console import print_table, say

    def figure(value: float | None) -> str | None:
        return None if value is None else f"{value:.15g}"

    matching = f", of which {table.matching:,} match" if table.matching < table.total else ""
    say(f"{table.place}: {table.kind}; {table.total:,} series{matching}.")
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
        say("\n" + "\n".join(table.remarks))
    if table.config:
        say("\nIn comove.yaml, under ids of your choice:\n\nseries:\n" + "\n".join(table.config))
