"""Who adjusts to the equilibrium error u, and how fast (Engle and Granger 1987).

    Δy[j,t] = const + α[j] u[t-1] + Σ Γ[j,i]'Δy[t-i] + e[j,t]

Together the equations imply that u keeps a share ρ = 1 + α[1] - β'α[2:] of itself each period.
The half-life is log(1/2) / log(ρ).
"""

import numpy as np

from comove.stats.kernels.regression import lagged_columns
from comove.stats.kernels.robust import robust_regression
from comove.stats.results import ErrorCorrection
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE

ERROR = "error(-1)"


def half_life(persistence: float) -> float | None:
    """The half-life in periods; None if a gap never closes, and 0 if it is gone or reversed after one period."""
    if persistence >= 1:
        return None
    return float(np.log(0.5) / np.log(persistence)) if persistence > 0 else 0.0


def error_correction(table: Table, *, lags: int) -> ErrorCorrection:
    """The error-correction equations. The half-life is left out, since it means something only after a finding."""
    residual = table.levels[1]
    rows = table.terms.usable(lags)
    _, *past, change = (block[rows] for block in lagged_columns(table.values, lags))
    regressors = {ERROR: residual[lags:-1][rows]}
    regressors |= {
        f"season {at}": season for at, season in enumerate(table.terms.seasons()[lags + 1 :][rows].T, start=1)
    }
    for lag, block in enumerate(past, start=1):
        regressors |= {f"Δ{name}(-{lag})": column for name, column in zip(table.names, block.T, strict=True)}
    equations = {
        name: robust_regression(column, regressors, fitted_lags=lags)
        for name, column in zip(table.names, change.T, strict=True)
    }
    current = {f"Δ{name}": column for name, column in zip(table.names[1:], change.T[1:], strict=True)}

    closing = robust_regression(np.diff(residual)[lags:][rows], regressors, fitted_lags=lags)
    persistence = 1 + closing.coef[ERROR]
    return ErrorCorrection(
        lags=lags,
        alpha={name: equation.coef[ERROR] for name, equation in equations.items()},
        alpha_se={name: equation.se[ERROR] for name, equation in equations.items()},
        alpha_pvalue={name: equation.pvalue[ERROR] for name, equation in equations.items()},
        adjusts=[name for name, equation in equations.items() if equation.pvalue[ERROR] <= SIGNIFICANCE],
        persistence=persistence,
        half_life=None,
        half_life_interval=None,
        equations=equations,
        single_equation=robust_regression(change[:, 0], regressors | current, fitted_lags=lags),
    )
