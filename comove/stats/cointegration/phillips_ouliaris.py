"""Phillips and Ouliaris's test, which arch computes."""

import warnings

from arch.unitroot.cointegration import phillips_ouliaris as arch_phillips_ouliaris

from comove.stats.kernels.regression import newey_west_lags, standardised
from comove.stats.results import TestResult
from comove.stats.types import LEVELS, Array


def phillips_ouliaris(table: Array) -> TestResult:
    """Phillips and Ouliaris's (1990) Z-t on the residual of the first column on the others."""
    scaled = standardised(table)
    bandwidth = newey_west_lags(len(table))
    with warnings.catch_warnings(action="ignore"):  # of short samples, which have a caveat of their own
        test = arch_phillips_ouliaris(scaled[:, 0], scaled[:, 1:], test_type="zt", bandwidth=bandwidth)
    return TestResult(
        null="no cointegration",
        stat=test.stat,
        pvalue=test.pvalue,
        critical_values={level: test.critical_values[int(level[:-1])] for level in LEVELS},
        lags=bandwidth,
        nobs=len(table),
    )
