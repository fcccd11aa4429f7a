"""The frequency that a file's dates imply, and whether dates keep to a frequency."""

from collections.abc import Callable
from copy import copy
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from comove.base.periods import DAYS, MONTH_NAMES, MONTHS, Frequency

Dates = NDArray[np.datetime64]
OfDates = TypeVar("OfDates", bound=Callable[..., Any])

# A month's first business day is the 4th at the latest, and its last the 25th at the earliest.
MONTH_START, MONTH_END = 4, 25
# Holidays, and changes of release day, move the dates of weekly series such as MORTGAGE30US.
WEEKDAY_SLACK = 2
# A series with two or three values a month counts as biweekly. Its dates are moved to these days, which are evenly
# spaced and far enough from the month's ends that a step of that size never leaves the right month.
DAYS_IN_MONTH = {2: (8, 22), 3: (6, 15, 24)}
# Weekends, holidays and the length of February move such a date by up to this many days.
MONTH_DAY_SLACK = 5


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
    if times := times_a_month(dates, frequency):
        places, _ = _places_in_month(dates, times)
        days = np.array(DAYS_IN_MONTH[times])[places] - 1
        return (dates.astype("datetime64[M]") + days.astype("timedelta64[D]")).astype(dates.dtype)
    return _on_usual_weekday(dates, frequency)


@_remembered
def times_a_month(dates: Dates, frequency: Frequency) -> int | None:
    """Count the values a month of a biweekly series that keeps to days of the month, and not to a day of the week."""
    if frequency != "biweekly" or not len(dates):
        return None
    distinct = np.unique(dates.astype("datetime64[D]"))
    _, counts = np.unique(distinct.astype("datetime64[M]"), return_counts=True)
    times = int(np.bincount(counts).argmax())
    if times not in DAYS_IN_MONTH:
        return None
    fitting = _places_in_month(distinct, times)[1].sum()
    return times if fitting > _on_weekly_schedule(distinct, frequency).sum() else None


def _places_in_month(dates: Dates, times: int) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """Give each date its place among the usual days of a month, and say whether it lies alone near that day."""
    distinct, position = np.unique(dates.astype("datetime64[D]"), return_inverse=True)
    months = distinct.astype("datetime64[M]")
    days = (distinct - months).astype(int)
    _, month, counts = np.unique(months, return_inverse=True, return_counts=True)
    usual_days = np.median(days[counts[month] == times].reshape(-1, times), axis=0)
    distances = np.abs(days[:, None] - usual_days)
    places = distances.argmin(axis=1)
    slots = month * times + places
    fits = (distances.min(axis=1) <= MONTH_DAY_SLACK) & (np.bincount(slots)[slots] == 1)
    return places[position], fits[position]


def _on_usual_weekday(dates: Dates, frequency: Frequency) -> Dates:
    step = int(DAYS[frequency])
    phase = dates.astype("datetime64[D]").astype(int) % step
    shift = (np.bincount(phase, minlength=1).argmax() - phase + step // 2) % step - step // 2
    return dates + shift.astype("timedelta64[D]")


@_remembered
def on_schedule(dates: Dates, frequency: Frequency) -> NDArray[np.bool_]:
    """Which dates are a period's first day or, in a finer series, fall alone near one of its usual days."""
    days = dates.astype("datetime64[D]")
    if frequency in MONTHS:
        months = days.astype("datetime64[M]")
        return (days == months) & (months.astype(int) % MONTHS[frequency] == 0)
    if times := times_a_month(days, frequency):
        return _places_in_month(days, times)[1]
    return _on_weekly_schedule(days, frequency)


def _on_weekly_schedule(days: Dates, frequency: Frequency) -> NDArray[np.bool_]:
    distinct, position = np.unique(days, return_inverse=True)
    usual = _on_usual_weekday(distinct, frequency)
    shares_its_week = np.isin(usual, usual[1:][usual[1:] == usual[:-1]])
    return ((usual == distinct) | ((np.abs(usual - distinct).astype(int) <= WEEKDAY_SLACK) & ~shares_its_week))[
        position
    ]


def first_month_offset(fiscal_year: str) -> int:
    """Count the months from January of the year that names a fiscal year, such as `ends March`, to its first month."""
    word, name = fiscal_year.split()
    month = MONTH_NAMES.index(name) + 1
    return month - 12 if word == "ends" else month - 1
