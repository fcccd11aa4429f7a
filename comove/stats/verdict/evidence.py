"""How strongly a sample speaks for a relation, in a way that no order of the variables can change.

For each variable as the dependent one, a t-ratio says how firmly it is drawn to the others. The same ratio with the
others' levels left out says how firmly it is drawn to its own mean or trend, which is no relation and is taken off.
"""

import numpy as np

from comove.stats.kernels.moments import partialled
from comove.stats.kernels.regression import basis_of, residuals
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility
from comove.stats.types import Array
from comove.stats.verdict.ratios import Ratios, Sums

COLUMNS = (
    *("relation", "error_correction", "two_way", "gls", "engle_granger", "other_directions", "trace"),
    *("undiscounted", "vector"),
)
# A walk's own t-ratio is about this large, so only what exceeds it counts against a relation.
OWN_TSTAT, OWN_TSTAT_WITH_TREND = 1.5, 2.1
DRIFT_TSTAT = 2.5
ALL_OWN_SHARE, VECTOR_OWN_SHARE, VECTOR_GAIN_SHARE = 0.5, 0.9, 0.5
# Trust falls from 1 to 0 as the variance ratio over so many periods, which is 1 for a walk, rises between the two.
SMOOTHNESS_SPAN, SMOOTHNESS = 8, (2.5, 4.5)


def trust_in_error_correction(values: Array, terms: Terms) -> float:
    """Beside a variable whose growth wanders, as a price level's does, the error-correction ratio is too large."""
    changes = residuals(np.diff(values, axis=0), np.column_stack([np.ones(terms.nobs - 1), terms.seasons()[1:]]))
    path = changes.cumsum(axis=0)
    ratios = (path[SMOOTHNESS_SPAN:] - path[:-SMOOTHNESS_SPAN]).var(axis=0) / changes.var(axis=0) / SMOOTHNESS_SPAN
    return float(np.interp(ratios.max(), SMOOTHNESS, (1, 0)))


def with_vector(system: Array, alone: Array) -> Array:
    """The `COLUMNS`, from the rows of `Evidence` and from the `Ratios` of the vector's combination alone."""
    ratio = alone[:, 0] + VECTOR_GAIN_SHARE * system[:, -2]
    return np.column_stack([system[:, :-2], ratio * np.abs(ratio) - VECTOR_OWN_SHARE * system[:, -1]])


def excess(ratios: Array, usual: float = OWN_TSTAT) -> Array:
    return np.maximum(ratios.clip(0) ** 2 - usual**2, 0)


def vector_discount(own: Array, vector: Array) -> Array:
    """A variable's own pull counts as far as its moves are the combination's."""
    return (own * np.abs(vector) / np.abs(vector).max()).max(axis=1)


class Evidence(Ratios):
    """Called on samples, it gives the `COLUMNS`, each larger where they look more cointegrated.

    In place of the vector's it gives two: what error correction adds to its τ, and its discount.
    """

    def __init__(
        self, values: Array, lags: int, terms: Terms, volatility: Volatility, vector: Array | None, trust: float = 1
    ) -> None:
        super().__init__(values, lags, terms, volatility)
        self.vector, self.trust = vector, trust
        fixed = basis_of(terms.in_changes(lags) * self.weights[:, None])
        # Where some variable drifts, it can stand in for the trend around which another is stationary by itself.
        change = np.diff(values, axis=0)[lags:] * self.weights[:, None]
        time = np.arange(len(self.weights)) * self.weights
        drift = self.weights @ change / np.linalg.norm(self.weights) / change.std(axis=0)
        drifts = not terms.trend and np.abs(drift).max() > DRIFT_TSTAT
        in_time = [basis_of((time - fixed @ (fixed.T @ time))[:, None])] if drifts else []
        self.regressor_ends = np.cumsum([self.regressors.shape[1], fixed.shape[1]])
        self.regressors = np.column_stack([self.regressors, fixed, *in_time])
        if vector is not None:
            self.given = np.column_stack([self.given, self.given @ vector])

    def _columns(self, sums: Sums) -> Array:
        _, on_fixed, on_time = np.split(sums.products, self.regressor_ends, axis=2)
        taus, width, size = self._taus(sums), self.width, sums.moments.shape[1]
        moments, levels_and_changes = sums.moments - on_fixed @ on_fixed.mT, [*range(width), *range(size - width, size)]
        given = partialled(moments, levels_and_changes)
        pull = self._error_correction(given)

        # The error-correction ratio gains on τ from the other variables' shocks. Where it loses, it always counts.
        gain = pull - taus.forward
        trusted = np.minimum(gain, self.trust * gain)
        ratios = (taus.mean + trusted)[:, :width]
        own = excess((taus.mean + gain)[:, width : 2 * width])
        if on_time.size:
            detrended = self._error_correction(partialled(moments - on_time @ on_time.mT, levels_and_changes))
            own = np.maximum(own, excess(detrended[:, width : 2 * width], OWN_TSTAT_WITH_TREND))
        relation = (ratios * np.abs(ratios) - own).max(axis=1) - ALL_OWN_SHARE * own.mean(axis=1)
        parts = (given[:, :width, :width], given[:, width:, width:], given)
        levels, changes, both = (np.linalg.slogdet(part)[1] for part in parts)
        columns = [relation, *(part[:, :width].max(axis=1) for part in (pull, taus.two_way, taus.gls, taus.forward))]
        columns += [taus.forward[:, 1:width].max(axis=1), self.rows * (levels + changes - both), ratios.max(axis=1)]
        if self.vector is not None:
            columns += [trusted[:, -1], vector_discount(own, self.vector)]
        return np.column_stack(columns)

    def _error_correction(self, moments: Array) -> Array:
        """Minus the t-ratio of the level in a variable's equation, given the others' changes.

        Its own level beside the others' (Banerjee, Dolado and Mestre 1998), its own alone, and the vector's
        combination in the equation where that is strongest.
        """
        width, axes = self.width, self.to_basis

        def diagonal(matrix: Array, vectors: Array = axes) -> Array:
            return (matrix @ vectors * vectors).sum(axis=1)

        inverse = np.linalg.inv(moments)
        scale = np.sqrt(diagonal(inverse[:, :width, :width]) * diagonal(inverse[:, width:, width:]))
        correlation = diagonal(inverse[:, :width, width:]) / scale
        beside = correlation / np.sqrt((1 - correlation**2).clip(1e-16))

        precision = np.linalg.inv(moments[:, width:, width:])
        slopes = axes.T @ precision @ moments[:, width:, :width] @ self.given
        left = diagonal(partialled(moments, range(width)), self.given)
        alone = -slopes / np.sqrt(diagonal(precision)[:, :, None] * left[:, None, :])
        columns = [beside, np.einsum("bii->bi", alone[:, :, :width])]
        if self.vector is not None:
            columns.append((alone[:, :, -1] * np.sign(self.vector))[:, self.vector != 0].max(axis=1))
        return np.column_stack(columns) * self.rows**0.5
