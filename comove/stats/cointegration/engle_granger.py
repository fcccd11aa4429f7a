"""The levels regression, and ADF on its residual (Engle and Granger 1987).

    y[t] = const + β'x[t] + u[t]        Δu[t] = γ u[t-1] + Σ b[i] Δu[t-i] + e[t]

The null is γ = 0, no cointegration. OLS makes u look as stationary as it can, so τ is read
against the distribution for that number of variables, not Dickey and Fuller's.
"""

import numpy as np

from comove.stats.kernels.regression import choose_lags, dynamic_design, least_squares, levels_fit
from comove.stats.kernels.step_tables import tau_significance
from comove.stats.kernels.terms import Terms
from comove.stats.results import LevelsOLS, TestResult
from comove.stats.table import Table
from comove.stats.types import Lags


def levels_ols(table: Table) -> LevelsOLS:
    (coef, residual), kept, width = table.levels, table.terms.ordinary, len(table.names)
    return LevelsOLS(
        coef=dict(zip(["const", *table.names[1:]], coef[:width].tolist(), strict=True)),
        terms=dict(zip(table.inside_names, coef[width:].tolist(), strict=False)),
        residuals=table.observed_residual.tolist(),
        r_squared=1 - residual[kept].var() / table.values[kept, 0].var(),
        durbin_watson=(np.diff(residual)[kept[1:] & kept[:-1]] ** 2).sum() / (residual[kept] ** 2).sum(),
    )


def engle_granger(table: Table, *, dependent: int = 0, lags: Lags = "aic") -> TestResult:
    """Engle and Granger's test with that dependent variable. With one variable, it is ADF around the terms."""
    terms, width = table.terms, len(table.names)
    residual = (levels_fit(table.values, dependent, terms) if dependent else table.levels)[1]
    impulses = Terms(terms.nobs, outliers=terms.outliers)
    count = choose_lags(residual, lags, "n", terms=impulses)
    design = dynamic_design(residual, count, impulses, "n")
    fit = least_squares(design[:, -1], design[:, :-1])
    stat = fit.coef[0] / fit.se[0]
    pvalue, critical = tau_significance(stat, terms, width)
    null = "no cointegration" if width > 1 else "a unit root"
    return TestResult(null=null, stat=stat, pvalue=pvalue, critical_values=critical, lags=count, nobs=len(design))
