"""A unit root against stationarity around a trend whose level shifts once (Zivot and Andrews 1992).

    Δy[t] = a0 + a2 t + θ 1(t > b) + γ y[t-1] + Σ c[i] Δy[t-i] + e[t]

The statistic is the lowest t-ratio of γ over breaks b in the middle 70% of the sample.
statsmodels' version takes a count of zero lags to mean Schwert's maximum, so it is not used.
"""

from collections.abc import Sequence

import numpy as np

from comove.stats.kernels.regression import deterministic, lagged_columns
from comove.stats.results import BreakTest
from comove.stats.types import LEVELS, Array
from comove.stats.unit_root.from_arch import za_critical_values

TRIM = 0.15


def break_candidates(nobs: int) -> range:
    """Rows that may be the last of the old regime."""
    return range(int(TRIM * nobs), int((1 - TRIM) * nobs))


def zivot_andrews(series: Array, labels: Sequence[str], lags: int) -> BreakTest | None:
    """Zivot and Andrews' test, or None where the lags leave no break to try."""
    level, *past, change = lagged_columns(series - series.mean(), lags)
    breaks = np.array([row for row in break_candidates(len(series)) if row > lags + 1])
    if not len(breaks):
        return None
    others = np.linalg.qr(np.column_stack([deterministic(len(change), "ct"), *past]))[0]
    pair = np.column_stack([level, change])
    pair -= others @ (others.T @ pair)
    # A step's product with a column is the column's sum after the break, so running sums serve every date.
    after = np.column_stack([pair, others])[::-1].cumsum(axis=0)[::-1][breaks - lags]
    left = len(series) - 1 - breaks - (after[:, 2:] ** 2).sum(axis=1)
    loading = after[:, :2] / np.sqrt(left.clip(1e-9))[:, None]
    moments = pair.T @ pair - loading[:, :, None] * loading[:, None, :]
    determinant = np.linalg.det(moments)
    usable = determinant > 1e-12 * np.prod((pair**2).sum(axis=0))
    if not usable.any():
        return None
    taus = moments[usable, 0, 1] * np.sqrt((len(change) - others.shape[1] - 2) / determinant[usable])
    row = int(breaks[usable][taus.argmin()])
    percent, quantiles = za_critical_values["c"].T
    return BreakTest(
        null="a unit root, with no break",
        stat=taus.min(),
        pvalue=float(np.interp(taus.min(), quantiles, percent)) / 100,
        critical_values={name: np.interp(100 * size, percent, quantiles) for name, size in LEVELS.items()},
        lags=lags,
        nobs=len(change),
        break_index=row,
        break_date=labels[row],
    )
