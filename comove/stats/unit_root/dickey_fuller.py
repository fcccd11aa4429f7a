"""The augmented Dickey-Fuller test and its joint tests (Dickey and Fuller 1979, 1981).

    Δy[t] = a0 + a2 t + γ y[t-1] + Σ b[i] Δy[t-i] + e[t]

τ tests γ = 0. φ1 tests γ = a0 = 0 in the model with a constant. In the model with a trend,
φ2 tests γ = a0 = a2 = 0 and φ3 tests γ = a2 = 0.
"""

from bisect import bisect_right

import numpy as np

from comove.stats.kernels.mackinnon import tau_critical_values, tau_pvalue
from comove.stats.kernels.regression import choose_lags, deterministic, lagged_columns, least_squares, residuals
from comove.stats.results import ADF
from comove.stats.types import LEVELS, Array, Lags, Trend

# Dickey and Fuller (1981), tables IV to VI, at 1%, 5% and 10%, for T = 25, 50, 100, 250, 500 and ∞.
# Read from R urca 1.3-3, whose φ3 row for 250 repeats two values of the row above; they are restored here.
PHI_SIZES = (25, 50, 100, 250, 500)
PHI_TABLES = {
    "phi1": [
        (7.88, 5.18, 4.12),
        (7.06, 4.86, 3.94),
        (6.70, 4.71, 3.86),
        (6.52, 4.63, 3.81),
        (6.47, 4.61, 3.79),
        (6.43, 4.59, 3.78),
    ],
    "phi2": [
        (8.21, 5.68, 4.67),
        (7.02, 5.13, 4.31),
        (6.50, 4.88, 4.16),
        (6.22, 4.75, 4.07),
        (6.15, 4.71, 4.05),
        (6.09, 4.68, 4.03),
    ],
    "phi3": [
        (10.61, 7.24, 5.91),
        (9.31, 6.73, 5.61),
        (8.73, 6.49, 5.47),
        (8.43, 6.34, 5.39),
        (8.34, 6.30, 5.36),
        (8.27, 6.25, 5.34),
    ],
}
# For each model, its joint tests and the deterministic terms that each leaves unrestricted.
JOINT_TESTS: dict[Trend, dict[str, int]] = {"n": {}, "c": {"phi1": 0}, "ct": {"phi2": 0, "phi3": 1}}


def adf(series: Array, *, trend: Trend = "c", lags: Lags = "aic") -> ADF:
    """Test for a unit root. With a fixed lag count every statistic equals R urca's `ur.df`."""
    count = choose_lags(series, lags, trend)
    level, *past, change = lagged_columns(series if trend == "n" else series - series.mean(), count)
    terms = deterministic(len(change), trend)
    fit = least_squares(change, np.column_stack([level, terms, *past]))
    tstats = fit.coef / fit.se
    joint = {}
    for name, kept in JOINT_TESTS[trend].items():
        restricted = residuals(change, np.column_stack([terms[:, :kept], *past]))
        restrictions = 1 + terms.shape[1] - kept
        joint[name] = (restricted @ restricted / fit.rss - 1) * fit.degrees_of_freedom / restrictions
    row = bisect_right(PHI_SIZES, len(series) - 1)  # the next larger tabulated size, as in urca
    return ADF(
        null="a unit root",
        stat=tstats[0],
        pvalue=tau_pvalue(tstats[0], trend),
        critical_values=tau_critical_values(trend),
        lags=count,
        nobs=len(change),
        trend=trend,
        phi1=joint.get("phi1"),
        phi2=joint.get("phi2"),
        phi3=joint.get("phi3"),
        phi_critical_values={name: dict(zip(LEVELS, PHI_TABLES[name][row], strict=True)) for name in joint},
        trend_tstat=tstats[2] if trend == "ct" else None,
    )
