"""Parquet, with what pandas notes in it of zones, periods and the index."""

import json
import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from zoneinfo import ZoneInfo

import duckdb

from comove.base.errors import OutOfMemoryError
from comove.sources.files.date_numbers import YEARS
from comove.sources.files.formats.cells import stamp_text
from comove.sources.files.formats.grid import Grid, Limits

ZONED = "TIMESTAMP WITH TIME ZONE"
EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


def grid(raw: bytes, limits: Limits) -> Grid:
    types, rows, notes = _table(raw, limits)
    header = list(types)
    described = {column.get("field_name", column["name"]): column for column in notes.get("columns", ())}
    for at, name in enumerate(types):
        note = described.get(name, {})
        if period := re.fullmatch(r"period\[(.+)\]", str(note.get("numpy_type"))):
            texts = _periods([row[at] for row in rows], period[1])
        elif types[name] == ZONED:
            zone = _zone((note.get("metadata") or {}).get("timezone"))
            texts = [_stamp(row[at], zone) for row in rows]
        else:
            continue
        for row, text in zip(rows, texts, strict=True):
            row[at] = text
    table = [header, *rows]
    for index in reversed(notes.get("index_columns", ())):
        _restore_index(table, index)
    return Grid(enumerate(table))


def _table(raw: bytes, limits: Limits) -> tuple[dict[str, str], list[list[str]], dict[str, Any]]:
    """The columns' types, the cells, and pandas' notes. Zoned stamps are counts, which no machine's zone can move."""

    with TemporaryDirectory() as folder, duckdb.connect() as connection:
        # A copy, because DuckDB would take brackets or stars in the user's path for a pattern.
        copy = Path(folder) / "table.parquet"
        copy.write_bytes(raw)
        try:
            table = connection.read_parquet(str(copy))
            types = dict(zip(table.columns, map(str, table.types), strict=True))
            limits.allow((len(table) + 1) * len(types))
            sizes = "SELECT coalesce(sum(total_uncompressed_size), 0) FROM parquet_metadata(?)"
            stored = connection.execute(sizes, [str(copy)]).fetchall()[0][0]
            limits.expand(stored)
            quoted = {'"' + name.replace('"', '""') + '"': kind for name, kind in types.items()}
            # Texts and lists are stored once however often they repeat, so their true size must be counted.
            if loose := [name for name, kind in quoted.items() if re.search(r"VARCHAR|BLOB|JSON|\[|MAP", kind)]:
                lengths = table.aggregate(", ".join(f"coalesce(sum(strlen({name}::VARCHAR)), 0)" for name in loose))
                limits.expand(max(0, sum(lengths.fetchall()[0]) - stored))
            cells = (f"epoch_us({name})" if kind == ZONED else name for name, kind in quoted.items())
            rows = table.select(", ".join(f"coalesce({cell}::VARCHAR, '')" for cell in cells)).fetchall()
            noted = "SELECT value FROM parquet_kv_metadata(?) WHERE key = 'pandas'"
            notes = connection.execute(noted, [str(copy)]).fetchone()
        except duckdb.OutOfMemoryException:
            raise OutOfMemoryError from None
        except duckdb.Error:
            raise ValueError("it is not a whole Parquet file") from None
    return types, list(map(list, rows)), json.loads(notes[0]) if notes else {}


def _zone(name: str | None) -> tzinfo:
    if offset := re.fullmatch(r"(?:UTC)?([-+])(\d\d):(\d\d)", name or ""):
        return timezone(int(offset[1] + "1") * timedelta(hours=int(offset[2]), minutes=int(offset[3])))
    try:
        return ZoneInfo(name) if name and name != "localtime" else UTC
    except (KeyError, ValueError, OSError):  # the stamps are still right in UTC, and are read or refused as such
        return UTC


def _stamp(microseconds: str, zone: tzinfo) -> str:
    return microseconds and stamp_text((EPOCH + timedelta(microseconds=int(microseconds))).astimezone(zone))


def _periods(ordinals: Sequence[str], frequency: str) -> list[str]:
    """The dates of a column of periods, which pandas stores as counts from 1970."""
    import pandas as pd

    frequency = re.sub("^A(?=-|$)", "Y", frequency)  # its name before pandas 2.2
    distinct = sorted(set(ordinals) - {"", str(pd.NaT.value)})
    periods = pd.PeriodIndex.from_ordinals(list(map(int, distinct)), freq=frequency)
    # A week goes by its last day, as on FRED, and a fiscal year by the year in which it ends.
    days = periods.asfreq("D", how="end" if frequency[0] in "WY" else "start")
    texts = dict(zip(distinct, map(str, days), strict=True))
    return [texts.get(ordinal, "") for ordinal in ordinals]


def _restore_index(table: list[list[str]], index: str | dict[str, Any]) -> None:
    """Move an index to the front, and leave it unnamed if it was, as pandas writes it to a CSV."""
    if isinstance(index, str) and index in table[0]:
        at = table[0].index(index)
        for row in table:
            row.insert(0, row.pop(at))
        table[0][0] = re.sub(r"^__index_level_\d+__$", "", index)
    elif isinstance(index, dict) and index["start"] in YEARS:  # a range, which is noted but not stored
        years = range(index["start"], index["stop"], index["step"])
        if len(years) == len(table) - 1:
            for row, cell in zip(table, [index["name"] or "", *years], strict=True):
                row.insert(0, str(cell))
