"""Evidence averaged over the best few counts of lags, so that no jump in the chosen count can move the p-value."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Generic, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from comove.stats.kernels.regression import dynamic_design, lag_scores, triangle
from comove.stats.kernels.replicates import in_batches
from comove.stats.kernels.terms import Terms
from comove.stats.types import Array, Lags
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants
from comove.stats.verdict.null import Null, fit_null
from comove.stats.verdict.statistic import Statistics
from comove.stats.verdict.volatility import Volatility

# The `Taus` of one series, or the `SystemRatios` of several.
Found_co = TypeVar("Found_co", covariant=True)
Found = TypeVar("Found")


class Regressions(Protocol[Found_co]):
    """What `TauRegressions` and `SystemRegressions` have in common."""

    lags: int
    rows: int

    def ratios(self, batches: Iterable[Array]) -> Iterator[Found_co]: ...


@dataclass(frozen=True, eq=False)
class LagAverage(Generic[Found]):
    """One kind of regression, at each count of lags that has a weight.

    `weights` are by count of lags, the largest first, as the lists are. `observed` are the data's ratios.
    """

    weights: dict[int, float]
    regressions: list[Regressions[Found]]
    observed: list[Found]
    fit_null: Callable[[int], Null]

    @cached_property
    def nulls(self) -> list[Null]:
        return [self.fit_null(count) for count in self.weights]

    def of_data(self, statistics_of: Callable[[Found], Statistics]) -> Statistics:
        """The weighted mean of the data's statistics at each count."""
        by_count = stacked(map(statistics_of, self.observed))
        weights = np.array(list(self.weights.values()))
        return {name: np.array([weights @ values]) for name, values in by_count.items()}

    def replicate(self, signs: NDArray[np.int8]) -> list[Found]:
        """The ratios of a replicate for each column of `signs`. Each count draws its share from its own null."""
        ends = np.round(np.cumsum(list(self.weights.values())) * signs.shape[1]).astype(int)
        shares = np.split(signs, ends[:-1], axis=1)
        found: list[Found] = []
        for null, regressions, share in zip(self.nulls, self.regressions, shares, strict=True):
            if share.size:
                found += regressions.ratios(null.batches(share))
        return found

    def of_samples(self, samples: Array) -> Iterator[Found]:
        """The ratios of any other samples, at the count that has the most weight."""
        first = self.regressions[0]
        return first.ratios(in_batches(samples, first.lags + 2))


def average_over_lags(
    kind: Callable[[Array, int, Terms, Volatility], Regressions[Found]],
    values: Array,
    terms: Terms,
    volatility: Volatility,
    lags: Lags,
    constants: VerdictConstants,
) -> LagAverage[Found]:
    """Choose the counts by the criterion in `lags`, and run that `kind` of regressions on the data at each."""
    weights = lag_weights(lag_scores(values, lags, "c", weights=volatility.weights, terms=terms), constants)
    triangle(dynamic_design(values, max(weights), terms))  # raises when the regressions are infeasible
    regressions = [kind(values, count, terms, volatility) for count in weights]
    observed = [next(at_count.ratios([values.T[None]])) for at_count in regressions]
    null_at = partial(fit_null, values, terms=terms, volatility=volatility, constants=constants)
    return LagAverage(weights, regressions, observed, null_at)


def lag_weights(scores: dict[int, float], constants: VerdictConstants = CONSTANTS) -> dict[int, float]:
    """Akaike's weights of the best few counts, the largest first. A count's weight is zero as it enters or leaves."""
    counts = sorted(scores, key=scores.__getitem__)
    weights = np.exp([(scores[counts[0]] - scores[count]) / 2 for count in counts])
    weights /= weights.sum()
    floor = max([constants.least_lag_weight, *weights[constants.most_lag_counts :]])
    kept = {count: float(weight - floor) for count, weight in zip(counts, weights, strict=True) if weight > floor}
    return {count: weight / sum(kept.values()) for count, weight in kept.items()} or {counts[0]: 1.0}


def stacked(parts: Iterable[Statistics]) -> Statistics:
    """The statistics of several sets of samples, as those of one."""
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
