"""Lines, paragraphs and tables on standard output."""

import textwrap
from collections.abc import Collection, Iterable, Sequence

from rich.console import Console
from rich.table import Table

from comove.base.formatting import BLANK

UNLIMITED_WIDTH = 10_000
WIDEST_TEXT = 120


def say(text: str = "") -> None:
    Console(highlight=False, markup=False, emoji=False, soft_wrap=True).print(text)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], figures: Collection[str] = ()) -> None:
    """Print a table. No cell is wrapped or cut in a pipe or a log, nor in the columns that `figures` names."""
    table = Table(box=None, pad_edge=False, header_style="bold")
    for name in header:
        is_figure = name in figures
        table.add_column(name, overflow="fold", no_wrap=is_figure, justify="right" if is_figure else "left")
    for row in rows:
        table.add_row(*(BLANK if cell is None else str(cell) for cell in row))
    width = None if Console().is_terminal else UNLIMITED_WIDTH
    Console(highlight=False, markup=False, emoji=False, width=width).print(table)


def say_wrapped(*sentences: str) -> None:
    """Print a paragraph, after a blank line."""
    width = min(Console().width, WIDEST_TEXT) if Console().is_terminal else UNLIMITED_WIDTH
    say("\n" + textwrap.fill(" ".join(sentences), width, break_on_hyphens=False))
