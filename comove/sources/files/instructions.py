"""What a config says about how to read a table, and the letters by which it may name columns."""

import re
from dataclasses import dataclass
from typing import Literal, Self

from comove.config.schema import SeriesSettings


@dataclass(frozen=True)
class Instructions:
    """What the config says about how to read a table.

    With `defer_faults`, a bad row leaves its table readable, and fails only the series that need it.
    """

    date: tuple[str, ...] = ()
    date_format: str | None = None
    header: int | Literal["none"] | None = None
    missing: tuple[str, ...] = ()
    defer_faults: bool = False

    @classmethod
    def of(cls, settings: SeriesSettings) -> Self:
        return cls(tuple(settings.date), settings.date_format, settings.header, tuple(settings.missing))


def letter_of(column: int) -> str:
    before, last = divmod(column, 26)
    return (letter_of(before - 1) if before else "") + chr(ord("A") + last)


def column_lettered(name: str) -> int | None:
    if not re.fullmatch("[A-Za-z]{1,3}", name):
        return None
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(name.upper()[::-1])) - 1
