"""The dates of a table's rows, and the rows that a user's periods name."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TypeAlias

import numpy as np
import pandas as pd

from comove.base.periods import DAYS, MONTHS, Frequency, period_label, period_span
from comove.stats.errors import InfeasibleTestError, MissingValueError

Period: TypeAlias = str | int | date | pd.Period
Periods: TypeAlias = Period | Sequence[Period]
# Assumed values by scenario, then variable, then period or `FIRST..LAST`.
Scenarios: TypeAlias = Mapping[str, Mapping[str, Mapping[Period, float]]]
RANGE = ".."


@dataclass(frozen=True)
class Calendar:
    """The periods of a table's rows.

    `dates` is None where the index holds none, and `frequency` where they keep to none.
    """

    labels: list[str]
    dates: pd.DatetimeIndex | None = None
    frequency: Frequency | None = None

    def rows(self, period: Period, key: str, *, strict: bool = True) -> list[int]:
        """The rows of a label, a period or `FIRST..LAST`. Unless `strict`, it may lie past the sample's end."""
        first, _, last = (part.strip() for part in str(period).partition(RANGE))
        (start, _), (_, stop) = (self._bounds(text, key, strict) for text in (first, last or first))
        if start >= stop and (strict or start < len(self.labels)):
            problem = "ends before it starts, or holds no row" if last else "is not among the sample's dates"
            raise InfeasibleTestError(f"{key}: {period} {problem}.")
        return list(range(start, stop))

    def _bounds(self, text: str, key: str, strict: bool) -> tuple[int, int]:
        if text in self.labels:
            return self.labels.index(text), self.labels.index(text) + 1
        sample = f"the sample, which runs from {self.labels[0]} to {self.labels[-1]}"
        if self.dates is None:
            raise InfeasibleTestError(f"{key}: {text} labels no row of {sample}.")
        try:
            first, last = (pd.Timestamp(day) for day in period_span(text.removesuffix(" 00:00:00")))
        except ValueError as error:
            raise InfeasibleTestError(f"{key}: {error}") from None
        starts = ends = self.dates
        if months := MONTHS.get(self.frequency or "daily"):
            opening = self.dates.to_period("M") - (self.dates.month - 1) % months
            starts, ends = opening.to_timestamp(), (opening + (months - 1)).to_timestamp(how="end").normalize()
        elif self.frequency == "weekly" and first == last:  # a week is dated by its last day
            starts = self.dates - timedelta(6)
        start, stop = int(ends.searchsorted(first)), int(starts.searchsorted(last, "right"))
        if stop == 0 or (strict and start == len(self.labels)):
            raise InfeasibleTestError(f"{key}: {text} lies outside {sample}. Remove it, or widen start and end.")
        return start, stop

    def span(self, rows: Sequence[int]) -> str:
        """The label of consecutive rows, in the form that `rows` reads."""
        first, last = self.labels[rows[0]], self.labels[rows[-1]]
        return first + RANGE + last if len(rows) > 1 else first

    def extended(self, count: int) -> "Calendar":
        """The calendar with `count` more periods at its end."""
        labels = self.ahead(count)
        if self.dates is None or self.frequency is None:
            return Calendar(self.labels + labels)
        later = pd.DatetimeIndex([period_span(label)[0] for label in labels])
        return Calendar(self.labels + labels, self.dates.append(later), self.frequency)

    def ahead(self, count: int) -> list[str]:
        """Labels of the periods that follow."""
        if self.dates is None or self.frequency is None:
            return [f"+{step}" for step in range(1, count + 1)]
        if self.frequency == "daily":
            week = " ".join(self.dates[-60:].day_name().str[:3].unique())
            step = pd.offsets.CustomBusinessDay(weekmask=week)
        else:
            months = MONTHS.get(self.frequency)
            step = pd.DateOffset(months=months) if months else pd.DateOffset(days=DAYS[self.frequency])
        return [period_label(self.dates[-1] + step * at, self.frequency) for at in range(1, count + 1)]


def calendar_of(index: pd.Index) -> Calendar:
    labels = [str(label) for label in index.astype(str).tolist()]
    dates = as_dates(index)
    steps = np.diff(index.to_numpy(float)) if dates is None and index.dtype.kind in "iuf" else None
    if steps is not None and (steps < 0).all() and index[-1] > 1000:
        raise InfeasibleTestError(f"Dates must rise, but {labels[1]} follows {labels[0]}. Put the oldest row first.")
    if dates is None:
        return Calendar(labels)
    steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    for row in np.flatnonzero(steps <= 0)[:1]:
        raise InfeasibleTestError(
            f"Dates must rise, but {labels[row + 1]} follows {labels[row]}. Put the oldest row first."
        )
    if (usual := np.median(steps)) >= 7:  # daily data may skip weekends and holidays
        for row in np.flatnonzero(steps > 1.75 * usual)[:1]:
            raise MissingValueError(f"Periods are missing between {labels[row]} and {labels[row + 1]}.")
    frequency = next((name for name, days in DAYS.items() if abs(usual / days - 1) < 0.1), None)
    return Calendar(labels, dates.tz_localize(None).normalize(), frequency)


def as_dates(index: pd.Index) -> pd.DatetimeIndex | None:
    """The dates of an index of stamps, periods, dates, text or years.

    A count of rows, as a cut table keeps, has none.
    """
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp(how="end" if index.freqstr.startswith("W") else "start")
    if isinstance(index, pd.DatetimeIndex):
        return index
    if index.dtype.kind in "iu" and not (
        index.min() >= 1500 and index.max() <= 2200 and (abs(np.diff(index)) == 1).all()
    ):
        return None
    if isinstance(index, pd.MultiIndex) or index.dtype.kind in "fb":
        return None
    with suppress(ValueError):
        return pd.DatetimeIndex([period_span(str(label))[0] for label in index]).as_unit("s")
    readings = []
    for dayfirst in (False, True):
        with suppress(ValueError, TypeError, OverflowError), warnings.catch_warnings(action="ignore"):
            readings.append(pd.to_datetime(index, dayfirst=dayfirst))
    # 01/02/2020 is whichever reading is spaced more evenly.
    return min((dates for dates in readings if not dates.hasnans), key=lambda d: np.ptp(np.diff(d.asi8)), default=None)
