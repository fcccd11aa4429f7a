"""One p-value, by the wild bootstrap, for the null that no two variables are tied together or one has a unit root.

docs/methods.md gives the reasons for each choice, and benchmarks/calibration measures the error rate.
"""

from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from comove.stats.kernels.regression import dynamic_design, lag_scores, residuals, triangle
from comove.stats.kernels.replicates import Signs, in_batches, upper_pvalue
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility, measure_volatility
from comove.stats.results import Bootstrap
from comove.stats.types import SIGNIFICANCE, Array, Lags, Verdict
from comove.stats.verdict.evidence import (
    COLUMNS,
    Evidence,
    excess,
    trust_in_error_correction,
    vector_discount,
    with_vector,
)
from comove.stats.verdict.null import Null, fit_null
from comove.stats.verdict.ratios import ALONE_COLUMNS, Ratios

# The vector's weight beside the data's own evidence: without trust in error correction, and with it.
VECTOR_WEIGHTS = (0.85, 0.55)
# Likewise the factor on the data's own p-value. No VAR is as smooth as a long price level, so the null is too easy.
SMOOTHNESS_FACTORS = (1.4, 1.0)
# A crash takes a period or two more to pass than its outliers show.
EPISODE_TAIL = 2
LEAST_LAG_WEIGHT, MOST_LAG_COUNTS = 0.05, 3
# With the usual replicates, a p-value in this range is within three standard errors of 5%, and gets more of them.
USUAL_REPLICATES, NEAR_THE_LINE, MORE_REPLICATES = 999, (0.03, 0.075), 9999
MOST_REPLICATED_VALUES = 30_000_000


def wild_design(values: Array, terms: Terms, seed: int) -> tuple[Volatility, Signs]:
    """The dates' weights, and which of them share a sign."""
    changes = residuals(np.diff(values, axis=0), terms.seasons()[1:])
    volatility = measure_volatility(np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0)))).calmed(values.shape[1])
    return volatility, Signs(volatility.episodes(EPISODE_TAIL), seed)


def lag_weights(scores: dict[int, float]) -> dict[int, float]:
    """Akaike's weights of the best few counts, the largest first. A count's weight is zero as it enters or leaves."""
    counts = sorted(scores, key=scores.__getitem__)
    weights = np.exp([(scores[counts[0]] - scores[count]) / 2 for count in counts])
    weights /= weights.sum()
    floor = max([LEAST_LAG_WEIGHT, *weights[MOST_LAG_COUNTS:]])
    kept = {count: float(weight - floor) for count, weight in zip(counts, weights, strict=True) if weight > floor}
    return {count: weight / sum(kept.values()) for count, weight in kept.items()} or {counts[0]: 1.0}


class Mixture:
    """The evidence of a table, averaged over counts of lags, so that no jump in the count can move it.

    Each count has a null of its own, and its share of the replicates.
    """

    def __init__(
        self, values: Array, terms: Terms, volatility: Volatility, lags: Lags, kind: Callable[..., Ratios]
    ) -> None:
        self.weights = lag_weights(lag_scores(values, lags, "c", weights=volatility.weights, terms=terms))
        triangle(dynamic_design(values, max(self.weights), terms))  # raises when the tests are infeasible
        self._fit_null = partial(fit_null, values, terms=terms, volatility=volatility)
        self.evidence = [kind(values, count, terms, volatility) for count in self.weights]
        self.observed = np.array([*self.weights.values()]) @ [own(values.T[None])[0] for own in self.evidence]

    @cached_property
    def nulls(self) -> list[Null]:
        return [self._fit_null(count) for count in self.weights]

    def with_replicates(self, signs: NDArray[np.int8]) -> Array:
        """The data's row, and then one for each column of `signs`."""
        ends = np.round(np.cumsum([*self.weights.values()]) * signs.shape[1]).astype(int)
        rows = [self.observed[None]]
        for null, evidence, own in zip(self.nulls, self.evidence, np.split(signs, ends[:-1], axis=1), strict=True):
            if own.size:
                paths, pattern = null.process.batches(own), null.pattern.T
                rows.append(evidence.of_batches((batch + pattern for batch in paths) if pattern.any() else paths))
        return np.concatenate(rows)


def one_series(values: Array, terms: Terms, volatility: Volatility, lags: Lags) -> Mixture:
    """By BIC, unless a count is given. On one real series AIC often takes a year or two of lags, and finds nothing."""
    return Mixture(values, terms, volatility, "bic" if isinstance(lags, str) else lags, Ratios)


