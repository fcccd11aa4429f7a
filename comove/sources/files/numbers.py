"""A column of numbers, with either decimal mark and with or without thousands separators."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Literal, TypeAlias

import numpy as np

from comove.sources.files.cell_error import CellError
from comove.stats.types import Array

Mark: TypeAlias = Literal[".", ","]

MISSING = {"", ".", "..", "...", "....", "…", ":", "-", "--", "---", "–", "—", "−", "*", "**", "x"}
MISSING |= {"#n/a", "#na", "#nv", "#n/d", "#n/a n/a", "n/a", "n.a.", "n.a", "na", "nan", "null", "none", "<na>"}
MISSING |= {"nd", "n.d.", "n/d", "nc", "n.c.", "n.v.", "(na)", "(nd)", "(d)", "(s)", "(x)", "(-)"}
MISSING |= {"n/e", "n.e.", "n/c", "s/d", "s.d.", "s.o.", "k.a.", "not available", "no data reported"}
MISSING |= {"[x]", "[c]", "[z]", "[u]"}
# A mark with its reason, as in `: c`, and Stata's .a to .z.
MISSING_WITH_REASON = re.compile(r"(?::|\.\.) ?(?:[a-z]{0,4}(?:@[a-z])?|\([a-z]{1,4}\))|\.[a-z]")
# k, m, t, bn, cr and a bare capital B are left out, as they may be multipliers. So is an e that touches the number.
FLAG = re.compile(
    r"(?<=[\d%])(?:\s+(?:(?!bn|cr)[bcdefinprsuz]{1,4}(?:@[A-Z])?|[EFPR]|@[A-Z])|[prPR]"
    r"|\s*[(\[](?i:(?!bn|cr)[bcdefinprsuz]{1,4}|\d)[)\]]|\s*[*†‡]+)$"
)
_STYLE = r"[-+]?(?:(?:[1-9]\d{0,2}(?:[GROUP ']\d{3})+|\d+)(?:[MARK]\d*)?|[MARK]\d+|inf|infinity)(?:e[-+]?\d+)?"
STYLES: dict[Mark, re.Pattern[str]] = {
    ".": re.compile(_STYLE.replace("GROUP", ",").replace("MARK", ".")),
    ",": re.compile(_STYLE.replace("GROUP", ".").replace("MARK", ",")),
}
LOOKALIKES = str.maketrans({"−": "-", "–": "-", "’": "'", "\xa0": " ", "\u202f": " ", "\u2009": " "})
BARE = re.compile(r" *[-+]?[0-9.,]+(?:[eE][-+]?[0-9]+)? *")
LEADING_ZERO = re.compile(r"0(?<![0-9.,]0)")
SHAPES = str.maketrans("023456789\0", "1111111110")


def is_missing(cell: str) -> bool:
    """Whether the cell is blank, or a provider's mark for a missing value."""
    text = cell.strip().lower()
    return text in MISSING or MISSING_WITH_REASON.fullmatch(text) is not None


def looks_like_number(cell: str) -> bool:
    return bool(_marks(_clean(cell)))


def has_decimal_point(cell: str) -> bool:
    """Whether the cell has a dot that cannot be a thousands separator."""
    return "." in cell and _marks(_clean(cell)) == ["."]


def evident_mark(cells: Sequence[str]) -> Mark | None:
    """The decimal mark, if some cells allow only one and all of those agree."""
    certain = {marks[0] for shape in set(_shapes(cells)) if len(marks := _marks(_clean(shape))) == 1}
    return certain.pop() if len(certain) == 1 else None


def parse_plain(cells: Sequence[str]) -> Array | None:
    """The quick way, for a column that holds nothing but ordinary numbers and blanks."""
    if "_" not in "".join(cells):
        with suppress(ValueError):
            return np.fromiter(map(float, cells), float, len(cells))
        with suppress(ValueError):
            return np.array([float(cell) if cell and cell != "." else np.nan for cell in cells])
    return None


def parse_numbers(cells: Sequence[str], settle: Callable[[int, bool], Mark]) -> Array:
    """Parse cells as numbers, with NaN for missing values.

    Where every cell reads both ways, as 1,234 does, `settle` picks the decimal mark. It is given
    the first such row, and whether other rows hold whole numbers with no separator.
    """
    if (quick := _parse_by_shape(cells, settle)) is not None:
        return quick
    texts = {row: _clean(cell) for row, cell in enumerate(cells) if not is_missing(cell)}
    if texts and all(cells[row].split()[-1] == "b" for row in texts):
        row = next(iter(texts))
        raise CellError(row, f"'{cells[row]}' is ambiguous: its b may mark a break or mean billions. Remove it")
    possible: list[Mark] = [".", ","]
    for row, text in texts.items():
        if not (marks := _marks(text)):
            raise CellError(row, f"'{cells[row]}' is not a number")
        possible = [mark for mark in possible if mark in marks]
        if not possible:
            raise CellError(row, f"'{cells[row]}' uses another decimal mark than the rows above it")
    if len(percents := {"%" in cells[row]: row for row in reversed(texts)}) > 1:
        raise CellError(max(percents.values()), "some values of this column have a % sign and some do not")
    unsure = [row for row, text in texts.items() if "." in text or "," in text]
    mark = settle(unsure[0], len(unsure) < len(texts)) if len(possible) > 1 and unsure else possible[0]
    plain = str.maketrans({" ": "", "'": "", ",": "", ".": ""} | {mark: "."})
    values = np.full(len(cells), np.nan)
    values[list(texts)] = [float(text.translate(plain)) for text in texts.values()]
    return values


def _parse_by_shape(cells: Sequence[str], settle: Callable[[int, bool], Mark]) -> Array | None:
    """The quick way for either mark, or None if the cells must be read one by one."""
    text, shapes = "\n".join(cells), _shapes(cells)
    distinct = set(shapes)
    missing = set(filter(is_missing, distinct))
    present = distinct - missing
    if len(shapes) != len(cells) or "\0" in text or not all(map(BARE.fullmatch, present)):
        return None
    possible = [mark for mark, style in STYLES.items() if all(style.fullmatch(_clean(shape)) for shape in present)]
    if not possible:
        return None
    unsure = {shape for shape in present if "." in shape or "," in shape}
    mark = settle(min(map(shapes.index, unsure)), unsure != present) if len(possible) > 1 and unsure else possible[0]
    plain = text.replace("," if mark == "." else ".", "").replace(",", ".").split("\n")
    if missing:
        plain = ["nan" if shape in missing else cell for shape, cell in zip(shapes, plain, strict=True)]
    return np.fromiter(map(float, plain), float, len(plain))


def _shapes(cells: Sequence[str]) -> list[str]:
    """The shape of each cell.

    With its digits made 1, a column has only a few distinct cells, and these allow the same marks as it does.

    A leading zero is kept, because 0,125 has no thousands.
    """
    return LEADING_ZERO.sub("\0", "\n".join(cells)).translate(SHAPES).split("\n")


def _clean(cell: str) -> str:
    text = FLAG.sub("", cell.translate(LOOKALIKES).strip())
    text = re.sub("[$€£¥]", "", text.lower()).strip().lstrip("'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    return text.removesuffix("%").strip()


def _marks(text: str) -> list[Mark]:
    return [mark for mark, style in STYLES.items() if style.fullmatch(text)]
