"""Tests that arch computes, in comove's result models.

Series are standardised first: no statistic changes, and arch's regressions stay well conditioned.
"""

from typing import Any, Literal

from arch.unitroot import DFGLS, KPSS, PhillipsPerron
from arch.utility.exceptions import InfeasibleTestException

from comove.stats.kernels.regression import newey_west_lags, standardised
from comove.stats.results import UnitRootTest
from comove.stats.types import LEVELS, Array


def kpss(series: Array, trend: Literal["c", "ct"]) -> UnitRootTest:
    """Kwiatkowski, Phillips, Schmidt and Shin (1992), with Hobijn, Franses and Ooms's bandwidth.

    Seasonal data can make their pilot variance negative. The bandwidth is then the paper's own 4 (T/100)^¼.
    """
    try:
        return _converted(KPSS(standardised(series), trend=trend), "stationarity")
    except (InfeasibleTestException, ValueError):
        bandwidth = int(4 * (len(series) / 100) ** 0.25)
        return _converted(KPSS(standardised(series), trend=trend, lags=bandwidth), "stationarity")


def dfgls(series: Array, trend: Literal["c", "ct"], lags: int) -> UnitRootTest:
    """Elliott, Rothenberg and Stock (1996): ADF after GLS detrending."""
    return _converted(DFGLS(standardised(series), trend=trend, lags=lags), "a unit root")


def phillips_perron(series: Array, trend: Literal["c", "ct"]) -> UnitRootTest:
    """Phillips and Perron's (1988) Z-τ, with the Bartlett kernel."""
    test = PhillipsPerron(standardised(series), trend=trend, lags=newey_west_lags(len(series)))
    return _converted(test, "a unit root")


def _converted(test: Any, null: str) -> UnitRootTest:
    return UnitRootTest(
        null=null,
        stat=test.stat,
        pvalue=test.pvalue,
        critical_values={level: test.critical_values[level] for level in LEVELS},
        lags=test.lags,
        nobs=test.nobs,
        trend=test.trend,
    )
