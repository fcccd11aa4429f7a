"""Which model a table gets."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

from comove.stats.cointegration.johansen import resolved_case
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.account import describe_model
from comove.stats.model.estimate import Estimate, Specification
from comove.stats.model.results import Model
from comove.stats.side_tests import SideTests
from comove.stats.table import Table
from comove.stats.types import JohansenCase, Lags
from comove.stats.verdict.bootstrap import wild_design
from comove.stats.verdict.finding import Finding


def model_of(
    table: Table,
    finding: Finding,
    lags: Lags,
    case: JohansenCase,
    rank: int | Literal["auto"],
    replicates: int,
    seed: int,
    side: SideTests,
) -> Model | None:
    """A rank that the user sets gives the textbook's model. Otherwise the verdict's finding shapes it."""
    if rank != "auto":
        specification = _specified(table, lags, case, range(int(rank)))
    elif finding.rank:
        leads, stationary = table.positions(finding.related[: finding.rank]), table.positions(finding.stationary)
        specification = _specified(table, lags, case, leads, stationary)
    else:
        return None
    design = wild_design(table.values, table.terms, seed)
    return side.attempt("the model", partial(describe_model, table, specification, *design, replicates, side))


def last_gap(table: Table, lags: Lags, case: JohansenCase | Literal["auto"], rank: int | Literal["auto"]) -> float:
    """Whatever the verdict, at rank 1 unless one is set."""
    specification = _specified(table, lags, resolved_case(table, case), range(1 if rank == "auto" else rank))
    return float(Estimate(table, specification).gaps(table.observed)[-1, 0])


def _specified(
    table: Table, lags: Lags, case: JohansenCase, leads: Sequence[int], stationary: Sequence[int] = ()
) -> Specification:
    # Weighted as for the verdict: after a change in volatility, plain AIC takes so many lags that β suffers.
    weights = wild_design(table.values, table.terms, 0)[0].weights
    return Specification(
        choose_lags(table.values, lags, "c", weights=weights, terms=table.terms), case, list(leads), stationary
    )
