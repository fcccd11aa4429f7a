"""The verdict on cointegration."""

from collections.abc import Mapping

from comove.stats.results import Judgement
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, STATIONARY_ORDERS, Array, Lags, Verdict
from comove.stats.unit_root.order import OrderEvidence
from comove.stats.verdict.bootstrap import Trial


def reach_verdict(
    table: Table, orders: Mapping[str, OrderEvidence], vector: Array | None, *, lags: Lags, replicates: int, seed: int
) -> tuple[Judgement, Trial | None]:
    """A clearly stationary variable is set aside, wherever it stands: it has no trend to share."""
    excluded = {name: evidence.order for name, evidence in orders.items() if evidence.clearly_not_i1}
    tested = [name for name in table.names if name not in excluded]
    all_stationary = all(item.order in STATIONARY_ORDERS and item.adf.pvalue < 0.01 for item in orders.values())
    if len(tested) < 2 or "I(2)" in excluded.values() or all_stationary:
        return Judgement(verdict="not_applicable", pvalue=None, bootstrap=None, tested=[]), None
    columns = table.positions(tested)
    vector = None if vector is None else vector[columns]
    trial = Trial(table.values[:, columns], table.terms, vector=vector, lags=lags, replicates=replicates, seed=seed)
    verdict: Verdict = "cointegrated" if trial.result.pvalue <= SIGNIFICANCE else "no_evidence"
    return Judgement(verdict=verdict, pvalue=trial.result.pvalue, bootstrap=trial.result, tested=tested), trial
