"""How strongly a sample speaks for a relation, in a way that no order of the variables can change.

For each variable as the dependent one, a t-ratio says how firmly it is drawn to the others. The same ratio with the
others' levels left out says how firmly it is drawn to its own mean or trend, which is no relation and is taken off.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from comove.stats.kernels.moments import (
    adf_tau,
    combination_moments,
    lagged_blocks,
    lagged_design,
    partialled,
)
from comove.stats.kernels.regression import basis_of, upper_factor
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility
from comove.stats.types import Array

COLUMNS = ("relation", "error_correction", "two_way", "gls", "engle_granger", "other_directions", "trace", "vector")
# The error-correction t-ratio gains from the other variables' shocks. To it are added these shares of what
# Engle-Granger's τ gains from reversed time and from GLS, both of which use the sample's starting point.
TWO_WAY_SHARE, GLS_SHARE = 0.5, 0.4
# A walk's own t-ratio is about this large, so only what exceeds it counts against a relation.
OWN_TSTAT, OWN_TSTAT_WITH_TREND = 1.5, 2.1
DRIFT_TSTAT = 2.5
ALL_OWN_SHARE, VECTOR_OWN_SHARE = 0.5, 1.5
# Directions within about this much of the strongest t² add to it.
SOFTNESS = 3
MOMENT_VALUES = 100_000


class _Sums(NamedTuple):
    """All that is needed of each sample: its design's moments, that design on the `regressors`, and its levels'."""

    moments: Array
    products: Array
    level_moments: Array
    gls_coef: Array


class Evidence:
    """Called on samples, it gives the `COLUMNS`, each larger where they look more cointegrated."""

    def __init__(self, values: Array, lags: int, terms: Terms, volatility: Volatility, vector: Array | None) -> None:
        nobs, self.width = values.shape
        self.lags, self.vector = lags, vector
        self.weights = volatility.weights(lags) * terms.usable(lags)
        self.rows = int(np.count_nonzero(self.weights))
        self.level_weights = terms.ordinary / np.r_[volatility.scale[0], volatility.scale]
        fixed = basis_of(terms.in_changes(lags) * self.weights[:, None])
        # Where some variable drifts, it can stand in for the trend around which another is stationary by itself.
        change, time = (
            np.diff(values, axis=0)[lags:] * self.weights[:, None],
            np.arange(len(self.weights)) * self.weights,
        )
        drift = self.weights @ change / np.linalg.norm(self.weights) / change.std(axis=0)
        drifts = not terms.trend and np.abs(drift).max() > DRIFT_TSTAT
        in_time = [basis_of((time - fixed @ (fixed.T @ time))[:, None])] if drifts else []
        self.levels = terms.in_levels()
        self.by_ols = np.linalg.pinv(self.levels * self.level_weights[:, None]) * self.level_weights
        trends = self.levels[:, : 1 + terms.inside().shape[1]]
        # Elliott, Rothenberg and Stock's point for one variable, and Perron and Rodríguez's for more, roughly.
        root = max(0.0, 1 - (6.5 + 3.5 * self.width + 6.5 * terms.trend) / nobs)
        self.by_gls = _gls_projection(trends, root, self.level_weights)
        trend_design = lagged_design(trends.T[None], lags, self.weights)[0]
        trend_basis = basis_of(trend_design.T)
        self.trend_lags = (trend_design @ trend_basis).reshape(lags + 2, trends.shape[1], -1)
        self.trend_moments = trends.T * self.level_weights**2 @ trends
        self.regressors = np.column_stack([trend_basis, fixed, *in_time])
        self.regressor_ends = np.cumsum([trend_basis.shape[1], fixed.shape[1]])
        # Orthonormal variables keep the moments precise however close the relation is.
        rotation = upper_factor(values - self.levels @ (self.by_ols @ values))
        self.to_basis = np.linalg.inv(rotation).T
        self.given = rotation if vector is None else np.column_stack([rotation, rotation @ vector])
        window = np.array(lagged_blocks(np.eye(lags + 2), lags))[:, :, 0]
        self.reversal = window[:, ::-1] @ np.linalg.inv(window)

    def __call__(self, samples: Array) -> Array:
        return self.of_batches([samples])

    def of_batches(self, batches: Iterable[Array]) -> Array:
        """Samples come a few at a time, to fit the processor's cache. Their sums are small, and wait for more."""
        found: list[Array] = []
        waiting: list[_Sums] = []
        for batch in batches:
            if sum(sums.moments.size for sums in waiting) > MOMENT_VALUES:
                found.append(self._from_sums(waiting))
                waiting = []
            waiting.append(self._sums(batch))
        return np.concatenate([*found, self._from_sums(waiting)])

    def _sums(self, samples: Array) -> _Sums:
        samples = self.to_basis @ samples
        samples -= samples @ self.by_ols.T @ self.levels.T
        design, weighted = lagged_design(samples, self.lags, self.weights), samples * self.level_weights
        return _Sums(design @ design.mT, design @ self.regressors, weighted @ weighted.mT, samples @ self.by_gls.T)

    def _from_sums(self, batches: list[_Sums]) -> Array:
        moments, products, level_moments, gls_coef = map(np.concatenate, zip(*batches, strict=True))
        on_trends, on_fixed, on_time = np.split(products, self.regressor_ends, axis=2)
        width, size = self.width, moments.shape[1]
        combined = self._combinations(level_moments, moments)
        forward = -adf_tau(combined, self.rows)
        two_way = np.minimum(forward, -adf_tau(self.reversal @ combined @ self.reversal.T, self.rows))
        # GLS moves each sample along the trends, to which it is orthogonal and whose lags span few dimensions.
        shift = (gls_coef[:, None] @ self.trend_lags).reshape(len(moments), size, -1)
        change = (on_trends - shift / 2) @ shift.mT
        gls_levels = level_moments + gls_coef @ self.trend_moments @ gls_coef.mT
        gls = -adf_tau(self._combinations(gls_levels, moments - change - change.mT), self.rows)
        moments, levels_and_changes = moments - on_fixed @ on_fixed.mT, [*range(width), *range(size - width, size)]
        given = partialled(moments, levels_and_changes)
        pull = self._error_correction(given)

        ratios = pull + TWO_WAY_SHARE * (two_way - forward) + GLS_SHARE * (gls - forward)
        squares = ratios * np.abs(ratios)
        own = np.maximum(squares[:, width : 2 * width] - OWN_TSTAT**2, 0)
        if on_time.size:
            detrended = self._error_correction(partialled(moments - on_time @ on_time.mT, levels_and_changes))
            own = np.maximum(own, detrended[:, width : 2 * width].clip(0) ** 2 - OWN_TSTAT_WITH_TREND**2)
        strongest = SOFTNESS * np.logaddexp.reduce((squares[:, :width] - own) / SOFTNESS, axis=1)
        relation = strongest - ALL_OWN_SHARE * own.mean(axis=1)
        parts = (given[:, :width, :width], given[:, width:, width:], given)
        levels, changes, both = (np.linalg.slogdet(part)[1] for part in parts)
        columns = [relation, *(part[:, :width].max(axis=1) for part in (pull, two_way, gls, forward))]
        columns += [forward[:, 1:width].max(axis=1), self.rows * (levels + changes - both)]
        if self.vector is not None:
            columns.append(squares[:, -1] - VECTOR_OWN_SHARE * own[:, self.vector != 0].max(axis=1))
        return np.column_stack(columns)

    def _combinations(self, level_moments: Array, moments: Array) -> Array:
        """ADF's moments for each residual, each variable and the vector."""
        # The residual of variable j on the others is proportional to column j of the inverse moment matrix.
        residuals = np.linalg.solve(level_moments, self.to_basis[None])
        given = np.broadcast_to(self.given, (len(moments), *self.given.shape))
        return combination_moments(moments, np.concatenate([residuals, given], axis=2))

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


def _gls_projection(trends: Array, root: float, weights: Array) -> Array:
    """The map from a series to the coefficients of `trends`, estimated on its quasi-differences."""
    weights = weights * np.r_[True, weights[:-1] > 0]
    quasi = np.vstack([trends[:1], trends[1:] - root * trends[:-1]])
    on_quasi = np.linalg.pinv(quasi * weights[:, None]) * weights
    return on_quasi - root * np.pad(on_quasi[:, 1:], ((0, 0), (0, 1)))
