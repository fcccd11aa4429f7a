"""The ARDL bounds test of no relation in levels (Pesaran, Shin and Smith 2001, case III).

    Δy[t] = const + π y[t-1] + θ'x[t-1] + ω'Δx[t] + Σ Γ[i]'Δ(y, x)[t-i] + e[t]

F tests π = θ = 0. The tables are statsmodels', keyed here by the number of regressors: its own
`bounds_test` counts y among them, and so reads the wrong row.
"""

import numpy as np
from scipy.special import ndtr
from statsmodels.tsa.ardl import pss_critical_values as tables

from comove.stats.kernels.regression import lagged_columns, least_squares, residuals, standardised, with_constant
from comove.stats.results import Bounds
from comove.stats.types import LEVELS, Array

MAX_REGRESSORS = 10
UNRESTRICTED_CONSTANT = 3


def bounds_test(values: Array, *, lags: int) -> Bounds:
    level, *past, change = lagged_columns(standardised(values), lags)
    short_run = with_constant(change[:, 1:], *past)
    fit = least_squares(change[:, 0], np.column_stack([short_run, level]))
    restricted = residuals(change[:, 0], short_run)
    stat = (restricted @ restricted / fit.rss - 1) * fit.degrees_of_freedom / values.shape[1]
    lower, upper = ((values.shape[1] - 1, UNRESTRICTED_CONSTANT, integrated) for integrated in (False, True))
    return Bounds(
        null="no relation in levels",
        stat=stat,
        pvalue=_pvalue(stat, upper),
        critical_values=_critical_values(upper),
        lower_pvalue=_pvalue(stat, lower),
        lower_critical_values=_critical_values(lower),
        lags=lags,
        nobs=len(change),
    )


def _critical_values(key: tuple[int, int, bool]) -> dict[str, float]:
    by_percentile = dict(zip(tables.crit_percentiles, tables.crit_vals[key], strict=True))
    return {level: by_percentile[100 - int(level[:-1])] for level in LEVELS}


def _pvalue(stat: float, key: tuple[int, int, bool]) -> float:
    # The fitted polynomials turn back far outside the simulated range.
    stat = min(max(stat, 0.05), 3 * tables.crit_vals[key][-1])
    surface = tables.small_p[key] if stat > tables.stat_star[key] else tables.large_p[key]
    return float(ndtr(-np.polynomial.polynomial.polyval(np.log(stat), surface)))
