"""The asymptotic distribution of τ, for one series or for the residual of several.

P-values and critical values are both asymptotic, so that they agree with each other.
"""

import numpy as np
from arch.unitroot._engle_granger import engle_granger_cv, engle_granger_pval
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

from comove.stats.types import LEVELS, Trend

# MacKinnon (1994) stops at six variables; arch's simulations of the same form go further.
MACKINNON_VARIABLES = 6


def tau_pvalue(stat: float, trend: Trend, variables: int = 1) -> float:
    if variables > MACKINNON_VARIABLES:
        return float(engle_granger_pval(stat, trend, variables - 1))
    return float(mackinnonp(stat, trend, variables))


def tau_critical_values(trend: Trend, variables: int = 1) -> dict[str, float]:
    if variables > MACKINNON_VARIABLES:
        by_percent = engle_granger_cv(trend, variables - 1, 10**9)
        return {level: float(by_percent[int(level[:-1])]) for level in LEVELS}
    return dict(zip(LEVELS, np.asarray(mackinnoncrit(variables, trend)).tolist(), strict=True))
