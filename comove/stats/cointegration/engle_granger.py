"""The levels regression, and ADF on its residual (Engle and Granger 1987).

    y[t] = const + β'x[t] + u[t]        Δu[t] = γ u[t-1] + Σ b[i] Δu[t-i] + e[t]

The null is γ = 0, no cointegration. OLS makes u look as stationary as it can, so τ is read
against the distribution for that number of variables, not Dickey and Fuller's.
"""

import numpy as np

from comove.stats.kernels.mackinnon import tau_critical_values, tau_pvalue
from comove.stats.kernels.regression import levels_fit
from comove.stats.results import LevelsOLS, TestResult
from comove.stats.table import Table
from comove.stats.types import Lags
from comove.stats.unit_root.dickey_fuller import adf


def levels_ols(table: Table) -> LevelsOLS:
    coef, residual = table.levels
    return LevelsOLS(
        coef=dict(zip(["const", *table.names[1:]], coef.tolist(), strict=True)),
        r_squared=1 - residual.var() / table.values[:, 0].var(),
        durbin_watson=(np.diff(residual) ** 2).sum() / (residual @ residual),
    )


def engle_granger(table: Table, *, dependent: int = 0, lags: Lags = "aic") -> TestResult:
    values = table.values
    test = adf((levels_fit(values, dependent) if dependent else table.levels)[1], trend="n", lags=lags)
    return TestResult(
        null="no cointegration",
        stat=test.stat,
        pvalue=tau_pvalue(test.stat, "c", values.shape[1]),
        critical_values=tau_critical_values("c", values.shape[1]),
        lags=test.lags,
        nobs=test.nobs,
    )
