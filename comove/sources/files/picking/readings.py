"""The observations of one location, and of two that hold the same series."""

import re
from dataclasses import dataclass
from datetime import date
from itertools import compress

import numpy as np

from comove.base.errors import SourceError
from comove.base.formatting import listed
from comove.base.periods import Frequency, period_label
from comove.sources.files.layouts import stacked
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.numbers import is_missing, looks_like_number
from comove.sources.files.picking.estimates import marked_estimates, may_mark_estimates
from comove.sources.frequency import Dates, infer_frequency, on_schedule, to_period_starts
from comove.sources.series import Observations, observations
from comove.stats.types import Array

ROW_NUMBERS = re.compile(r"unnamed.*|index|obs|rownames|row|id|no\.?|nr\.?|#", re.I)


@dataclass(frozen=True)
class Reading:
    """A series as it was read from one location.

    `note` is an assumption about numbers. `passed_over` counts the values of other frequencies in the same cells.

    `last_written` is the last date as the file has it, before it is moved to the start of its period.
    """

    place: str
    frequency: Frequency
    observations: Observations
    note: str | None = None
    passed_over: tuple[tuple[str, int], ...] = ()
    estimates: tuple[date, ...] = ()
    last_written: date | None = None


def read_location(location: SeriesLocation, frequency: str | None = None) -> Reading:
    """Read the series at a location. `frequency` picks among stacked ones."""
    table = location.layout.table
    values, passed_over = table.values(location.position, location.rows), {}
    present = ~np.isnan(values)
    if location.rows is None and stacked.grains(table) is None:
        every = table.dates
        dates, values, kept = every[present], values[present], np.flatnonzero(present)
    else:
        rows = np.arange(len(values)) if location.rows is None else location.rows
        kept = rows[present]
        if parts := stacked.by_frequency(table, kept):
            if frequency and frequency not in parts:
                raise SourceError(
                    f"{table.sheet.place} has {listed(parts)} values of this series, but no {frequency} ones."
                )
            kept = parts.pop(frequency or next(iter(parts)))
            passed_over = {name: len(part) for name, part in parts.items()}
        dates, values = (
            table.dates_of(kept) if len(kept) else np.array([], "datetime64[D]"),
            values[rows.searchsorted(kept)],
        )
        every = table.dates_of(rows) if len(kept) <= 2 and stacked.grains(table) is None else dates
    found = infer_frequency(dates if len(dates) > 2 else every)
    if frequency and frequency != found:
        raise SourceError(f"{table.sheet.place} has {found} values of this series, but no {frequency} ones.")
    starts = to_period_starts(dates, found)
    estimates: tuple[date, ...] = ()
    if may_mark_estimates(location):
        days = starts.astype("datetime64[D]").tolist()
        estimates = tuple(sorted(compress(days, marked_estimates(location, kept, [day.year for day in days]))))
    note = table.notes.pop(location.position, None)
    last_written = dates.max().item() if len(dates) else None
    observed = observations(starts, values)
    return Reading(table.sheet.place, found, observed, note, tuple(passed_over.items()), estimates, last_written)


def is_sound(reading: Reading) -> bool:
    return is_regular(*reading.observations, reading.frequency)


def is_regular(dates: Dates, values: Array, frequency: Frequency) -> bool:
    """Tell whether the dates are distinct and regular, and the values finite, as a run demands."""
    distinct = (dates[1:] > dates[:-1]).all()
    return bool(distinct and on_schedule(dates, frequency).all() and np.isfinite(values).all())


def holds_numbers(location: SeriesLocation) -> bool:
    """Whether a column holds values, and is not one of notes, flags or row numbers, nor empty."""
    cells = location.layout.table.unmarked(location.position)
    series_cells = [
        cell
        for cell in (cells if location.rows is None else (cells[row] for row in location.rows))
        if not is_missing(cell)
    ]
    if ROW_NUMBERS.fullmatch(location.column) and series_cells[:3] in (["0", "1", "2"], ["1", "2", "3"]):
        return False
    sample = series_cells[:: max(1, len(series_cells) // 20)]
    return bool(sample) and 2 * sum(
        any(map(str.isdigit, cell[:3])) or looks_like_number(cell) for cell in sample
    ) >= len(sample)


def _advice(series_id: str) -> str:
    return f"Choose one with series.{series_id}.file or .sheet in the config"


def require_same_frequency(series_id: str, first: Reading, second: Reading) -> None:
    if first.frequency != second.frequency and len(first.observations.dates) and len(second.observations.dates):
        raise SourceError(
            f"Two files disagree on {series_id}: it is {first.frequency} in {first.place} and "
            f"{second.frequency} in {second.place}. {_advice(series_id)}, or leave one of them out."
        )


def united(series_id: str, first: Reading, second: Reading) -> Reading:
    """Join several readings of one series. Two readings of one series may differ in length, but not in a value."""
    require_same_frequency(series_id, first, second)
    (dates, numbers), (other_dates, other_numbers) = first.observations, second.observations
    shared, here, there = np.intersect1d(dates, other_dates, return_indices=True)
    for at in np.flatnonzero(numbers[here] != other_numbers[there])[:1]:
        clash = f"disagree on {series_id} for {period_label(shared[at].item(), first.frequency)}"
        one, other = numbers[here[at]], other_numbers[there[at]]
        raise SourceError(
            f"Two columns of {first.place} {clash}: {one} and {other}. Rename or remove one."
            if first.place == second.place
            else f"Two files {clash}: {one} in {first.place}, and {other} in {second.place}. "
            f"{_advice(series_id)}, or load each with its own --vintage."
        )
    # A date that the second repeats stays repeated, for the gate to refuse.
    both = observations(np.r_[dates, np.delete(other_dates, there)], np.r_[numbers, np.delete(other_numbers, there)])
    estimates = tuple(sorted({*first.estimates, *second.estimates}))
    frequency = first.frequency if len(first.observations.dates) else second.frequency
    last_written = max(filter(None, (first.last_written, second.last_written)), default=None)
    return Reading(first.place, frequency, both, first.note or second.note, first.passed_over, estimates, last_written)
