"""A screen's own null distribution, for series whose volatility changes.

Engle-Granger's table then has far too thin a tail. A wild bootstrap of every pair would cost hundreds
of screens, but a false discovery rate needs only the null distribution of a pair drawn at random.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from comove.stats.kernels.volatility import measure_volatility
from comove.stats.pairs.false_discovery import far_tail_pvalues
from comove.stats.pairs.screening import TESTED, DatedValues, LagRule, strips
from comove.stats.types import Array

NEEDLESS_BOOTSTRAP_RATE = 0.01
SERIES_DRAWN = 64
MOST_REPLICATES, FEWEST_REPLICATES = 100, 20
# Long daily series get fewer replicates, down to the fewest, so that they draw no more values than this.
VALUES_DRAWN = MOST_REPLICATES * SERIES_DRAWN * 800


def volatility_changes(series: Sequence[DatedValues]) -> bool:
    """Inclán and Tiao's cumulative sum of squares, on each series' differences, with Bonferroni's correction."""
    # The statistic is the largest distance of a Brownian bridge from zero, whose tail is 2 exp(-2c²).
    critical = np.sqrt(np.log(2 * len(series) / NEEDLESS_BOOTSTRAP_RATE) / 2)
    for item in series:
        change = np.diff(item.values)
        squares, count = ((change - change.mean()) ** 2).cumsum(), len(change)
        distance = np.abs(squares - squares[-1] * np.arange(1, count + 1) / count).max()
        if np.sqrt(count / 2) * distance > critical * squares[-1]:
            return True
    return False


@dataclass(frozen=True, eq=False)
class _Shocks:
    """A series taken apart. Each shock takes the sign drawn for its entry of `sign_days`."""

    series: DatedValues
    drift: float
    sizes: Array
    sign_days: NDArray[np.int64]

    @classmethod
    def of(cls, series: DatedValues) -> "_Shocks":
        change = np.diff(series.values)
        with np.errstate(invalid="ignore"):  # a straight line has no shocks to measure
            episodes = measure_volatility(series.values[:, None]).episodes()
        drift = float(np.median(change))
        return cls(series, drift, change - drift, series.days[1:][episodes])

    def walk(self, sign_by_day: Array, first_day: int) -> DatedValues:
        steps = self.drift + self.sizes * sign_by_day[self.sign_days - first_day]
        return replace(self.series, values=np.r_[self.series.values[0], steps].cumsum())


def null_replicates(series: Sequence[DatedValues], rule: LagRule, *, first_only: bool) -> list[Callable[[], Array]]:
    """Seeded screens of unrelated walks with these series' shocks; none if volatility is constant.

    Each gives its far-tail p-values.
    """
    if not volatility_changes(series):
        return []
    shocks = [_Shocks.of(item) for item in series]
    values_each = min(len(series), SERIES_DRAWN) * np.mean([len(item.values) for item in series])
    count = int(np.clip(VALUES_DRAWN // values_each, FEWEST_REPLICATES, MOST_REPLICATES))
    return [partial(_replicate, shocks, rule, first_only, seed) for seed in range(count)]


def _replicate(shocks: Sequence[_Shocks], rule: LagRule, first_only: bool, seed: int) -> Array:
    random = np.random.default_rng(seed)
    order = np.r_[0, 1 + random.permutation(len(shocks) - 1)] if first_only else random.permutation(len(shocks))
    drawn = [shocks[at] for at in order[:SERIES_DRAWN]]
    first, last = min(item.series.days[0] for item in drawn), max(item.series.days[-1] for item in drawn)
    # One sign a day for all the series keeps the correlation of their shocks.
    signs = random.choice([-1.0, 1.0], last - first + 1)
    walks = [item.walk(signs, first) for item in drawn]
    tests = np.concatenate([strip() for strip in strips(walks, rule, first_only=first_only)])
    tests = tests[tests["outcome"] == TESTED]
    return far_tail_pvalues(tests["stat"], tests["nobs"])
