"""Results of tests whose statistic is χ² under the null."""

from scipy.special import chdtrc, chdtri

from comove.stats.results import TestResult
from comove.stats.types import LEVELS


def chi_squared_test(null: str, stat: float, degrees: int, *, lags: int, nobs: int) -> TestResult:
    stat = max(stat, 0.0)  # rounding can leave a likelihood ratio just below zero
    return TestResult(
        null=null,
        stat=stat,
        pvalue=chdtrc(degrees, stat),
        critical_values={level: chdtri(degrees, size) for level, size in LEVELS.items()},
        lags=lags,
        nobs=nobs,
    )
