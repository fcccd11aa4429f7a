"""The verdict: on cointegration or, for one series, on stationarity."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from comove.base.formatting import is_borderline
from comove.stats.degenerate import require_variation
from comove.stats.errors import InfeasibleTestError
from comove.stats.kernels.terms import Terms
from comove.stats.limits import require_affordable
from comove.stats.results import Judgement
from comove.stats.side_tests import SideTests
from comove.stats.types import STATIONARY_ORDERS, Array, Lags, Trend
from comove.stats.unit_root.order import OrderEvidence, weigh_order
from comove.stats.verdict.bootstrap import USUAL_REPLICATES, Trial

APPEAL_LEVEL = 0.01


@dataclass(frozen=True, eq=False)
class Question:
    """The options on which a verdict depends."""

    vector: Array | None = None
    lags: Lags = "aic"
    unit_root_trend: Trend | Literal["auto"] = "auto"
    replicates: int = USUAL_REPLICATES
    seed: int = 0

    def orders(self, values: Array, names: Sequence[str]) -> dict[str, OrderEvidence]:
        orders = {}
        for name, column in zip(names, values.T, strict=True):
            try:
                orders[name] = weigh_order(column, self.lags, self.unit_root_trend)
            except InfeasibleTestError as error:
                raise type(error)(f"Cannot test '{name}'. {error}") from None
        return orders


def judge_values(values: Array, names: list[str], question: Question, terms: Terms | None = None) -> Judgement:
    """All of `stats.judge` but the reading of a DataFrame, so that a screen need not import pandas."""
    require_variation(values, names)
    require_affordable(*values.shape, lags=question.lags)
    with np.errstate(divide="ignore", invalid="ignore"):
        return reach_verdict(values, terms or Terms(len(values)), question.orders(values, names), question)[0]


def reach_verdict(
    values: Array, terms: Terms, orders: Mapping[str, OrderEvidence], question: Question
) -> tuple[Judgement, Trial | None]:
    """`orders` names the columns. Among several, a clearly stationary one is set aside: it shares no trend."""
    every, vector = list(orders), question.vector

    def judged(names: list[str], terms: Terms) -> tuple[Judgement, Trial]:
        columns = [every.index(name) for name in names]
        own = None if vector is None else vector[columns]
        trial = Trial(
            values[:, columns],
            terms,
            vector=own,
            lags=question.lags,
            replicates=question.replicates,
            seed=question.seed,
        )
        test, near = trial.result, is_borderline(trial.result.pvalue)
        return Judgement(
            verdict=trial.verdict, pvalue=test.pvalue, bootstrap=test, tested=names, borderline=near
        ), trial

    no_verdict = Judgement(verdict="not_applicable", pvalue=None, bootstrap=None, tested=[]), None
    if len(every) == 1:
        return no_verdict if orders[every[0]].order == "I(2)" else judged(every, terms)
    excluded = {name: evidence.order for name, evidence in orders.items() if evidence.clearly_not_i1}
    tested = [name for name in every if name not in excluded]
    all_stationary = all(item.order in STATIONARY_ORDERS and item.adf.pvalue < 0.01 for item in orders.values())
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
