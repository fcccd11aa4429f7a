"""OLS on stationary terms: Newey-West errors if Ljung-Box finds autocorrelation, HC1 otherwise."""

from collections.abc import Mapping

import numpy as np
from statsmodels.regression.linear_model import OLS
from statsmodels.stats.diagnostic import acorr_ljungbox

from comove.stats.kernels.chi_squared import chi_squared_test
from comove.stats.kernels.regression import newey_west_lags, triangle, with_constant
from comove.stats.results import Regression
from comove.stats.types import Array

LJUNG_BOX_DEGREES = 10


def robust_regression(target: Array, regressors: Mapping[str, Array], *, fitted_lags: int = 0) -> Regression:
    """A constant is added. Each of the target's `fitted_lags` costs Ljung-Box a degree of freedom."""
    design = with_constant(*regressors.values())
    triangle(np.column_stack([design, target]))  # raises when the regression is infeasible
    scale = np.linalg.norm(design, axis=0)
    fit = OLS(target, design / scale, hasconst=True).fit()
    reach = fitted_lags + LJUNG_BOX_DEGREES
    stat = acorr_ljungbox(fit.resid, lags=[reach])["lb_stat"].iloc[0]
    ljung_box = chi_squared_test("no autocorrelation", stat, LJUNG_BOX_DEGREES, lags=reach, nobs=len(target))
    if ljung_box.rejects:
        bandwidth = newey_west_lags(len(target))
        robust = fit.get_robustcov_results("HAC", maxlags=bandwidth, use_correction=True, use_t=True)
    else:
        robust = fit.get_robustcov_results("HC1", use_t=True)
    names = ["const", *regressors]
    return Regression(
        coef=dict(zip(names, (fit.params / scale).tolist(), strict=True)),
        se=dict(zip(names, (robust.bse / scale).tolist(), strict=True)),
        pvalue=dict(zip(names, robust.pvalues.tolist(), strict=True)),
        covariance="Newey-West" if ljung_box.rejects else "HC1",
        r_squared=fit.rsquared,
        ljung_box=ljung_box,
    )