def _own_return(values: Array, vector: Array, terms: Terms, lags: Lags) -> float:
    """The vector's discount, with each variable tested as its combination is.

    On real series the system's lags and weights can miss a variable's return that the combination's then find.
    """
    columns = (values[:, [column]] for column in np.flatnonzero(vector))
    taus = np.array([one_series(own, terms, wild_design(own, terms, 0)[0], lags).observed[0] for own in columns])
    return float(vector_discount(excess(taus)[None], vector[vector != 0])[0])


class Trial:
    """The test of one table. A `vector` counts only if it ties at least two variables together.

    `lags`, `null` and `rows` are those of the count of lags that has the most weight.
    """

    def __init__(
        self,
        values: Array,
        terms: Terms | None = None,
        *,
        vector: Array | None = None,
        lags: Lags = "aic",
        replicates: int = USUAL_REPLICATES,
        seed: int = 0,
    ) -> None:
        if replicates < 19:
            raise ValueError("replicates must be 19 or more for a test at 5%")
        self.terms = terms = terms or Terms(len(values))
        self.unit = np.diff(values, axis=0).std(axis=0)
        self.values = values = (values - values.mean(axis=0)) / self.unit
        self.vector = vector * self.unit if vector is not None and np.count_nonzero(vector) > 1 else None
        self.volatility, self.signs = wild_design(values, terms, seed)
        self.alone = values.shape[1] == 1
        trust = 1.0 if self.alone else trust_in_error_correction(values, terms)
        self._vector_weight = np.interp(trust, (0, 1), VECTOR_WEIGHTS)
        self._factor = np.interp(trust, (0, 1), SMOOTHNESS_FACTORS)
        kind = partial(Evidence, vector=self.vector, trust=trust)
        design = (values, terms, self.volatility, lags)
        self._system = one_series(*design) if self.alone else Mixture(*design, kind)
        self.null, evidence = self._system.nulls[0], self._system.evidence[0]
        self.lags, self.rows = evidence.lags, evidence.rows
        if self.vector is not None:
            # In the system's null, the others' estimated effects on the combination take up some of its wandering.
            alone = (values @ self.vector)[:, None]
            self._combination = one_series(alone, terms, wild_design(alone, terms, seed)[0], lags)
            self._own_return = _own_return(values, self.vector, terms, lags)
        self.result = self._test(replicates)
        more = min(MORE_REPLICATES, MOST_REPLICATED_VALUES // values.size)
        if USUAL_REPLICATES <= replicates < more and NEAR_THE_LINE[0] <= self.result.pvalue <= NEAR_THE_LINE[1]:
            self.result = self._test(more)

    @property
    def verdict(self) -> Verdict:
        found: Verdict = "stationary" if self.alone else "cointegrated"
        return found if self.result.pvalue <= SIGNIFICANCE else "no_evidence"

    def _test(self, replicates: int) -> Bootstrap:
        signs = self.signs.draw(replicates)
        rows = self._system.with_replicates(signs)
        if self.vector is not None:
            rows[0, -1] = max(rows[0, -1], self._own_return)
            rows = with_vector(rows, self._combination.with_replicates(signs))
        names = ALONE_COLUMNS if self.alone else COLUMNS
        parts = {name: upper_pvalue(own[0], own[1:]) for name, own in zip(names, rows.T, strict=False)}
        return Bootstrap(
            pvalue=self.pvalues(rows[:1], rows[1:])[0],
            components=parts | {"relation": self._without_vector(rows[:1], rows[1:])[0]},
            lags=self.lags,
            lag_weights=self._system.weights,
            replicates=replicates,
            seed=self.signs.seed,
        )

    def evidence(self, samples: Array) -> Array:
        """The `COLUMNS` of other samples, at the count of lags that has the most weight."""
        rows = self._system.evidence[0].of_batches(in_batches(samples, self.lags + 2))
        if self.vector is None:
            return rows
        alone = self._combination.evidence[0]
        return with_vector(rows, alone.of_batches(in_batches((self.vector @ samples)[:, None], alone.lags + 2)))

    def _without_vector(self, evidence: Array, replicated: Array) -> Array:
        return (self._factor * upper_pvalue(evidence[:, 0], replicated[:, 0])).clip(None, 1)

    def pvalues(self, evidence: Array, replicated: Array) -> Array:
        """Of each row of `evidence`, against that of samples without a relation."""
        if self.vector is None:
            return self._without_vector(evidence, replicated)
        # The data are ranked with the replicates, so that under the null all are exchangeable.
        pooled = np.vstack([evidence[:1], replicated])

        def combined(rows: Array) -> Array:
            free, given = (upper_pvalue(rows[:, at], pooled[:, at]) - 1 / (len(pooled) + 1) for at in (0, -1))
            least, weight = 0.5 / len(pooled), self._vector_weight
            return (1 - weight) / np.sqrt(free.clip(least)) + weight / np.sqrt(given.clip(least))

        return upper_pvalue(combined(evidence), combined(replicated))
