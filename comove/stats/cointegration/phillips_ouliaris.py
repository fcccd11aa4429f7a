"""Phillips and Ouliaris's test, which arch computes."""

import warnings

from comove.stats.kernels.regression import newey_west_lags, residuals, standardised
from comove.stats.kernels.step_tables import tau_significance
from comove.stats.kernels.terms import Terms
from comove.stats.results import TestResult
from comove.stats.types import LEVELS, Array
from comove.stats.unit_root.arch_tests import arch_refusals
from comove.stats.unit_root.from_arch import phillips_ouliaris as arch_phillips_ouliaris


@arch_refusals()
def phillips_ouliaris(table: Array, terms: Terms | None = None) -> TestResult:
    """Phillips and Ouliaris's (1990) Z-t on the residual of the first column on the others."""
    scaled = standardised(residuals(table, terms.in_levels())[terms.ordinary] if terms else table)
    bandwidth = newey_west_lags(len(table))
    with warnings.catch_warnings(action="ignore"):  # of short samples, which have a caveat of their own
        test = arch_phillips_ouliaris(scaled[:, 0], scaled[:, 1:], test_type="zt", bandwidth=bandwidth)
    pvalue, critical = test.pvalue, {level: test.critical_values[int(level[:-1])] for level in LEVELS}
    if terms and (terms.trend or terms.shifts):  # Z-t has the limit of Engle-Granger's τ
        pvalue, critical = tau_significance(test.stat, terms, table.shape[1])
    return TestResult(
        null="no cointegration",
        stat=test.stat,
        pvalue=pvalue,
        critical_values=critical,
        lags=bandwidth,
        nobs=len(scaled),
    )
