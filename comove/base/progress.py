"""A progress bar on a terminal, and an occasional line elsewhere."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import TypeVar

from rich.console import Console
from rich.progress import track as rich_track

Item = TypeVar("Item")

FIRST_LINE_SECONDS, LATER_LINE_SECONDS = 10.0, 30.0


@cache
def stderr() -> Console:

    return Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


def track(items: Iterable[Item], description: str, total: int) -> Iterable[Item]:
    if stderr().is_terminal:
        return rich_track(items, description, total, console=stderr(), transient=True)
    return _with_lines(items, description, total)


def awaited(results: Sequence[Callable[[], Item]], description: str) -> list[Item]:
    return [result() for result in track(results, description, len(results))]


def _with_lines(items: Iterable[Item], description: str, total: int) -> Iterator[Item]:
    done, start, ended = 0, time.monotonic(), threading.Event()

    def tell() -> None:
        wait = FIRST_LINE_SECONDS
        while not ended.wait(wait):
            stderr().print(f"{description}: {done:,} of {total:,} done after {time.monotonic() - start:.0f} s")
            wait = LATER_LINE_SECONDS

    # A thread, because one item can take minutes.
    teller = threading.Thread(target=tell, daemon=True)
    teller.start()
    try:
        for item in items:
            yield item
            done += 1
    finally:
        ended.set()
        teller.join()
