"""The levels regression, and ADF on its residual (Engle and Granger 1987).

    y[t] = const + β'x[t] + u[t]        Δu[t] = γ u[t-1] + Σ b[i] Δu[t-i] + e[t]

The null is γ = 0, no cointegration. OLS makes u look as stationary as it can, so τ is read
against the distribution for that number of variables, not Dickey and Fuller's.
"""

import numpy as np

from comove.stats.kernels.mackinnon import tau_critical_values, tau_pvalue
from comove.stats.kernels.regression import least_squares, with_constant
from comove.stats.results import LevelsOLS, TestResult
from comove.stats.table import Table
from comove.stats.types import Array, Lags
from comove.stats.unit_root.dickey_fuller import adf


def levels_fit(values: Array, dependent: int = 0) -> tuple[Array, Array]:
    """The coefficients, constant first, and the residual of one column on the others."""
    mean = values.mean(axis=0)
    centred = values - mean
    fit = least_squares(centred[:, dependent], with_constant(np.delete(centred, dependent, axis=1)))
    slopes = fit.coef[1:]
    return np.r_[mean[dependent] - np.delete(mean, dependent) @ slopes, slopes], fit.resid


def levels_ols(table: Table) -> LevelsOLS:
    coef, residual = levels_fit(table.values)
    return LevelsOLS(
        coef=dict(zip(["const", *table.names[1:]], coef.tolist(), strict=True)),
        r_squared=1 - residual.var() / table.values[:, 0].var(),
        durbin_watson=(np.diff(residual) ** 2).sum() / (residual @ residual),
    )


def engle_granger(values: Array, *, dependent: int = 0, lags: Lags = "aic") -> TestResult:
    test = adf(levels_fit(values, dependent)[1], trend="n", lags=lags)
    return TestResult(
        null="no cointegration",
        stat=test.stat,
        pvalue=tau_pvalue(test.stat, "c", values.shape[1]),
        critical_values=tau_critical_values("c", values.shape[1]),
        lags=test.lags,
        nobs=test.nobs,
    )
