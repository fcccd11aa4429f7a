"""The verdict on cointegration."""

from collections.abc import Mapping
from dataclasses import replace

from comove.base.formatting import is_borderline
from comove.stats.kernels.terms import Terms
from comove.stats.results import Judgement
from comove.stats.side_tests import SideTests
from comove.stats.types import SIGNIFICANCE, STATIONARY_ORDERS, Array, Lags, Verdict
from comove.stats.unit_root.order import OrderEvidence
from comove.stats.verdict.bootstrap import Trial

APPEAL_LEVEL = 0.01


def reach_verdict(
    values: Array,
    terms: Terms,
    orders: Mapping[str, OrderEvidence],
    vector: Array | None,
    *,
    lags: Lags,
    replicates: int = 999,
    seed: int = 0,
) -> tuple[Judgement, Trial | None]:
    """`orders` names the columns. A clearly stationary one is set aside, wherever it stands: it shares no trend."""
    every = list(orders)

    def judged(names: list[str], terms: Terms) -> tuple[Judgement, Trial]:
        columns = [every.index(name) for name in names]
        own = None if vector is None else vector[columns]
        trial = Trial(values[:, columns], terms, vector=own, lags=lags, replicates=replicates, seed=seed)
        test = trial.result
        verdict: Verdict = "cointegrated" if test.pvalue <= SIGNIFICANCE else "no_evidence"
        near = is_borderline(test.pvalue)
        return Judgement(verdict=verdict, pvalue=test.pvalue, bootstrap=test, tested=names, borderline=near), trial

    excluded = {name: evidence.order for name, evidence in orders.items() if evidence.clearly_not_i1}
    tested = [name for name in every if name not in excluded]
    all_stationary = all(item.order in STATIONARY_ORDERS and item.adf.pvalue < 0.01 for item in orders.values())
    no_verdict = Judgement(verdict="not_applicable", pvalue=None, bootstrap=None, tested=[]), None
    if not tested or "I(2)" in excluded.values() or all_stationary:
        return no_verdict
    found = judged(tested, terms) if len(tested) > 1 else no_verdict
    if excluded and found[0].verdict != "cointegrated":
        # A trend under much noise can look clearly stationary. It comes back if the others explain it far better
        # than its own mean and trend do.
        appeal = SideTests().attempt("", lambda: judged(every, replace(terms, trend=True))[1])
        if appeal and appeal.result.pvalue <= APPEAL_LEVEL:
            again = judged(every, terms)
            return again if again[0].verdict == "cointegrated" else found
    return found
