"""What the warehouse cannot represent. The gate and a screen of files both judge by these rules."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from comove.sources.frequency import on_schedule
from comove.sources.series import Batch

NOT_EMPTY, NO_VALUES = "Not empty", "It has no values."


@dataclass(frozen=True)
class RowRule:
    """A rule that every row of a series must keep.

    `problem` may use {frequency}, {count} and {date}. `brief` is the same without them, to group series by.
    """

    name: str
    holds: Callable[[Batch], NDArray[np.bool_]]
    problem: str
    brief: str


def _dated_once(series: Batch) -> NDArray[np.bool_]:
    dates, known = series.columns["date"], series.columns["known_from"]
    once = np.ones(len(dates), bool)
    if (dates[1:] > dates[:-1]).all():
        return once
    order = np.lexsort((dates, known))
    repeats = (np.diff(dates[order]).astype(int) == 0) & (np.diff(known[order]).astype(int) == 0)
    once[order[1:][repeats]] = once[order[:-1][repeats]] = False
    return once


ROW_RULES = (
    RowRule("Unique dates", _dated_once, "{date} appears more than once.", "Its dates are repeated or irregular."),
    RowRule(
        "Regular dates",
        lambda series: on_schedule(series.columns["date"], series.info.frequency),
        "Its dates are irregular: {date} does not fit a {frequency} series ({count} in all).",
        "Its dates are repeated or irregular.",
    ),
    RowRule(
        "Finite numbers",
        lambda series: np.isfinite(series.columns["value"]),
        "The value for {date} is not finite.",
        "It has a value that is not finite.",
    ),
)
STRUCTURAL = (NOT_EMPTY, *(rule.name for rule in ROW_RULES))


def first_fault(series: Batch) -> str | None:
    """The first structural fault in a few words, found without Great Expectations, which takes 0.1 s a series."""
    if not len(series.latest.dates):
        return NO_VALUES
    return next((rule.brief for rule in ROW_RULES if not rule.holds(series).all()), None)
