"""All that the verdict's test fixes from the data before it draws a replicate."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from comove.stats.kernels.replicates import Signs
from comove.stats.kernels.terms import Terms
from comove.stats.specification import Specification
from comove.stats.types import Array, Lags
from comove.stats.verdict.constants import VerdictConstants
from comove.stats.verdict.error_correction import SystemRatios, SystemRegressions
from comove.stats.verdict.lag_average import LagAverage, average_over_lags
from comove.stats.verdict.null import Null
from comove.stats.verdict.statistic import largest_variance_ratio
from comove.stats.verdict.taus import TauRegressions, Taus
from comove.stats.verdict.volatility import Volatility, measure_volatility


@dataclass(frozen=True, eq=False)
class Design:
    """The test of one table, before any replicate is drawn.

    `values` are centred and divided by `unit`, the deviation of their changes, and `vector` is in those units.

    | The table has | `system` tests | `series` tests | `singly` tests |
    |---|---|---|---|
    | one variable | | that variable | |
    | several | them all | | |
    | several, and a vector | them all | the vector's combination | each variable in the vector |
    """

    values: Array
    unit: Array
    terms: Terms
    vector: Array | None
    volatility: Volatility
    signs: Signs
    variance_ratio: float
    system: LagAverage[SystemRatios] | None
    series: LagAverage[Taus] | None
    singly: list[LagAverage[Taus]]

    @property
    def is_one_series(self) -> bool:
        return self.system is None

    @property
    def lag_weights(self) -> dict[int, float]:
        return self._of_table.weights

    @property
    def lags(self) -> int:
        """The count of lags that has the most weight."""
        return self._of_table.regressions[0].lags

    @property
    def rows(self) -> int:
        """How many rows a regression on those lags has, without those that have an impulse."""
        return self._of_table.regressions[0].rows

    @property
    def null(self) -> Null:
        """The table's null at those lags."""
        return self._of_table.nulls[0]

    @property
    def _of_table(self) -> LagAverage[SystemRatios] | LagAverage[Taus]:
        found = self.system or self.series
        assert found
        return found


def design_test(
    values: Array, names: Sequence[str], terms: Terms, specification: Specification, constants: VerdictConstants
) -> Design:
    """The specification's vector counts only if it ties at least two of these variables together."""
    unit = np.diff(values, axis=0).std(axis=0)
    values = (values - values.mean(axis=0)) / unit
    vector = specification.vector_for(names)
    vector = vector * unit if vector is not None and np.count_nonzero(vector) > 1 else None
    volatility = measure_volatility(values, terms, constants)
    as_one_series = partial(_as_one_series, terms=terms, lags=specification.lags, constants=constants)

    system, series, singly, variance_ratio = None, None, [], 1.0
    if len(names) == 1:
        series = as_one_series(values[:, 0])
    else:
        variance_ratio = largest_variance_ratio(values, terms, constants)
        regressions = partial(SystemRegressions, constants=constants, vector=vector)
        system = average_over_lags(regressions, values, terms, volatility, specification.lags, constants)
    if vector is not None:
        # It gets a null of its own: in the system's, the others' estimated effects take up some of its wandering.
        series = as_one_series(values @ vector)
        singly = [as_one_series(values[:, column]) for column in np.flatnonzero(vector)]
    signs = volatility.signs(specification.seed)
    return Design(values, unit, terms, vector, volatility, signs, variance_ratio, system, series, singly)


def _as_one_series(series: Array, terms: Terms, lags: Lags, constants: VerdictConstants) -> LagAverage[Taus]:
    """The test of one series, with weights and lags chosen for it alone. A count of lags that the user gave is kept."""
    column = series[:, None]
    lags = constants.one_series_criterion if isinstance(lags, str) else lags
    volatility = measure_volatility(column, terms, constants)
    return average_over_lags(TauRegressions, column, terms, volatility, lags, constants)
