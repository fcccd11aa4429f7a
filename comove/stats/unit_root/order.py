"""A variable's order of integration, from tests on its levels and differences."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from comove.stats.kernels.regression import autocorrelations
from comove.stats.results import ADF, UnitRoots, UnitRootTest
from comove.stats.side_tests import SideTests
from comove.stats.types import REMEDIES, Array, Lags, Order, Trend
from comove.stats.unit_root.arch_tests import dfgls, kpss, phillips_perron
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.unit_root.enders import choose_model, has_trend, joint_test_rejects
from comove.stats.unit_root.zivot_andrews import zivot_andrews

TRENDS: tuple[Trend, ...] = ("n", "c", "ct")


@dataclass(frozen=True)
class OrderEvidence:
    order: Order
    clearly_not_i1: bool
    adf: ADF
    path: list[str]
    models: dict[Trend, ADF]
    differences: ADF
    trend: Literal["c", "ct"]
    kpss: UnitRootTest | None


def weigh_order(series: Array, lags: Lags, trend: Trend | Literal["auto"]) -> OrderEvidence:
    if trend not in (*TRENDS, "auto"):
        raise ValueError(f"unit_root_trend must be auto, n, c or ct, not {trend!r}")
    models = {model: adf(series, trend=model, lags=lags) for model in TRENDS}
    chosen, path = choose_model(models) if trend == "auto" else (trend, [])
    levels = models[chosen]
    drifts = not levels.rejects and joint_test_rejects(models["ct"], "phi2")
    around: Literal["c", "ct"] = "ct" if chosen == "ct" or drifts else "c"
    attempt = SideTests().attempt
    stationarity = attempt("KPSS", partial(kpss, series, around))
    # A unit root beside a significant trend implies a trend in the differences.
    accelerates = not models["ct"].rejects and joint_test_rejects(models["ct"], "phi3")
    change = np.diff(series)
    differences = adf(change, trend="ct" if accelerates else "c", lags=lags)

    order: Order = "unclear"
    clear = False
    if levels.rejects:
        overwhelming = levels.pvalue < 1e-4 and stationarity is not None and stationarity.pvalue > 0.01
        if overwhelming or (stationarity and not stationarity.rejects):
            order = "trend-stationary" if has_trend(levels) else "I(0)"
            # Not 1%: three models were tried, and a walk with noise added rejects at that level too often.
            clear = overwhelming or levels.pvalue < 0.001
    elif differences.rejects:
        order = "I(1)"
    else:
        # With many lags ADF alone takes persistent growth, such as inflation, for a unit root.
        model: Literal["c", "ct"] = "ct" if accelerates else "c"
        second, third = (attempt("", partial(test, change, model)) for test in (phillips_perron, kpss))
        if second and not second.rejects and adf(np.diff(change), lags=lags).rejects:
            order = "I(2)"
            clear = differences.pvalue > 0.10 and third is not None and third.rejects
    return OrderEvidence(order, clear, levels, path, models, differences, around, stationarity)


def describe_unit_roots(
    name: str, series: Array, labels: Sequence[str], evidence: OrderEvidence, side: SideTests
) -> UnitRoots:
    """Add the tests that are shown beside the order but do not decide it."""
    trend = evidence.trend
    return UnitRoots(
        order=evidence.order,
        remedy=REMEDIES[evidence.order],
        adf=evidence.adf,
        path=evidence.path,
        adf_models=evidence.models,
        adf_differences=evidence.differences,
        kpss=evidence.kpss or side.attempt(f"KPSS on {name}", partial(kpss, series, trend)),
        dfgls=side.attempt(f"DF-GLS on {name}", partial(dfgls, series, trend, evidence.adf.lags)),
        phillips_perron=side.attempt(f"Phillips-Perron on {name}", partial(phillips_perron, series, trend)),
        zivot_andrews=side.attempt(
            f"Zivot-Andrews on {name}", partial(zivot_andrews, series, labels, evidence.models["ct"].lags)
        ),
        acf_levels=autocorrelations(series),
        acf_differences=autocorrelations(np.diff(series)),
    )
