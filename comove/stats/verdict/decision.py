"""Which variables are tested, and the verdict: on cointegration or, for one series, on stationarity."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from comove.base.formatting import is_borderline
from comove.stats.errors import InfeasibleTestError
from comove.stats.kernels.degenerate import require_variation
from comove.stats.kernels.terms import Terms
from comove.stats.limits import require_affordable
from comove.stats.results import Judgement
from comove.stats.side_tests import unless_infeasible
from comove.stats.specification import Specification
from comove.stats.types import SIGNIFICANCE, STATIONARY_ORDERS, Array
from comove.stats.unit_root.order import OrderEvidence, weigh_order
from comove.stats.verdict.bootstrap import BootstrapTest, bootstrap_test
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants


def judge_values(
    values: Array, names: list[str], specification: Specification, terms: Terms | None = None
) -> Judgement:
    """The verdict on an array. It is `stats.judge` without the DataFrame, so that a screen need not import pandas."""
    require_variation(values, names)
    require_affordable(*values.shape, lags=specification.lags)
    with np.errstate(divide="ignore", invalid="ignore"):
        orders = weigh_orders(values, names, specification)
        return reach_verdict(values, terms or Terms(len(values)), orders, specification)[0]


def weigh_orders(values: Array, names: Sequence[str], specification: Specification) -> dict[str, OrderEvidence]:
    """Each variable's order of integration, by name."""
    orders = {}
    for name, column in zip(names, values.T, strict=True):
        try:
            orders[name] = weigh_order(column, specification.lags, specification.unit_root_trend)
        except InfeasibleTestError as error:
            raise type(error)(f"Cannot test '{name}'. {error}") from None
    return orders


def reach_verdict(
    values: Array, terms: Terms, orders: Mapping[str, OrderEvidence], specification: Specification
) -> tuple[Judgement, BootstrapTest | None]:
    """The verdict on the columns that `orders` names, and the test behind it unless it is "not applicable"."""

    def test_of(names: Sequence[str], terms: Terms) -> BootstrapTest:
        columns = [list(orders).index(name) for name in names]
        return bootstrap_test(values[:, columns], names, terms, specification)

    tested, test = deciding_test(orders, terms, test_of, CONSTANTS, has_vector=specification.vector is not None)
    if test is None:
        return Judgement(verdict="not_applicable", pvalue=None, bootstrap=None, tested=[]), None
    pvalue = test.result.pvalue
    judgement = Judgement(
        verdict=test.verdict, pvalue=pvalue, bootstrap=test.result, tested=tested, borderline=is_borderline(pvalue)
    )
    return judgement, test


def deciding_test(
    orders: Mapping[str, OrderEvidence],
    terms: Terms,
    test_of: Callable[[Sequence[str], Terms], BootstrapTest],
    constants: VerdictConstants,
    *,
    has_vector: bool,
) -> tuple[list[str], BootstrapTest | None]:
    """The variables whose test decides, and that test. A clearly stationary one is set aside: it shares no trend."""
    names = list(orders)
    if len(names) == 1:
        return ([], None) if orders[names[0]].order == "I(2)" else (names, test_of(names, terms))
    if any(_is_clearly_i2(evidence, constants) for evidence in orders.values()):
        return [], None
    if all(_is_stationary(evidence, constants.all_stationary_level) for evidence in orders.values()):
        return [], None
    kept = [name for name in names if not _is_stationary(orders[name], constants.clearly_stationary_level)]
    if not kept:
        return [], None
    test = test_of(kept, terms) if len(kept) > 1 else None
    if kept == names or (test and test.verdict == "cointegrated"):
        return kept, test

    # One that follows the others' smooth trend can look trend-stationary. It is taken back if the theory's vector
    # removes that trend, which a trend of its own would do only by chance.
    if (
        has_vector
        and not terms.trend
        and all(orders[name].order == "trend-stationary" for name in names if name not in kept)
    ):
        of_all = unless_infeasible("the test of the variables that were set aside", partial(test_of, names, terms))
        if of_all and of_all.verdict == "cointegrated" and of_all.result.components.get("vector", 1) <= SIGNIFICANCE:
            return names, of_all

    # A trend under much noise can look clearly stationary. It is taken back if the others explain it far better than
    # its own mean and trend do.
    around_trend = partial(test_of, names, replace(terms, trend=True))
    with_trend = unless_infeasible("the test of the variables that were set aside", around_trend)
    if with_trend and with_trend.result.pvalue <= constants.readmission_level:
        of_all = test_of(names, terms)
        if of_all.verdict == "cointegrated":
            return names, of_all
    return kept, test


def _is_stationary(evidence: OrderEvidence, level: float) -> bool:
    return evidence.order in STATIONARY_ORDERS and evidence.adf.pvalue < level


def _is_clearly_i2(evidence: OrderEvidence, constants: VerdictConstants) -> bool:
    is_unrejected = evidence.differences.pvalue > constants.clearly_i2_level
    return evidence.order == "I(2)" and is_unrejected and evidence.kpss_rejects_differences
