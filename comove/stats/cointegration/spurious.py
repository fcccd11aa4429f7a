"""Signs that a levels regression is spurious (Granger and Newbold 1974), and its two cures."""

import numpy as np

from comove.stats.kernels.regression import autocorrelations, least_squares, with_constant
from comove.stats.kernels.robust import robust_regression
from comove.stats.results import LevelsOLS, Spurious
from comove.stats.table import Table


def diagnose_spurious(table: Table, ols: LevelsOLS) -> Spurious:
    change = np.diff(table.adjusted, axis=0)
    centred = table.adjusted - table.adjusted.mean(axis=0)
    with_lags = least_squares(centred[1:, 0], with_constant(centred[1:, 1:], centred[:-1]))
    terms = [*table.names[1:], *(f"{name}(-1)" for name in table.names)]
    return Spurious(
        r_squared_exceeds_durbin_watson=ols.r_squared > ols.durbin_watson,
        residual_acf=autocorrelations(table.levels[1]),
        differences=robust_regression(
            change[:, 0],
            {f"Δ{name}": column for name, column in zip(table.names[1:], change.T[1:], strict=True)},
        ),
        with_lags=dict(zip(terms, with_lags.coef[1:].tolist(), strict=True)),
    )
