"""A variable's order of integration, from tests on its levels and differences."""

from dataclasses import dataclass
from functools import partial
from typing import Literal

import numpy as np

from comove.stats.results import ADF
from comove.stats.side_tests import unless_infeasible
from comove.stats.types import Array, Lags, Order, Trend
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.unit_root.enders import choose_model, has_trend, joint_test_rejects
from comove.stats.unit_root.kpss import kpss

TRENDS: tuple[Trend, ...] = ("n", "c", "ct")
# Below this p-value of ADF, it takes KPSS at 1% rather than 5% to leave the order unclear.
OVERWHELMING = 1e-4


@dataclass(frozen=True)
class OrderEvidence:
    """The tests behind an order of integration.

    `adf` is the deciding one of `models`, `path` how Enders' procedure came to it, and `trend` what KPSS takes.

    `kpss_rejects_differences` is asked only of a series that looks I(2).
    """

    order: Order
    kpss_rejects_differences: bool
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
    # A unit root beside a significant trend implies a trend in the differences.
    accelerates = not models["ct"].rejects and joint_test_rejects(models["ct"], "phi3")
    change = np.diff(series)
    in_changes: Literal["c", "ct"] = "ct" if accelerates else "c"
    differences = adf(change, trend=in_changes, lags=lags)

    order: Order = "unclear"
    kpss_rejects_differences = False
    if levels.rejects:
        stationarity = unless_infeasible("KPSS on the levels", partial(kpss, series, around))
        if stationarity and not stationarity.rejects_at("1%" if levels.pvalue < OVERWHELMING else "5%"):
            order = "trend-stationary" if has_trend(levels) else "I(0)"
    elif differences.rejects:
        order = "I(1)"
    else:
        from comove.stats.unit_root.arch_tests import phillips_perron  # slow to import, and a screen seldom gets here

        # With many lags ADF alone takes persistent growth, such as inflation, for a unit root.
        second = unless_infeasible("Phillips-Perron on the differences", partial(phillips_perron, change, in_changes))
        if second and not second.rejects and adf(np.diff(change), lags=lags).rejects:
            order = "I(2)"
            third = unless_infeasible("KPSS on the differences", partial(kpss, change, in_changes))
            kpss_rejects_differences = third is not None and third.rejects_at("5%")
    return OrderEvidence(order, kpss_rejects_differences, levels, path, models, differences, around)
