"""Dates in the spelling that `date_format` gives."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache

from comove.sources.files.calendar_words import folded, month_number
from comove.sources.files.dates import with_centuries

_WORD = r"[^\W\d_]+\.?"
# Each code's digits, where it touches another number.
_WIDTHS = {"Y": 4, "G": 4, "y": 2, "m": 2, "d": 2, "j": 3, "V": 2, "q": 1, "u": 1}
_IGNORED = dict.fromkeys("HIMS", r"\d\d?") | dict.fromkeys("aApZ", _WORD)
_IGNORED |= {"f": r"\d+", "z": r"(?:z|[-+][\d:]+)", "*": ".+?", "%": "%"}


def iso_dates(cells: Sequence[str], date_format: str) -> list[str | None]:
    """Each cell as YYYY-MM-DD, or None if it does not fit."""
    found = {row: fields for row, cell in enumerate(cells) if (fields := _fields(cell, date_format))}
    years = with_centuries([int(parts.get("Y") or parts.get("G") or parts["y"]) for parts in found.values()])
    days: list[str | None] = [None] * len(cells)
    for (row, fields), year in zip(found.items(), years, strict=True):
        with suppress(ValueError, OverflowError):
            days[row] = _day(year, fields).isoformat()
    return days


def _fields(cell: str, date_format: str) -> Mapping[str, str] | None:
    text = " ".join(folded(cell[:80]).split())
    for spelling in date_format.split("|"):
        # A spreadsheet drops the first zero of 010203.
        padded = ["0" + text] if text.isdigit() and spelling[:2] in ("%d", "%m", "%y") else []
        for match in filter(None, map(_pattern(spelling).fullmatch, [text, *padded])):
            return match.groupdict()
    return None


@lru_cache(maxsize=64)
def _pattern(spelling: str) -> re.Pattern[str]:
    tokens = re.findall("%.|[^%]", re.sub(r"%-", "%", " ".join(spelling.split())))
    numeric = [False, *(token[1:] in _WIDTHS for token in tokens), False]
    pattern = ""
    for at, token in enumerate(tokens):
        if (code := token[1:]) in _WIDTHS:
            exact = code in "YGy" or ((numeric[at] or numeric[at + 2]) and spelling != "%Y%m")
            pattern += rf"(?P<{code}>\d{{{_WIDTHS[code] if exact else 1},{_WIDTHS[code]}}})"
        elif code in ("b", "B"):
            pattern += f"(?P<b>{_WORD})"
        else:
            pattern += _IGNORED[code] if code else re.escape(folded(token))
    return re.compile(pattern)


def _day(year: int, fields: Mapping[str, str]) -> date:
    if "V" in fields:
        return date.fromisocalendar(year, int(fields["V"]), int(fields.get("u", 1)))
    if "j" in fields:
        if (day := date(year, 1, 1) + timedelta(int(fields["j"]) - 1)).year != year:
            raise ValueError("the year has no such day")
        return day
    if "b" in fields:
        month = month_number(fields["b"]) or 0
    else:
        month = int(fields["m"]) if "m" in fields else 3 * int(fields.get("q", 1)) - 2
    return date(year, month, int(fields.get("d", 1)))
