"""The distance from a theory's own combination, for a relation that has no model to give a gap."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from comove.stats.cointegration.johansen import choose_case
from comove.stats.results import Gap, TheoryGap
from comove.stats.table import Table
from comove.stats.types import Array, Order

MOSTLY_A_LINE = 0.9


def theory_gap(table: Table, space: Array) -> TheoryGap:
    """The gap from the theory's combination.

    `space` is as `theory_space` gives it. Its open slopes, the mean and the declared terms are fitted by least squares,
    without the outliers.
    """
    lead = np.flatnonzero(space[:, 0])[0]
    fixed, free, ordinary = space[:, 0] / space[lead, 0], space[:, 1:], table.terms.ordinary
    centre = table.observed.mean(axis=0)
    centred = table.observed - centre
    design = np.column_stack([centred @ free, table.terms.in_levels()])
    size = np.linalg.norm(design, axis=0)
    coef = np.linalg.lstsq(design[ordinary] / size, centred[ordinary] @ fixed)[0] / size
    slopes, (constant, *others) = coef[: free.shape[1]], coef[free.shape[1] :]
    beta, history = fixed - free @ slopes, centred @ fixed - design @ coef
    terms: Mapping[str, float] = dict(zip(table.inside_names, np.negative(others), strict=False))
    return TheoryGap(
        variable=table.names[lead],
        beta=table.named(beta),
        # The trend is 0 in the first row, as in the model.
        terms={"const": terms.get("(trend)", 0) - constant - centre @ beta, **terms},
        gap=Gap.ending(history, ordinary),
        history=history.tolist(),
    )


def gap_of_one_series(table: Table, order: Order) -> TheoryGap:
    """One series' distance from its mean or trend.

    A trend counts even if it is undeclared, since the average of such a series is no level at all.
    """
    straight = np.corrcoef(table.adjusted[:, 0], np.arange(table.terms.nobs))[0, 1] ** 2 > MOSTLY_A_LINE
    drifts = choose_case(table.adjusted, table.terms) == "constant"
    by_tests = order == "trend-stationary" and not table.terms.shifts  # they would take a shift for a trend
    trend = bool(table.terms.trend or straight or drifts or by_tests)
    return theory_gap(table.with_terms(replace(table.terms, trend=trend)), np.ones((1, 1)))
