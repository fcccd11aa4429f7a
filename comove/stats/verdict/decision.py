"""The verdict on cointegration, and the separate standing of the theory."""

from collections.abc import Mapping

from comove.stats.cointegration.error_correction import half_life
from comove.stats.kernels.simulated_tables import simulated_table
from comove.stats.results import ADF, Johansen, Judgement, LongRun
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, STATIONARY_ORDERS, Lags, Theory, Verdict
from comove.stats.unit_root.order import OrderEvidence
from comove.stats.verdict.bootstrap import bootstrap


def reach_verdict(
    table: Table, orders: Mapping[str, OrderEvidence], *, lags: Lags, replicates: int, seed: int
) -> Judgement:
    """A clearly stationary variable is set aside: alone it is a stationary combination, and would pass.

    The first cannot be set aside, because the equation, the gap and the half-life are about it.
    """
    excluded = {name: evidence.order for name, evidence in orders.items() if evidence.clearly_not_i1}
    tested = [name for name in table.names if name not in excluded]
    all_stationary = all(item.order in STATIONARY_ORDERS and item.adf.pvalue < 0.01 for item in orders.values())
    if len(tested) < 2 or table.names[0] in excluded or "I(2)" in excluded.values() or all_stationary:
        return Judgement(verdict="not_applicable", pvalue=None, bootstrap=None, tested=[])
    columns = table.values[:, [table.names.index(name) for name in tested]]
    test = bootstrap(columns, lags=lags, replicates=replicates, seed=seed)
    verdict: Verdict = "cointegrated" if test.pvalue <= SIGNIFICANCE else "no_evidence"
    return Judgement(verdict=verdict, pvalue=test.pvalue, bootstrap=test, tested=tested)


def theory_standing(verdict: Verdict, known_vector: ADF, johansen: Johansen, dols: LongRun) -> Theory:
    """Supported or rejected only where there is a relation and the tests of its vector agree."""
    if verdict != "cointegrated":
        return "inconclusive"
    if johansen.rank > 1 and len(johansen.trace) > 2:  # the tests below assume a single relation
        return "supported" if known_vector.rejects else "inconclusive"
    rejections = [test.rejects for test in (johansen.restriction, dols.wald) if test is not None]
    if all(rejections):
        return "rejected"
    return "supported" if known_vector.rejects and not any(rejections) else "inconclusive"


def detectable_half_life(nobs: int, variables: int) -> float | None:
    """The longest half-life, in periods, that the verdict finds four times in five."""
    return half_life(1 - simulated_table("detectable_distance")[variables - 2] / nobs)
