"""No cointegration against cointegration with one break at an unknown date (Gregory and Hansen 1996).

    level shift:   y[t] = c1 + c2 D[t] + β'x[t] + u[t]
    regime shift:  y[t] = c1 + c2 D[t] + (β1 + β2 D[t])'x[t] + u[t]

D is one after the break. The statistic is the lowest ADF τ of u over the middle 70% of dates. The date
reported is that of least squares: the lowest τ is usually a period off, where the residual has a spike.
"""

from typing import Literal, TypeAlias

import numpy as np
from scipy.special import ndtr, ndtri

from comove.stats.kernels.moments import adf_moments, adf_tau, combination_moments, lagged_blocks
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
BREAKS_AT_ONCE = 64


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

    def weights(self) -> tuple[Array, Array]:
        """The residual as a combination of `columns`: before the break and after it, as (break, column)."""
        before = np.column_stack([np.ones(len(self.rows)), (self.overlap @ self.coef)[:, :, 0]])
        after = before.copy()
        after[:, 1 : 1 + self.shifting.shape[1]] -= self.coef[:, :, 0]
        return before, after

    @property
    def columns(self) -> Array:
        return np.vstack([self.residual, self.common.T])


def least_squares_break(values: Array, shift: Shift, fixed: Array | None = None) -> int:
    """The last row of the old regime. `fixed` are further regressors."""
    breaks = _Breaks(values, shift, fixed)
    return int(breaks.rows[breaks.explained.argmax()])


def break_taus(values: Array, shift: Shift, lags: int) -> Array:
    """τ at each of `break_candidates`.

    For a run of neighbouring breaks, only the rows among them are worked out one by one. Those before and after
    come from running sums of the columns' moments.
    """
    breaks, nobs, taus = _Breaks(values, shift), len(values), []
    columns, (before, after) = breaks.columns, breaks.weights()

    def moments(start: int, stop: int) -> Array:
        """The moments of the regression's rows `start` to `stop` - 1, which begin with the sample's row `lags` + 1."""
        design = np.concatenate(lagged_blocks(columns[:, start : stop + lags + 1], lags))
        return (design @ design.T)[None]

    total, done, early = moments(0, nobs - lags - 1), 0, np.zeros(1)
    for run in np.array_split(np.arange(len(breaks.rows)), 1 + len(breaks.rows) // BREAKS_AT_ONCE):
        rows = breaks.rows[run]
        start, stop = max(rows[0] - lags, 0), min(rows[-1] + 1, nobs - lags - 1)
        early, done = early + moments(done, start), start
        late, near = total - early - moments(start, stop), np.arange(start, stop + lags + 1)
        errors = np.where(near > rows[:, None], after[run] @ columns[:, near], before[run] @ columns[:, near])
        far = combination_moments(early, before[run].T[None]) + combination_moments(late, after[run].T[None])
        taus.append(adf_tau(far[0] + adf_moments(errors, lags), nobs - 1 - lags))
    return np.concatenate(taus)


def _pvalue(stat: float, published: tuple[float, ...], quantiles: list[float]) -> float:
    """The p-value from simulated quantiles, moved so that they pass through the published critical values."""
    scores = simulated_table("normal_scores")
    simulated = np.interp(ndtri(list(LEVELS.values())), scores, quantiles)
    moved = stat + np.interp(stat, published, simulated - published)
    return float(ndtr(np.interp(moved, quantiles, scores)))
