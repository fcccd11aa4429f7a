"""Names for the options and arrays that the methods share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Mask: TypeAlias = NDArray[np.bool_]
# A vector, by variable or in the columns' order.
Weights: TypeAlias = Mapping[str, float] | Sequence[float]
# The "min", the "max" or both, by variable.
Limits: TypeAlias = Mapping[str, Mapping[str, float]]
Criterion: TypeAlias = Literal["aic", "bic"]
Lags: TypeAlias = int | Criterion
Trend: TypeAlias = Literal["n", "c", "ct"]
JohansenCase: TypeAlias = Literal["none", "restricted_constant", "constant", "restricted_trend", "trend"]
Order: TypeAlias = Literal["I(0)", "trend-stationary", "I(1)", "I(2)", "unclear"]
Verdict: TypeAlias = Literal["cointegrated", "stationary", "no_evidence", "not_applicable"]
Theory: TypeAlias = Literal["supported", "rejected", "inconclusive"]
GroupSlopes: TypeAlias = Literal["own", "common"]
OpenEnd: TypeAlias = Literal["weakest_relation", "turbulence", "weak_pull"]
# An end of None means that there is none.
Interval: TypeAlias = tuple[float | None, float | None]

SIGNIFICANCE = 0.05
FOUND = ("cointegrated", "stationary")
GROUP_FOUND = ("holds", "relative")
# Pooling makes up for members that are too short to be tested alone.
MIN_MEMBER_OBSERVATIONS = 25
FEWEST_MEMBERS, MOST_MEMBERS = 3, 200
NORMAL_95 = 1.959963984540054
LEVELS = {"1%": 0.01, "5%": 0.05, "10%": 0.10}
STATIONARY_ORDERS = ("I(0)", "trend-stationary")
# MacKinnon's and Doornik's approximations end here.
MAX_VARIABLES = 12
MIN_OBSERVATIONS = 30
# Periods to forecast: over a year of days, or a generation of months.
MAX_HORIZON = 400
REMEDIES: dict[Order, str] = {
    "I(0)": "Use it in levels. Differencing it would over-difference and add negative autocorrelation.",
    "trend-stationary": "Detrend it. Differencing it would over-difference and add negative autocorrelation.",
    "I(1)": "Difference it once, or use it in a cointegrating relation. Detrending leaves the unit root.",
    "I(2)": "Difference it twice. Its first difference can enter a cointegrating relation.",
    "unclear": "The tests disagree. Prefer methods that hold either way, such as the bounds test.",
}


def lies_within(value: float, intervals: Sequence[Interval]) -> bool:
    return any((lower is None or lower <= value) and (upper is None or value <= upper) for lower, upper in intervals)
