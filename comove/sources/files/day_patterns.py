"""The patterns of the calendar that tell a right reading of dates from one that is a day or two off."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Days: TypeAlias = NDArray[np.datetime64]


def on_month_starts(days: Days, *, after: int = 0) -> bool:
    """Whether each day is the first of a month, or `after` days later."""
    return bool((days - days.astype("datetime64[M]") == np.timedelta64(after, "D")).all())


def on_month_ends(days: Days) -> bool:
    return on_month_starts(days + np.timedelta64(1, "D"))


def weekdays(days: Days) -> set[int]:
    """The days of the week, with Monday as 0."""
    return set(((days.astype(int) + 3) % 7).tolist())


def is_working_week(days: Days) -> bool:
    """Whether the days include each of Monday to Friday, perhaps Saturday, and never Sunday."""
    return weekdays(days) - {5} == {0, 1, 2, 3, 4}
