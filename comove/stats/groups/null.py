"""A member in the world where its gap never returns."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from comove.stats.errors import SampleTooShortError
from comove.stats.groups.panel import Placed
from comove.stats.kernels.regression import choose_lags, dynamic_design, triangle
from comove.stats.kernels.terms import Terms
from comove.stats.types import Array, Lags
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants
from comove.stats.verdict.null import fit_null
from comove.stats.verdict.volatility import measure_volatility

# A single regressor keeps its drift, as several do. Only a gap is taken to have none.
OF_REGRESSORS = replace(CONSTANTS, one_series_has_no_drift=False)


class Walks:
    """A relation's null, fitted to some columns of a member. It takes its signs from the group's calendar."""

    def __init__(self, member: Placed, values: Array, lags: int, constants: VerdictConstants = CONSTANTS) -> None:
        volatility = measure_volatility(values, member.terms)
        triangle(dynamic_design(values, lags, member.terms))  # raises when the model cannot be fitted
        self.null = fit_null(values, lags, member.terms, volatility, constants)
        self.dates = member.rows[1:][volatility.signs(0).episodes] - 1

    def samples(self, signs: NDArray[np.int8]) -> Array:
        """A replicate for each column of `signs`, as (sample, column, time)."""
        return np.add(self.null.process.paths(signs[self.dates]), self.null.pattern.T, order="C")


class Unrelated:
    """Replicates of a member's `series`.

    With common slopes the gap has the null that a given vector's has, and the regressors have another. One null for
    all would give each member's gap the drift that it happened to show. Replicates would then trend more than the
    data do, and in a mean over members that passes for a gap that returns.
    """

    def __init__(self, member: Placed, lags: int, asked: Lags) -> None:
        self.member, self.regressors = member, None
        values = member.series
        triangle(dynamic_design(member.gap[:, None], lags, member.terms))  # raises when the test is infeasible
        if member.common_slopes is not None:
            others = values[:, 1:]
            self.regressors = Walks(member, others, _lags_for(others, member.terms, lags, asked), OF_REGRESSORS)
            values = values[:, :1] - others @ member.common_slopes[:, None]
        elif member.estimated:
            lags = _lags_for(values, member.terms, lags, asked)
        self.walks = Walks(member, values, lags)

    def samples(self, signs: NDArray[np.int8]) -> Array:
        """A replicate for each column of `signs`, as (sample, column, time)."""
        samples = self.walks.samples(signs)
        if self.regressors is None or self.member.common_slopes is None:
            return samples
        others = self.regressors.samples(signs)
        return np.concatenate([samples + self.member.common_slopes[None] @ others, others], axis=1)


def _lags_for(values: Array, terms: Terms, of_group: int, asked: Lags) -> int:
    """The group's lags, or more if the criterion finds that these variables need them."""
    if not isinstance(asked, str):
        return of_group
    own = choose_lags(values, asked, "c", weights=measure_volatility(values, terms).weights, terms=terms)
    try:
        triangle(dynamic_design(values, of_group, terms))
    except SampleTooShortError:  # a short member may have the rows for those lags of its gap, but not of all variables
        return own
    return max(of_group, own)
