"""Dates written as counts of days. Excel, Stata, SAS and R each count from a day of their own."""

import logging
from collections.abc import Callable
from datetime import date

import numpy as np

from comove.sources.files.day_patterns import Days, is_working_week, on_month_ends, on_month_starts

logger = logging.getLogger(__name__)

EXCEL = "Excel"
EPOCHS = {
    EXCEL: np.datetime64("1899-12-30"),
    "Stata or SAS": np.datetime64("1960-01-01"),
    "R": np.datetime64("1970-01-01"),
}
# How far ahead a date may lie, which leaves room for projections.
YEARS_AHEAD = 10
WEEK = 7
PATTERNS: tuple[Callable[[Days], bool], ...] = (
    lambda days: len(days) > 2 and (on_month_starts(days) or on_month_ends(days) or on_month_starts(days, after=14)),
    is_working_week,
)


def fits_the_calendar(counts: np.ndarray) -> bool:
    """Whether, as Excel's, they are the starts, middles or ends of months, or working days."""
    return any(pattern(np.unique(EPOCHS[EXCEL] + counts.astype("timedelta64[D]"))) for pattern in PATTERNS)


def counted_days(counts: np.ndarray, *, beside_dates: bool) -> Days:
    """The calendar tells whose counts they are. Otherwise a ValueError ends a sentence about the first.

    Only a spreadsheet mixes counts with written dates, which `beside_dates` says.
    """
    readings = {program: epoch + counts.astype("timedelta64[D]") for program, epoch in EPOCHS.items()}
    today = np.datetime64(date.today())
    horizon = today + np.timedelta64(366 * YEARS_AHEAD, "D")
    possible = [program for program, days in readings.items() if program == EXCEL or days.max() <= horizon]
    if beside_dates or possible == [EXCEL]:
        return readings[EXCEL]
    for pattern in PATTERNS:
        if fitting := [program for program in possible if pattern(np.unique(readings[program]))]:
            possible = fitting
            break
    if possible == [EXCEL]:
        return readings[EXCEL]
    choices = " or ".join(f"{readings[program][0]} as a day number of {program}" for program in possible)
    if len(possible) == 1:
        logger.warning("%s was read as %s, since Excel's dates do not fit the calendar.", counts[0], choices)
        return readings[possible[0]]
    unlikely = len(counts) < WEEK or all(readings[program].max() > today for program in possible[1:])
    if possible[0] == EXCEL and unlikely:  # too few to show a pattern, or the others run into the future
        logger.warning("%s was read as Excel's serial, but may be %s. Write dates as YYYY-MM-DD.", counts[0], choices)
        return readings[EXCEL]
    raise ValueError(f"is ambiguous: it could be {choices}, and the calendar does not settle it")
