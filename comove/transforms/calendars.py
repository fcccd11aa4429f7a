"""Each series' own calendar: its step, and the days that its observations cover."""

from datetime import timedelta
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.holiday import GoodFriday, USFederalHolidayCalendar

from comove.base.periods import DAYS, MONTHS
from comove.sources.series import Snapshot

# A daily series with fewer weekend values than this share is a business-day series.
WEEKEND_SHARE = 0.05


def calendar(snapshot: Snapshot) -> dict[str, Any]:
    """A row of the table `calendars` that the transforms read.

    A period is complete if it lies between `covered_from` and `covered_to`, for then the
    observations just before the first and just after the last would fall outside it.
    """
    frequency, dates = snapshot.info.frequency, snapshot.frame["date"]
    first, last = dates.iloc[0], dates.iloc[-1]
    months = MONTHS.get(frequency, 0)
    days = 0 if months else int(DAYS[frequency])
    weekdays_only = frequency == "daily" and bool((dates.dt.day_of_week >= 5).mean() < WEEKEND_SHARE)
    if months:
        before, after = first - timedelta(1), last + pd.DateOffset(months=months)
    elif weekdays_only:
        before, after = _next_business_day(first, -1), _next_business_day(last, 1)
    else:
        before, after = first - timedelta(days), last + timedelta(days)
    return {
        "series_id": snapshot.info.id,
        "months": np.int32(months),
        "days": np.int32(days),
        "weekdays_only": weekdays_only,
        "covered_from": before + timedelta(1),
        "covered_to": after - timedelta(1),
    }


def _next_business_day(day: pd.Timestamp, direction: int) -> pd.Timestamp:
    day += timedelta(direction)
    while day.day_of_week >= 5 or day in _holidays(day.year):
        day += timedelta(direction)
    return day


@cache
def _holidays(year: int) -> set[pd.Timestamp]:
    """Days on which US markets close."""
    first, last = pd.Timestamp(year, 1, 1), pd.Timestamp(year, 12, 31)
    rules = [*USFederalHolidayCalendar.rules, GoodFriday]
    # New Year's Day on a Saturday is a federal holiday on the Friday, but markets open.
    return {day for rule in rules for day in rule.dates(first, last)} - {last}
