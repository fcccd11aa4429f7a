"""A column of numbers, with either decimal mark and with or without thousands separators."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np

from comove.sources.files.cell_error import CellError
from comove.stats.types import Array

Mark: TypeAlias = Literal[".", ","]

MISSING = {
    "",
    ".",
    "..",
    "...",
    "-",
    "--",
    "–",
    "—",
    "#n/a",
    "#na",
    "#nv",
    "#n/d",
    "n/a",
    "n.a.",
    "na",
    "nan",
}
MISSING |= {"nd", "null", "none", "<na>"}
_STYLE = r"[-+]?(?:(?:[1-9]\d{0,2}(?:[GROUP ']\d{3})+|\d+)(?:[MARK]\d*)?|[MARK]\d+|inf|infinity)(?:e[-+]?\d+)?"
STYLES: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(_STYLE.replace("GROUP", ",").replace("MARK", ".")),
    ",": re.compile(_STYLE.replace("GROUP", ".").replace("MARK", ",")),
}
LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})


def looks_like_number(cell: str) -> bool:
    return bool(_marks(_clean(cell)))


def has_decimal_point(cell: str) -> bool:
    """Whether the cell has a dot that cannot be a thousands separator."""
    return "." in cell and _marks(_clean(cell)) == ["."]


def evident_mark(cells: Sequence[str]) -> Mark | None:
    """The decimal mark, if some cells allow only one and all of those agree."""
    certain = {marks[0] for cell in cells if len(marks := _marks(_clean(cell))) == 1}
    return certain.pop() if len(certain) == 1 else None


def parse_plain(cells: Sequence[str]) -> Array | None:
    """The quick way, for a column that holds nothing but ordinary numbers and blanks."""
    if "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array([float(cell) if cell and cell != "." else np.nan for cell in cells])
    return None


def parse_numbers(cells: Sequence[str], settle: Callable[[int, bool], Mark]) -> Array:
    """Missing values become NaN.

    Where every cell reads both ways, as 1,234 does, `settle` picks the decimal mark. It is given
    the first such row, and whether other rows hold whole numbers with no separator.
    """
    texts = {row: _clean(cell) for row, cell in enumerate(cells) if cell.strip().lower() not in MISSING}
    possible: list[Mark] = [".", ","]
    for row, text in texts.items():
        if not (marks := _marks(text)):
            raise CellError(row, f"'{cells[row]}' is not a number")
        possible = [mark for mark in possible if mark in marks]
        if not possible:
            raise CellError(row, f"'{cells[row]}' uses another decimal mark than the rows above it")
    if len(percents := {cells[row].strip().endswith("%"): row for row in reversed(texts)}) > 1:
        raise CellError(max(percents.values()), "some values of this column have a % sign and some do not")
    unsure = [row for row, text in texts.items() if "." in text or "," in text]
    mark = settle(unsure[0], len(unsure) < len(texts)) if len(possible) > 1 and unsure else possible[0]
    plain = str.maketrans({" ": "", "'": "", ",": "", ".": ""} | {mark: "."})
    values = np.full(len(cells), np.nan)
    values[list(texts)] = [float(text.translate(plain)) for text in texts.values()]
    return values


def _clean(cell: str) -> str:
    text = re.sub("[$€£¥]", "", cell.translate(LOOKALIKES).lower()).strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return text.removesuffix("%").strip()


def _marks(text: str) -> list[Mark]:
    return [mark for mark, style in STYLES.items() if style.fullmatch(text)]
