"""The t-ratios of a table of several variables, for many samples at once.

Beside the τs there are those of conditional error-correction equations (Banerjee, Dolado and Mestre 1998):

    Δy[j, t] = φ z[t-1] + ω' Δy[others, t] + Σ Γ[i] Δy[t-i] + terms + e[t]

where z is y[j] beside the others' levels, y[j] alone, or the theory's combination. Each t-ratio of φ divides the
residual sum of squares by the number of rows.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from comove.stats.kernels.moments import partialled
from comove.stats.kernels.regression import basis_of
from comove.stats.kernels.terms import Terms
from comove.stats.types import Array
from comove.stats.verdict.constants import VerdictConstants
from comove.stats.verdict.taus import Sums, TauRegressions, Taus, row_weights
from comove.stats.verdict.volatility import Volatility


class Ratios(NamedTuple):
    """Minus the t-ratios of some series, with a row for each sample and a column for each series."""

    taus: Taus
    error_correction: Array


class SystemRatios(NamedTuple):
    """The t-ratios of a system.

    `beside_others` and `alone` have a column for each variable, and `combination` one for the theory's vector.

    `around_trend` is the error-correction ratio of each variable alone with a trend added, if some variable drifts.
    `trace` is Johansen's statistic for rank 0.
    """

    beside_others: Ratios
    alone: Ratios
    combination: Ratios | None
    around_trend: Array | None
    trace: Array


class SystemRegressions:
    """What a table of several variables and its replicates share at one count of lags."""

    def __init__(
        self,
        values: Array,
        lags: int,
        terms: Terms,
        volatility: Volatility,
        constants: VerdictConstants,
        *,
        vector: Array | None = None,
    ) -> None:
        weights = row_weights(lags, terms, volatility)
        others = basis_of(terms.in_changes(lags) * weights[:, None])
        self._term_count = others.shape[1]
        # A variable that drifts can stand in for the trend around which another is stationary by itself.
        self._drifts = not terms.trend and _largest_drift_tstat(values, lags, weights) > constants.drift_tstat
        if self._drifts:
            time = np.arange(len(weights)) * weights
            others = np.column_stack([others, basis_of((time - others @ (others.T @ time))[:, None])])
        self._taus = TauRegressions(values, lags, terms, volatility, vector=vector, others=others)
        self._vector = vector
        self.width, self.lags, self.rows = self._taus.width, lags, self._taus.rows

    def ratios(self, batches: Iterable[Array]) -> Iterator[SystemRatios]:
        """The ratios of all samples in order, some at a time."""
        return map(self._ratios_of, self._taus.sums(batches))

    def _ratios_of(self, sums: Sums) -> SystemRatios:
        width = self.width
        on_terms, on_time = np.split(sums.on_others, [self._term_count], axis=2)
        less_terms = sums.moments - on_terms @ on_terms.mT
        moments = self._of_levels_and_changes(less_terms)
        taus_by_kind = (np.split(taus, [width, 2 * width], axis=1) for taus in self._taus.taus(sums))
        residual_taus, variable_taus, combination_taus = map(Taus._make, zip(*taus_by_kind, strict=True))
        single = self._of_single_levels(moments)

        combination = around_trend = None
        if self._vector is not None:
            # A variable with a positive weight corrects by falling, and one with a negative weight by rising.
            by_equation = (single[:, :, width] * np.sign(self._vector))[:, self._vector != 0]
            combination = Ratios(combination_taus, by_equation.max(axis=1, keepdims=True))
        if self._drifts:
            detrended = self._of_levels_and_changes(less_terms - on_time @ on_time.mT)
            around_trend = _diagonal(self._of_single_levels(detrended))
        return SystemRatios(
            beside_others=Ratios(residual_taus, self._beside_other_levels(moments)),
            alone=Ratios(variable_taus, _diagonal(single)),
            combination=combination,
            around_trend=around_trend,
            trace=self._trace(moments),
        )

    def _of_levels_and_changes(self, moments: Array) -> Array:
        """The moments of the k lagged levels and then the k changes, given the lagged changes."""
        size = moments.shape[1]
        return partialled(moments, [*range(self.width), *range(size - self.width, size)])

    def _beside_other_levels(self, moments: Array) -> Array:
        """Each variable's error-correction ratio beside the others' levels.

        With r minus the partial correlation of its change and its level, that is r √(n/(1 − r²)).
        """
        width, axes = self.width, self._taus.to_basis
        inverse = np.linalg.inv(moments)
        of_levels = _quadratic_forms(inverse[:, :width, :width], axes)
        of_changes = _quadratic_forms(inverse[:, width:, width:], axes)
        correlation = _quadratic_forms(inverse[:, :width, width:], axes) / np.sqrt(of_levels * of_changes)
        return correlation / np.sqrt((1 - correlation**2).clip(1e-16)) * self.rows**0.5

    def _of_single_levels(self, moments: Array) -> Array:
        """The ratios with one level in the equation, a variable's or the combination's, as (sample, equation, level).

        A t-ratio is the same with the roles of two columns swapped, so one regression of a level on all the changes
        serves every equation.
        """
        width, axes, levels = self.width, self._taus.to_basis, self._taus.fixed_series
        precision = np.linalg.inv(moments[:, width:, width:])
        slopes = axes.T @ precision @ moments[:, width:, :width] @ levels
        residual_squares = _quadratic_forms(partialled(moments, range(width)), levels)
        variances = _quadratic_forms(precision, axes)[:, :, None] * residual_squares[:, None, :]
        return -slopes / np.sqrt(variances) * self.rows**0.5

    def _trace(self, moments: Array) -> Array:
        width = self.width
        blocks = (moments[:, :width, :width], moments[:, width:, width:], moments)
        of_levels, of_changes, of_both = (np.linalg.slogdet(block).logabsdet for block in blocks)
        return self.rows * (of_levels + of_changes - of_both)


def _largest_drift_tstat(values: Array, lags: int, weights: Array) -> float:
    changes = np.diff(values, axis=0)[lags:] * weights[:, None]
    return float(np.abs(weights @ changes / np.linalg.norm(weights) / changes.std(axis=0)).max())


def _quadratic_forms(matrices: Array, vectors: Array) -> Array:
    """v'Mv for each matrix M and each column v."""
    return (matrices @ vectors * vectors).sum(axis=1)


def _diagonal(by_equation_and_level: Array) -> Array:
    """Pick the ratio of each variable's level in that variable's equation."""
    return by_equation_and_level.diagonal(axis1=1, axis2=2)
