"""One p-value for the null that no two variables are tied together, by the wild bootstrap.

docs/methods.md gives the reasons for each choice, and benchmarks/calibration measures the error rate.
"""

import numpy as np

from comove.stats.kernels.regression import choose_lags, dynamic_design, residuals, triangle
from comove.stats.kernels.replicates import Signs, upper_pvalue
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility, measure_volatility
from comove.stats.results import Bootstrap
from comove.stats.types import Array, Lags
from comove.stats.verdict.evidence import COLUMNS, Evidence
from comove.stats.verdict.null import fit_null

VECTOR_WEIGHT = 0.55
# A crash takes a period or two more to pass than its outliers show.
EPISODE_TAIL = 2


def wild_design(values: Array, terms: Terms, seed: int) -> tuple[Volatility, Signs]:
    """The dates' weights, and which of them share a sign."""
    changes = residuals(np.diff(values, axis=0), terms.seasons()[1:])
    volatility = measure_volatility(np.pad(changes.cumsum(axis=0), ((1, 0), (0, 0)))).calmed(values.shape[1])
    return volatility, Signs(volatility.episodes(EPISODE_TAIL), seed)


class Trial:
    """The test of one table. A `vector` counts only if it ties at least two variables together."""

    def __init__(
        self,
        values: Array,
        terms: Terms | None = None,
        *,
        vector: Array | None = None,
        lags: Lags = "aic",
        replicates: int = 999,
        seed: int = 0,
    ) -> None:
        if replicates < 19:
            raise ValueError("replicates must be 19 or more for a test at 5%")
        self.terms = terms = terms or Terms(len(values))
        self.unit = np.diff(values, axis=0).std(axis=0)
        self.values = values = (values - values.mean(axis=0)) / self.unit
        self.vector = vector * self.unit if vector is not None and np.count_nonzero(vector) > 1 else None
        self.volatility, self.signs = wild_design(values, terms, seed)
        self.lags = choose_lags(values, lags, "c", weights=self.volatility.weights, terms=terms)
        triangle(dynamic_design(values, self.lags, terms))  # raises when the tests are infeasible
        self.null = fit_null(values, self.lags, terms, self.volatility)
        self.evidence = Evidence(values, self.lags, terms, self.volatility, self.vector)
        paths, pattern = self.null.process.batches(self.signs.draw(replicates)), self.null.pattern.T
        replicated = self.evidence.of_batches((batch + pattern for batch in paths) if pattern.any() else paths)
        observed = self.evidence(values.T[None])
        pairs = zip(COLUMNS, observed[0], replicated.T, strict=False)
        self.result = Bootstrap(
            pvalue=self.pvalues(observed, replicated)[0],
            components={name: upper_pvalue(own, null) for name, own, null in pairs},
            lags=self.lags,
            replicates=replicates,
            seed=seed,
        )

    def pvalues(self, evidence: Array, replicated: Array) -> Array:
        """Of each row of `evidence`, against that of samples without a relation."""
        if self.vector is None:
            return upper_pvalue(evidence[:, 0], replicated[:, 0])
        # The data are ranked with the replicates, so that under the null all are exchangeable.
        pooled = np.vstack([evidence[:1], replicated])

        def combined(rows: Array) -> Array:
            free, given = (upper_pvalue(rows[:, at], pooled[:, at]) - 1 / (len(pooled) + 1) for at in (0, -1))
            least = 0.5 / len(pooled)
            return (1 - VECTOR_WEIGHT) / np.sqrt(free.clip(least)) + VECTOR_WEIGHT / np.sqrt(given.clip(least))

        return upper_pvalue(combined(evidence), combined(replicated))
