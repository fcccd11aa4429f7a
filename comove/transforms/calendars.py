"""Each series' own calendar: its step, its week, and the days that its observations cover."""

from collections.abc import Iterable
from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.holiday import GoodFriday, USFederalHolidayCalendar

from comove.base.periods import DAYS, MONTHS
from comove.sources.frequency import DAYS_IN_MONTH, Dates, times_a_month
from comove.sources.series import Snapshot

MONDAY_TO_FRIDAY, EVERY_DAY = frozenset(range(5)), frozenset(range(7))
FRIDAY = 4
# A day of the week is closed if it has fewer values than this share of the busiest day's.
STRAY_SHARE = 0.13
# Over fewer days, a holiday cannot be told from a day that is always closed.
DAYS_TO_LEARN = 28
# The dates at each end of a series that show its week there.
END_DATES = 60


def open_days(dates: Dates) -> frozenset[int]:
    """The week of a daily series, with Monday as 0."""
    days = dates.astype("datetime64[D]").astype(int)
    counts = np.bincount((days + 3) % 7, minlength=7)
    week = frozenset(np.flatnonzero(counts >= STRAY_SHARE * counts.max()).tolist())
    return MONDAY_TO_FRIDAY if np.ptp(days) < DAYS_TO_LEARN and week <= MONDAY_TO_FRIDAY else week


def week_ends_on(snapshots: Iterable[Snapshot]) -> int:
    """The first weekly series' day; or else Friday, or the next day that cuts no market's week in two."""
    weeks = []
    for snapshot in snapshots:
        if snapshot.info.frequency == "weekly":
            return snapshot.last_date.weekday()
        if snapshot.info.frequency == "daily" and (week := open_days(snapshot.dates)) != EVERY_DAY:
            weeks.append(week)
    days = (day % 7 for day in range(FRIDAY, FRIDAY + 7))
    return next((day for day in days if not any({day, (day + 1) % 7} <= week for week in weeks)), FRIDAY)


def calendar(snapshot: Snapshot, year_offset: int = 0) -> dict[str, Any]:
    """A row of the table `calendars` that the transforms read.

    A period is complete if it lies between `covered_from` and `covered_to`, for then the
    observations just before the first and just after the last would fall outside it.
    `year_offset` counts the months from January to the first month of the years into which the series is gathered.
    """
    frequency, dates = snapshot.info.frequency, snapshot.frame["date"]
    first, last = dates.iloc[0], dates.iloc[-1]
    months = MONTHS.get(frequency, 0)
    days = 0 if months else int(DAYS[frequency])
    if times := times_a_month(snapshot.dates, frequency):
        days = DAYS_IN_MONTH[times][1] - DAYS_IN_MONTH[times][0]
    week = open_days(snapshot.dates) if frequency == "daily" else EVERY_DAY
    if months:
        before, after = first - timedelta(1), last + pd.DateOffset(months=months)
    elif week != EVERY_DAY:
        # Markets have changed their week, as Tel Aviv's and Riyadh's did.
        before = _next_open_day(first, -1, open_days(snapshot.dates[:END_DATES]))
        after = _next_open_day(last, 1, open_days(snapshot.dates[-END_DATES:]))
    else:
        before, after = first - timedelta(days), last + timedelta(days)
    return {
        "series_id": snapshot.info.id,
        "months": np.int32(months),
        "days": np.int32(days),
        "open_days": np.int32(sum(1 << day for day in week)),
        "year_offset": np.int32(year_offset),
        "covered_from": before + timedelta(1),
        "covered_to": after - timedelta(1),
    }


def _next_open_day(day: pd.Timestamp, direction: int, week: frozenset[int]) -> pd.Timestamp:
    """Holidays are known only for the week that US markets keep."""
    day += timedelta(direction)
    while day.day_of_week not in week or (week == MONDAY_TO_FRIDAY and day in _holidays(day.year)):
        day += timedelta(direction)
    return day


@cache
def _holidays(year: int) -> set[pd.Timestamp]:
    """Days on which US markets close."""
    first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
    rules = [*USFederalHolidayCalendar.rules, GoodFriday]
    # New Year's Day on a Saturday is a federal holiday on the Friday, but markets open.
    return {day for rule in rules for day in rule.dates(first, last)} - {last}
