"""A variable's order of integration, from tests on its levels and differences."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from comove.stats.results import ADF
from comove.stats.side_tests import SideTests
from comove.stats.types import Array, Lags, Order, Trend
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.unit_root.enders import choose_model, has_trend, joint_test_rejects
from comove.stats.unit_root.kpss import kpss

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


def weigh_order(series: Array, lags: Lags, trend: Trend | Literal["auto"]) -> OrderEvidence:
    if trend not in (*TRENDS, "auto"):
        raise ValueError(f"unit_root_trend must be auto, n, c or ct, not {trend!r}")
    models = {model: adf(series, trend=model, lags=lags) for model in TRENDS}
    chosen, path = choose_model(models) if trend == "auto" else (trend, [])
    levels = models[chosen]
    drifts = not levels.rejects and joint_test_rejects(models["ct"], "phi2")
    around: Literal["c", "ct"] = "ct" if chosen == "ct" or drifts else "c"
    attempt = SideTests().attempt
    # A unit root beside a significant trend implies a trend in the differences.
    accelerates = not models["ct"].rejects and joint_test_rejects(models["ct"], "phi3")
    change = np.diff(series)
    differences = adf(change, trend="ct" if accelerates else "c", lags=lags)

    order: Order = "unclear"
    clear = False
    if levels.rejects:
        stationarity = attempt("KPSS", partial(kpss, series, around))
        overwhelming = levels.pvalue < 1e-4 and stationarity is not None and not stationarity.rejects_at("1%")
        if overwhelming or (stationarity and not stationarity.rejects_at("5%")):
            order = "trend-stationary" if has_trend(levels) else "I(0)"
            # Not 1%: three models were tried, and a walk with noise added rejects at that level too often.
            clear = overwhelming or levels.pvalue < 0.001
    elif differences.rejects:
        order = "I(1)"
    else:
        from comove.stats.unit_root.arch_tests import phillips_perron  # slow to import, and a screen seldom gets here

        # With many lags ADF alone takes persistent growth, such as inflation, for a unit root.
        model: Literal["c", "ct"] = "ct" if accelerates else "c"
        second, third = attempt("", partial(phillips_perron, change, model)), attempt("", partial(kpss, change, model))
        if second and not second.rejects and adf(np.diff(change), lags=lags).rejects:
            order = "I(2)"
            clear = differences.pvalue > 0.10 and third is not None and third.rejects_at("5%")
    return OrderEvidence(order, clear, levels, path, models, differences, around)
