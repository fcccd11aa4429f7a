"""Rows of `key, value` around a header, which may give a series its id, title and units."""

import re
from collections.abc import Mapping, Sequence

from comove.config.expressions import canonical_id
from comove.sources.files.sheets import Sheet

ID_KEYS = ("series id", "series code", "cdid", "mnemonic", "ticker", "symbol", "code", "id")
DESCRIBING = re.compile(r"\b(units?|notes?|source|update[d]?|release|decimals|multiplier|frequency|comment)\b", re.I)
LAST_ACTUAL = re.compile(r"(estimates?|forecasts?|projections?)[ _]?(start|begin)s?[ _]?after|latest[ _]actual", re.I)


def preamble(rows: Sequence[Sequence[str]]) -> dict[str, str]:
    found: dict[str, str] = {}
    for row in rows:
        cells = [cell.strip() for cell in row if cell.strip()]
        key, colon, value = " ".join(cells).partition(":")
        if len(cells) == 2 and row[0].strip() and ":" not in cells[0]:
            found.setdefault(cells[0].lower(), cells[1])
        elif colon:
            found.setdefault(key.strip().lower(), value.strip())
    return found


def stated_id(facts: Mapping[str, str]) -> str | None:
    return next((facts[key] for key in ID_KEYS if facts.get(key)), None)


def stated_series_id(sheet: Sheet, facts: Mapping[str, str]) -> str:
    """The id of a series that no column names: the one stated above it, or else the file's name."""
    return canonical_id(stated_id(facts) or re.sub(r" ?\(\d+\)$", "", sheet.stem))
