"""Many series at one frequency, each over its own dates."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from comove.base.periods import DAYS, MONTHS, Frequency
from comove.config.expressions import Term
from comove.sources.frequency import Dates
from comove.sources.series import Snapshot
from comove.stats.types import Array


def align_each(
    inputs: Mapping[str, Snapshot],
    frequency: Frequency,
    first_day: date = date.min,
    last_day: date = date.max,
) -> dict[str, tuple[Dates, Array]]:
    """By the rules for a relation, except that a long gap leaves the longest stretch instead of failing."""
    bounds = np.array([first_day, last_day], "datetime64[s]")
    aligned, others = {}, {}
    for series_id, snapshot in inputs.items():
        dates = snapshot.dates
        if snapshot.info.frequency == frequency and frequency in MONTHS and not _breaks(dates, frequency).size:
            inside = (dates >= bounds[0]) & (dates <= bounds[1])
            aligned[series_id] = dates[inside], snapshot.numbers[inside]
        else:
            others[series_id] = snapshot
    if others:
        from comove.transforms.relation import aligning  # with pandas and DuckDB, which are slow to import

        with aligning([Term(series_id) for series_id in others], others, frequency, first_day, last_day) as scratch:
            rows = scratch.execute("SELECT term, period, value FROM aligned_terms ORDER BY term, period").df()
        groups = dict(iter(rows.groupby("term")))
        for position, series_id in enumerate(others):
            its_rows = groups.get(position, rows[:0])
            dates, values = its_rows["period"].to_numpy("datetime64[s]"), its_rows["value"].to_numpy()
            stretch = max(reversed(np.split(np.arange(len(its_rows)), _breaks(dates, frequency) + 1)), key=len)
            aligned[series_id] = dates[stretch], values[stretch]
    return {series_id: aligned[series_id] for series_id in inputs}


def _breaks(dates: np.ndarray, frequency: Frequency) -> np.ndarray:
    """The rows after which periods are missing. A daily series may skip a closure and its weekends."""
    steps = np.diff(dates) / np.timedelta64(1, "D")
    if frequency != "daily" or not len(steps):
        return np.flatnonzero(steps > 1.5 * DAYS[frequency])
    from comove.transforms.calendars import open_days

    return np.flatnonzero(steps > 10 + max(2, 7 - len(open_days(dates))))
