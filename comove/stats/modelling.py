"""Which model a table gets."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np

from comove.base.formatting import listed
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.description import MORE_LAGS, describe_model, model_caveats
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Estimate, Specification
from comove.stats.model.results import Model
from comove.stats.model.scenarios import Scenarios
from comove.stats.side_tests import SideTests
from comove.stats.table import Table, Weights
from comove.stats.types import JohansenCase, Lags
from comove.stats.verdict.bootstrap import wild_design
from comove.stats.verdict.finding import Finding


def model_of(
    finding: Finding,
    case: JohansenCase,
    rank: int | Literal["auto"],
    horizon: int | None,
    scenarios: Scenarios | None,
    side: SideTests,
) -> tuple[Model | None, list[str]]:
    """With its caveats. A rank that the user sets gives the textbook's model; otherwise the finding shapes it."""
    table, question = finding.table, finding.question
    lags, vector = question.lags, question.vector
    if rank != "auto":
        specification = _specified(table, lags, case, range(int(rank)))
    elif finding.rank:
        leads, stationary = table.positions(finding.related[: finding.rank]), table.positions(finding.stationary)
        specification = _specified(table, lags, case, leads, stationary)
        if finding.rests_on_vector and vector is not None:
            # Where the data alone do not show the relation, its estimate is any direction at all.
            specification = replace(specification, vector=(vector * np.isin(table.names, finding.related)).tolist())
    else:
        idle = listed(key for key, value in (("`horizon`", horizon), ("`scenarios`", scenarios)) if value)
        advice = "there is no model, since the verdict found no return. To assume one, set `rank: 1`."
        return None, [f"{idle} can have no effect: {advice}"] * bool(idle)
    signs = wild_design(table.values, table.terms, question.seed)[1]
    model = side.attempt(
        "the model", partial(describe_model, table, specification, signs, question.replicates, side, horizon, scenarios)
    )

    def with_more_lags() -> float:
        longer = replace(specification, lags=specification.lags + MORE_LAGS)
        return float(half_lives(Estimate(table, longer).fit)[0, 0].clip(None, len(table.values)))

    return model, list(model_caveats(model, partial(SideTests().attempt, "", with_more_lags))) if model else []


def last_gap(
    table: Table,
    lags: Lags,
    case: JohansenCase | Literal["auto"],
    rank: int | Literal["auto"],
    imposed: Weights | None = None,
) -> float:
    """Whatever the verdict, at rank 1 unless one is set."""
    specification = _specified(table, lags, resolved_case(table, case), range(1 if rank == "auto" else rank))
    if imposed is not None and rank == "auto":
        vector = table.weights(imposed)
        specification = replace(specification, leads=np.flatnonzero(vector)[:1].tolist(), vector=vector.tolist())
    return float(Estimate(table, specification).gaps(table.observed)[-1, 0])


def _specified(
    table: Table, lags: Lags, case: JohansenCase, leads: Sequence[int], stationary: Sequence[int] = ()
) -> Specification:
    # Weighted as for the verdict: after a change in volatility, plain AIC takes so many lags that β suffers.
    weights = wild_design(table.values, table.terms, 0)[0].weights
    return Specification(
        choose_lags(table.values, lags, "c", weights=weights, terms=table.terms), case, list(leads), stationary
    )
