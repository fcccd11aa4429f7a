"""The frequency that a file's dates imply, and whether dates keep to a frequency."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from comove.base.periods import DAYS, MONTHS, Frequency

Dates = NDArray[np.datetime64]
OfDates = TypeVar("OfDates", bound=Callable[..., Any])

# A month's first business day is the 4th at the latest, and its last the 25th at the earliest.
MONTH_START, MONTH_END = 4, 25
# Holidays, and changes of release day, move the dates of weekly series such as MORTGAGE30US.
WEEKDAY_SLACK = 2


def _remembered(function: OfDates) -> OfDates:
    """The columns of a wide table share their dates, and calendar arithmetic costs as much as reading the numbers."""

    @lru_cache(maxsize=8)
    def known(raw: bytes, unit: np.dtype, *options: object) -> Any:
        return function(np.frombuffer(raw, unit), *options)

    @wraps(function)
    def recalled(dates: Dates, *options: object) -> Any:
        return copy(known(dates.tobytes(), dates.dtype, *options))

    return cast(OfDates, recalled)


@_remembered
def infer_frequency(dates: Dates) -> Frequency:
    steps = np.diff(np.sort(dates.astype("datetime64[D]").astype(int)))
    steps = np.sort(steps[steps > 0])
    if not len(steps):
        return "annual"
    usual = steps[(len(steps) - 1) // 2]
    return "daily" if usual <= 4 else min(DAYS, key=lambda name: abs(np.log(DAYS[name] / usual)))


@_remembered
def to_period_starts(dates: Dates, frequency: Frequency) -> Dates:
    """Date each period by its first day, if all dates lie at the same point of their periods.

    Otherwise the dates stay as they are, for the gate to refuse.
    """
    if frequency not in MONTHS or not len(dates):
        return dates
    months = dates.astype("datetime64[M]")
    day = (dates.astype("datetime64[D]") - months).astype(int) + 1
    offset = months.astype(int) % MONTHS[frequency]
    starts = (months - offset.astype("timedelta64[M]")).astype(dates.dtype)
    if np.ptp(offset) == 0 and (day.max() <= MONTH_START or day.min() >= MONTH_END or np.ptp(day) == 0):
        return starts
    # The end of a fiscal year can move, as the US government's did in 1976.
    return starts if frequency == "annual" and len(np.unique(starts)) == len(np.unique(dates)) else dates


def on_usual_day(dates: Dates, frequency: Frequency) -> Dates:
    """Move each date of a weekly or biweekly series to the nearest one on the series' usual day."""
    if frequency not in ("weekly", "biweekly"):
        return dates
    step = int(DAYS[frequency])
    phase = dates.astype("datetime64[D]").astype(int) % step
    shift = (np.bincount(phase, minlength=1).argmax() - phase + step // 2) % step - step // 2
    return dates + shift.astype("timedelta64[D]")


@_remembered
def on_schedule(dates: Dates, frequency: Frequency) -> NDArray[np.bool_]:
    """Which dates are a period's first day or, for weeks, fall alone near the series' usual day."""
    days = dates.astype("datetime64[D]")
    if frequency in MONTHS:
        months = days.astype("datetime64[M]")
        return (days == months) & (months.astype(int) % MONTHS[frequency] == 0)
    distinct, position = np.unique(days, return_inverse=True)
    usual = on_usual_day(distinct, frequency)
    shares_its_week = np.isin(usual, usual[1:][usual[1:] == usual[:-1]])
    return ((usual == distinct) | ((np.abs(usual - distinct).astype(int) <= WEEKDAY_SLACK) & ~shares_its_week))[
        position
    ]
