"""A progress bar on a terminal, and nothing elsewhere."""

from collections.abc import Iterable
from typing import TypeVar

from rich.console import Console
from rich.progress import track as rich_track

Item = TypeVar("Item")

stderr = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def track(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    return rich_track(items, description, total, console=stderr, transient=True, disable=not stderr.is_terminal)
