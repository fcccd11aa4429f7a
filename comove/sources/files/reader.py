"""Series from users' files and folders."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from comove.base.errors import SourceError, nearest_name
from comove.base.periods import Frequency, period_label
from comove.sources.files.sheets import is_data_file, read_sheets
from comove.sources.files.tables import DatedTable, NoDatesError
from comove.sources.frequency import infer_frequency, to_period_starts
from comove.sources.series import Observations, Series, SeriesInfo, Unavailable, observations

logger = logging.getLogger(__name__)

# Ids of quite different series look much alike, so only a near miss is suggested.
ID_LIKENESS = 0.8


@dataclass(frozen=True)
class _Column:
    table: DatedTable
    position: int
    vintage: date | None = None


@dataclass(frozen=True)
class _Reading:
    place: str
    frequency: Frequency
    observations: Observations


def read_files(
    paths: Iterable[Path], wanted: Sequence[str] | None, vintage: date, *, place: str = "the files"
) -> Iterator[Series | Unavailable]:
    """One item for each id in `wanted`, or for every series and unreadable file if that is None.

    `vintage` is the day on which the values were known, except in ALFRED's dated columns.
    """
    columns: dict[str, list[_Column]] = defaultdict(list)
    unreadable: dict[Path, str] = {}
    for path in _expand(paths):
        try:
            for table in _tables(path):
                for position, name in table.ids.items():
                    series_id, day = (name, None) if name in (wanted or ()) else _split_vintage(name)
                    columns[series_id].append(_Column(table, position, day))
        except SourceError as error:
            logger.warning("%s", error)
            unreadable[path] = str(error)
    if wanted is None:
        yield from (Unavailable(path.name, message) for path, message in unreadable.items())
    for series_id in columns if wanted is None else wanted:
        if series_id not in columns:
            namesakes = [message for path, message in unreadable.items() if series_id in path.name.upper()]
            suspects = namesakes or list(unreadable.values())
            hint = " ".join(suspects[:3]) or nearest_name(series_id, columns, likeness=ID_LIKENESS)
            yield Unavailable(series_id, f"{series_id} is not in {place}. {hint}".strip())
            continue
        try:
            yield _assemble(series_id, columns[series_id], vintage)
        except SourceError as error:
            yield Unavailable(series_id, str(error))


def _expand(paths: Iterable[Path]) -> list[Path]:
    files = []
    for path in paths:
        if path.is_dir():
            files += sorted(file for file in path.iterdir() if file.is_file() and is_data_file(file.name))
        else:
            files.append(path)
    return list(dict.fromkeys(files))


def _tables(path: Path) -> list[DatedTable]:
    tables, undated = [], []
    for sheet in read_sheets(path):
        try:
            tables.append(DatedTable(sheet))
        except NoDatesError as error:
            undated.append(error)
    if not tables:
        raise undated[0] if undated else SourceError(f"{path} holds no table of data.")
    return tables


def _split_vintage(name: str) -> tuple[str, date | None]:
    if match := re.fullmatch(r"(.+)_(\d{8})", name):
        with suppress(ValueError):
            return match[1], date.fromisoformat(match[2])
    return name, None


def _assemble(series_id: str, columns: list[_Column], vintage: date) -> Series:
    readings: dict[date, _Reading] = {}
    for column in columns:
        reading, day = _read(column), column.vintage or vintage
        readings[day] = _united(series_id, readings[day], reading) if day in readings else reading
    fullest = max(readings.values(), key=lambda reading: len(reading.observations.dates))
    for reading in readings.values():
        _require_same_frequency(series_id, fullest, reading)
    table = columns[0].table
    info = SeriesInfo(
        series_id,
        fullest.frequency,
        "files",
        title=table.preamble.get("title") or table.sheet.descriptions.get(series_id),
        units=table.preamble.get("units") if "series id" in table.preamble else None,
        seasonal_adjustment=table.preamble.get("seasonal adjustment"),
    )
    return Series.from_snapshots(
        info,
        {day: reading.observations for day, reading in readings.items()},
        archival=all(column.vintage for column in columns),
        notes=tuple(note for column in columns if (note := column.table.notes.get(column.position)))[:1],
    )


def _read(column: _Column) -> _Reading:
    values = column.table.values(column.position)
    present = ~np.isnan(values)
    dates = column.table.dates[present]
    frequency = infer_frequency(dates if len(dates) > 2 else column.table.dates)
    return _Reading(
        column.table.sheet.place, frequency, observations(to_period_starts(dates, frequency), values[present])
    )


def _require_same_frequency(series_id: str, first: _Reading, second: _Reading) -> None:
    if first.frequency != second.frequency and len(first.observations.dates) and len(second.observations.dates):
        raise SourceError(
            f"Two files disagree on {series_id}: it is {first.frequency} in {first.place} and "
            f"{second.frequency} in {second.place}. Leave one of them out."
        )


def _united(series_id: str, first: _Reading, second: _Reading) -> _Reading:
    """Two readings of one series may differ in length, but not in a value."""
    _require_same_frequency(series_id, first, second)
    (dates, numbers), (other_dates, other_numbers) = first.observations, second.observations
    shared, here, there = np.intersect1d(dates, other_dates, return_indices=True)
    for at in np.flatnonzero(numbers[here] != other_numbers[there])[:1]:
        clash = f"disagree on {series_id} for {period_label(shared[at].item(), first.frequency)}"
        one, other = numbers[here[at]], other_numbers[there[at]]
        raise SourceError(
            f"Two columns of {first.place} {clash}: {one} and {other}. Rename or remove one."
            if first.place == second.place
            else f"Two files {clash}: {one} in {first.place}, and {other} in {second.place}. "
            "Leave one out, or load each with its own --vintage."
        )
    # A date that the second repeats stays repeated, for the gate to refuse.
    both = observations(np.r_[dates, np.delete(other_dates, there)], np.r_[numbers, np.delete(other_numbers, there)])
    frequency = first.frequency if len(first.observations.dates) else second.frequency
    return _Reading(first.place, frequency, both)
