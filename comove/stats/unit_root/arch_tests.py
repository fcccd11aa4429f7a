"""Tests that arch computes, in comove's result models.

Series are standardised first: no statistic changes, and arch's regressions stay well conditioned.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any, Literal

from comove.stats.errors import InfeasibleTestError
from comove.stats.kernels.regression import newey_west_lags, standardised
from comove.stats.results import UnitRootTest
from comove.stats.types import LEVELS, Array
from comove.stats.unit_root.from_arch import DFGLS, InfeasibleTestException, PhillipsPerron, kpss_crit
from comove.stats.unit_root.kpss import KPSS, POINTS


@contextmanager
def arch_refusals() -> Iterator[None]:
    try:
        yield
    except InfeasibleTestException as error:
        raise InfeasibleTestError(str(error)) from error


def with_pvalue(test: KPSS) -> UnitRootTest:
    pvalue = kpss_crit(test.stat, test.trend)[0]
    return UnitRootTest(null="stationarity", pvalue=pvalue, critical_values=POINTS[test.trend], **asdict(test))


@arch_refusals()
def dfgls(series: Array, trend: Literal["c", "ct"], lags: int) -> UnitRootTest:
    """Elliott, Rothenberg and Stock (1996): ADF after GLS detrending."""
    return _converted(DFGLS(standardised(series), trend=trend, lags=lags))


@arch_refusals()
def phillips_perron(series: Array, trend: Literal["c", "ct"]) -> UnitRootTest:
    """Phillips and Perron's (1988) Z-τ, with the Bartlett kernel."""
    test = PhillipsPerron(standardised(series), trend=trend, lags=newey_west_lags(len(series)))
    return _converted(test)


def _converted(test: Any) -> UnitRootTest:
    return UnitRootTest(
        null="a unit root",
        stat=test.stat,
        pvalue=test.pvalue,
        critical_values={level: test.critical_values[level] for level in LEVELS},
        lags=test.lags,
        nobs=test.nobs,
        trend=test.trend,
    )
