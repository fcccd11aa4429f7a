"""Which gap the record follows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from comove.stats.errors import InfeasibleTestError, degenerate_data_named
from comove.stats.inference.theory import theory_space
from comove.stats.inference.theory_gap import with_own_trend
from comove.stats.results import GapHistory, TheoryGap
from comove.stats.specification import Specification
from comove.stats.summary import Analysis
from comove.stats.table import Table
from comove.stats.types import Array
from comove.stats.unit_root.order import weigh_order
from comove.stats.valuation.followed import MOST_REPLICATES, follow_gaps
from comove.stats.valuation.results import Followed

LEAST_CORRELATION = 0.8


def record_of_table(table: Table, specification: Specification, horizons: Sequence[int] | None) -> Followed:
    """The record of the theory's gap, with any slopes that it leaves open fitted. It needs no verdict."""
    if len(table.names) == 1:
        order = weigh_order(table.values[:, 0], specification.lags, specification.unit_root_trend).order
        table = with_own_trend(table, order)
    return follow_gaps(table, _theory_or_regression(table, specification), specification, horizons)


def with_record(analysis: Analysis, table: Table, specification: Specification) -> Analysis:
    """The analysis with the record of its shown gap, or with the reason why there is none."""
    space, shown = _theory_or_regression(table, specification), analysis.shown
    if shown and shown.kind == "model" and not _is_much_the_theorys(shown, analysis.theory_gap):
        others = [name for name, weight in shown.beta.items() if weight and name != shown.variable]
        space = np.eye(len(table.names))[:, table.positions([shown.variable, *others])]
    fields = record_fields(table, space, specification, has_trend="(trend)" in analysis.shown_terms)
    return analysis.model_copy(update=fields)


def record_fields(table: Table, space: Array, specification: Specification, *, has_trend: bool) -> dict[str, Any]:
    """`followed`, or else `why_not_followed`."""
    if has_trend:  # a gap that is measured from a trend, declared or not, is followed from one
        table = table.with_terms(replace(table.terms, trend=True))
    specification = replace(specification, replicates=min(specification.replicates, MOST_REPLICATES))
    try:
        with degenerate_data_named():
            return {"followed": follow_gaps(table, space, specification)}
    except InfeasibleTestError as error:
        return {"why_not_followed": str(error)}


def _is_much_the_theorys(shown: GapHistory, theory: TheoryGap | None) -> bool:
    """If the model's gap is not, the theory's record would say nothing of it."""
    if theory is None or theory.variable != shown.variable:
        return False
    return bool(np.corrcoef(shown.history, theory.history)[0, 1] >= LEAST_CORRELATION)


def _theory_or_regression(table: Table, specification: Specification) -> Array:
    space = theory_space(table, specification.vector_for(table.names), specification.coefficients)
    return np.eye(len(table.names)) if space is None else space
