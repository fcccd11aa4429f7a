"""Dickey and Fuller's τ for many samples at once, weighted, in the three forms that the verdict uses."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from comove.stats.kernels.moments import adf_tau, combination_moments, lagged_blocks, lagged_design
from comove.stats.kernels.regression import basis_of, upper_factor
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility
from comove.stats.types import Array

ALONE_COLUMNS = ("relation", "adf", "two_way", "gls")
MOMENT_VALUES = 100_000


class Sums(NamedTuple):
    """All that is needed of each sample: its design's moments, that design on the `regressors`, and its levels'."""

    moments: Array
    products: Array
    level_moments: Array
    gls_coef: Array


class Taus(NamedTuple):
    """Minus τ: the textbook's, the lesser of that and the one in reversed time, and that after GLS demeaning."""

    forward: Array
    two_way: Array
    gls: Array

    @property
    def mean(self) -> Array:
        """Both parts use the sample's starting point, which gives them more power than the textbook's τ."""
        return (self.two_way + self.gls) / 2


class Ratios:
    """Called on samples of one series, it gives the `ALONE_COLUMNS`: `Taus.mean`, and then each of the three."""

    def __init__(self, values: Array, lags: int, terms: Terms, volatility: Volatility) -> None:
        nobs, self.width = values.shape
        self.lags = lags
        self.weights = volatility.weights(lags) * terms.usable(lags)
        self.rows = int(np.count_nonzero(self.weights))
        self.level_weights = terms.ordinary / np.r_[volatility.scale[0], volatility.scale]
        self.levels = terms.in_levels()
        self.by_ols = np.linalg.pinv(self.levels * self.level_weights[:, None]) * self.level_weights
        trends = self.levels[:, : 1 + terms.inside().shape[1]]
        # Elliott, Rothenberg and Stock's point for one variable, and Perron and Rodríguez's for more, roughly.
        root = max(0.0, 1 - (6.5 + 3.5 * self.width + 6.5 * terms.trend) / nobs)
        self.by_gls = _gls_projection(trends, root, self.level_weights)
        trend_design = lagged_design(trends.T[None], lags, self.weights)[0]
        self.regressors = basis_of(trend_design.T)
        self.trend_lags = (trend_design @ self.regressors).reshape(lags + 2, trends.shape[1], -1)
        self.trend_moments = trends.T * self.level_weights**2 @ trends
        # Orthonormal variables keep the moments precise however close the relation is.
        self.given = upper_factor(values - self.levels @ (self.by_ols @ values))
        self.to_basis = np.linalg.inv(self.given).T
        window = np.array(lagged_blocks(np.eye(lags + 2), lags))[:, :, 0]
        self.reversal = window[:, ::-1] @ np.linalg.inv(window)

    def __call__(self, samples: Array) -> Array:
        return self.of_batches([samples])

    def of_batches(self, batches: Iterable[Array]) -> Array:
        """Samples come a few at a time, to fit the processor's cache. Their sums are small, and wait for more."""
        found: list[Array] = []
        waiting: list[Sums] = []

        def finished() -> Array:
            return self._columns(Sums(*map(np.concatenate, zip(*waiting, strict=True))))

        for batch in batches:
            if sum(sums.moments.size for sums in waiting) > MOMENT_VALUES:
                found.append(finished())
                waiting.clear()
            waiting.append(self._sums(batch))
        return np.concatenate([*found, finished()])

    def _sums(self, samples: Array) -> Sums:
        samples = self.to_basis @ samples
        samples -= samples @ self.by_ols.T @ self.levels.T
        design, weighted = lagged_design(samples, self.lags, self.weights), samples * self.level_weights
        return Sums(design @ design.mT, design @ self.regressors, weighted @ weighted.mT, samples @ self.by_gls.T)

    def _columns(self, sums: Sums) -> Array:
        taus = self._taus(sums)
        return np.column_stack([taus.mean, *taus])

    def _taus(self, sums: Sums) -> Taus:
        """Of each variable's residual on the others, if there are others, and then of each `given` combination."""
        moments, products, level_moments, gls_coef = sums
        combined = self._combinations(level_moments, moments)
        forward = -adf_tau(combined, self.rows)
        backward = -adf_tau(self.reversal @ combined @ self.reversal.T, self.rows)
        # GLS moves each sample along the trends, to which it is orthogonal and whose lags span few dimensions.
        shift = (gls_coef[:, None] @ self.trend_lags).reshape(*moments.shape[:2], -1)
        change = (products[:, :, : shift.shape[2]] - shift / 2) @ shift.mT
        gls_levels = level_moments + gls_coef @ self.trend_moments @ gls_coef.mT
        gls = -adf_tau(self._combinations(gls_levels, moments - change - change.mT), self.rows)
        return Taus(forward, np.minimum(forward, backward), gls)

    def _combinations(self, level_moments: Array, moments: Array) -> Array:
        if self.width == 1:
            return moments[:, None]
        # The residual of variable j on the others is proportional to column j of the inverse moment matrix.
        residuals = np.linalg.solve(level_moments, self.to_basis[None])
        given = np.broadcast_to(self.given, (len(moments), *self.given.shape))
        return combination_moments(moments, np.concatenate([residuals, given], axis=2))


def _gls_projection(trends: Array, root: float, weights: Array) -> Array:
    """The map from a series to the coefficients of `trends`, estimated on its quasi-differences."""
    weights = weights * np.r_[True, weights[:-1] > 0]
    quasi = np.vstack([trends[:1], trends[1:] - root * trends[:-1]])
    on_quasi = np.linalg.pinv(quasi * weights[:, None]) * weights
    return on_quasi - root * np.pad(on_quasi[:, 1:], ((0, 0), (0, 1)))
