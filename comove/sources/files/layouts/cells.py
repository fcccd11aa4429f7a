"""What the layouts ask of single cells and rows."""

import re
from collections.abc import Sequence
from dataclasses import replace

from comove.sources.files import numbers
from comove.sources.files.dates import is_bare_number, looks_like_date
from comove.sources.files.sheets import Sheet

# The likeliest first.
DATE_NAMES = (
    *("observation_date", "observation date", "sasdate", "date", "dates", "datum", "fecha", "period"),
    *("time_period", "time period", "ref_date", "datetime", "timestamp", "time", "day", "week", "month"),
    *("quarter", "year", "yyyymm", "yr", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "år", "vuosi", "rok"),
)
VALUE_NAMES = ("VALUE", "VALUES", "OBS_VALUE")
SEARCH_ROWS = 500
_ISO = re.compile(r"\d{4}-\d\d-\d\d")


def cell_at(row: Sequence[str], column: int) -> str:
    return row[column].strip() if column < len(row) else ""


def is_date(cell: str) -> bool:
    return bool(_ISO.fullmatch(cell)) or looks_like_date(cell)


def is_iso_date(cell: str) -> bool:
    return _ISO.match(cell) is not None


def is_spelled_date(cell: str) -> bool:
    """A date that cannot be a value or a code."""
    return is_date(cell) and not is_bare_number(cell)


def is_year(cell: str) -> bool:
    return re.fullmatch(r"(1[6-9]|2[01])\d\d([.,]0+)?", cell) is not None


def has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))


def is_text(cell: str) -> bool:
    return not numbers.is_missing(cell) and not numbers.looks_like_number(cell)


def head_length(sheet: Sheet) -> int:
    """How many rows may hold the first table's header: none comes after three dated rows of numbers."""
    run = 0
    for at, row in enumerate(sheet.rows[:SEARCH_ROWS]):
        dated = is_date(row[0].strip()) and any(numbers.looks_like_number(cell) for cell in row[1:4])
        if (run := run + 1 if dated else 0) == 3:
            return at - 2
    return min(len(sheet.rows), SEARCH_ROWS)


def from_row(sheet: Sheet, start: int) -> Sheet:
    return replace(sheet, rows=sheet.rows[start:], lines=sheet.lines[start:])


def skipped(lines: Sequence[int], what: str) -> list[str]:
    """A remark, if there are such lines."""
    if len(lines) < 2:
        return [f"Skipped line {line}: {what}." for line in lines]
    return [f"Skipped {len(lines):,} lines from {lines[0]} to {lines[-1]}: {what}."]
