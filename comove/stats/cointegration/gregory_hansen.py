"""No cointegration against cointegration with one break at an unknown date (Gregory and Hansen 1996).

    level shift:   y[t] = c1 + c2 D[t] + β'x[t] + u[t]
    regime shift:  y[t] = c1 + c2 D[t] + (β1 + β2 D[t])'x[t] + u[t]

D is one after the break. The statistic is the lowest ADF τ of u over the middle 70% of dates. The date
reported is that of least squares: the lowest τ is usually a period off, where the residual has a spike.
"""

from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from comove.stats.kernels.moments import adf_moments, adf_tau
from comove.stats.kernels.regression import residuals, standardised, with_constant
from comove.stats.kernels.simulated_tables import simulated_table
from comove.stats.results import BreakTest
from comove.stats.table import Table
from comove.stats.types import LEVELS, Array
from comove.stats.unit_root.zivot_andrews import break_candidates

Shift: TypeAlias = Literal["level_shift", "regime_shift"]

# Table 1 of the paper, ADF* at 1%, 5% and 10%, for one to four regressors.
CRITICAL_VALUES: dict[Shift, list[tuple[float, float, float]]] = {
    "level_shift": [
        (-5.13, -4.61, -4.34),
        (-5.44, -4.92, -4.69),
        (-5.77, -5.28, -5.02),
        (-6.05, -5.56, -5.31),
    ],
    "regime_shift": [
        (-5.47, -4.95, -4.68),
        (-5.97, -5.50, -5.23),
        (-6.51, -6.00, -5.75),
        (-6.92, -6.41, -6.17),
    ],
}
MAX_REGRESSORS = 4
BATCH_VALUES = 400_000


def gregory_hansen(table: Table, shift: Shift, *, lags: int) -> BreakTest:
    nobs, width = table.values.shape
    taus = break_taus(table.adjusted, shift, lags)
    row = least_squares_break(table.adjusted, shift)
    published = CRITICAL_VALUES[shift][width - 2]
    return BreakTest(
        null="no cointegration",
        stat=taus.min(),
        pvalue=_pvalue(taus.min(), published, simulated_table("gregory_hansen")[shift][width - 2]),
        critical_values=dict(zip(LEVELS, published, strict=True)),
        lags=lags,
        nobs=nobs - 1 - lags,
        break_index=row,
        break_date=table.labels[row],
    )


class _Breaks:
    """The levels regression with a break at each of `break_candidates`."""

    def __init__(self, values: Array, shift: Shift, fixed: Array | None = None) -> None:
        scaled = standardised(values)
        self.rows = np.array(break_candidates(len(values)))
        self.common = np.linalg.qr(with_constant(scaled[:, 1:], *([] if fixed is None else [fixed])))[0]
        self.residual = residuals(scaled[:, 0], self.common)
        self.shifting = self.common[:, : values.shape[1] if shift == "regime_shift" else 1]
        # Frisch-Waugh: only the shifted terms, purged of the common ones, are left to fit.
        self.overlap = self._after_break(self.common[:, :, None] * self.shifting[:, None, :])
        moments = self.overlap[:, : self.shifting.shape[1]] - self.overlap.swapaxes(1, 2) @ self.overlap
        targets = self._after_break(self.shifting * self.residual[:, None])[:, :, None]
        self.coef = np.linalg.pinv(moments, rcond=1e-12, hermitian=True) @ targets
        self.explained = (self.coef * targets).sum(axis=(1, 2))

    def _after_break(self, terms: Array) -> Array:
        return terms[::-1].cumsum(axis=0)[::-1][self.rows + 1]

    def errors(self, part: np.ndarray) -> Array:
        shifted = (self.coef[part, :, 0] @ self.shifting.T) * (np.arange(len(self.residual)) > self.rows[part, None])
        return self.residual - shifted + (self.overlap[part] @ self.coef[part])[:, :, 0] @ self.common.T


def least_squares_break(values: Array, shift: Shift, fixed: Array | None = None) -> int:
    """The last row of the old regime. `fixed` are further regressors."""
    breaks = _Breaks(values, shift, fixed)
    return int(breaks.rows[breaks.explained.argmax()])


def break_taus(values: Array, shift: Shift, lags: int) -> Array:
    """τ at each of `break_candidates`."""
    breaks, nobs = _Breaks(values, shift), len(values)
    count = len(breaks.rows)
    parts = np.array_split(np.arange(count), min(count, 1 + count * nobs * (lags + 2) // BATCH_VALUES))
    return np.concatenate([adf_tau(adf_moments(breaks.errors(part), lags), nobs - 1 - lags) for part in parts])


def _pvalue(stat: float, published: tuple[float, ...], quantiles: list[float]) -> float:
    """From simulated quantiles, moved so that they pass through the published critical values."""
    scores = simulated_table("normal_scores")
    simulated = np.interp(ndtri(list(LEVELS.values())), scores, quantiles)
    moved = stat + np.interp(stat, published, simulated - published)
    return float(ndtr(np.interp(moved, quantiles, scores)))
