"""Every unit-root test of one variable."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from comove.stats.kernels.regression import autocorrelations
from comove.stats.results import Shape, UnitRoots
from comove.stats.side_tests import SideTests
from comove.stats.types import REMEDIES, Array
from comove.stats.unit_root.arch_tests import dfgls, phillips_perron, with_pvalue
from comove.stats.unit_root.kpss import kpss
from comove.stats.unit_root.order import OrderEvidence
from comove.stats.unit_root.zivot_andrews import zivot_andrews

# A series trends if a straight line accounts for more than this share of its variance.
TRENDING_SHARE = 0.5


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
        kpss=side.attempt(f"KPSS on {name}", lambda: with_pvalue(kpss(series, trend))),
        dfgls=side.attempt(f"DF-GLS on {name}", partial(dfgls, series, trend, evidence.adf.lags)),
        phillips_perron=side.attempt(f"Phillips-Perron on {name}", partial(phillips_perron, series, trend)),
        zivot_andrews=side.attempt(
            f"Zivot-Andrews on {name}", partial(zivot_andrews, series, labels, evidence.models["ct"].lags)
        ),
        acf_levels=autocorrelations(series),
        acf_differences=autocorrelations(np.diff(series)),
        shape=_shape(series, evidence),
    )


def _shape(series: Array, evidence: OrderEvidence) -> Shape:
    change = np.diff(series)
    if (change >= 0).all() or (change <= 0).all():
        return "monotone"
    on_a_line = np.corrcoef(series, np.arange(len(series)))[0, 1] ** 2
    return "trending" if on_a_line > TRENDING_SHARE or evidence.order == "trend-stationary" else "level"
