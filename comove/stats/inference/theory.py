"""The standing of a theory, which is a separate question from the verdict.

A theory says that some combination of the columns of `space` is stationary: one column for a vector, and more where it
fixes only some slopes.
"""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from comove.stats.cointegration.engle_granger import engle_granger
from comove.stats.inference.rank import bootstrap_under, weighted_system
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.vecm import Pencil
from comove.stats.results import ADF, TestResult
from comove.stats.table import Table
from comove.stats.types import LEVELS, Array, Lags, Theory
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.verdict.bootstrap import BootstrapTest


def theory_space(table: Table, vector: Array | None, coefficients: Mapping[str, float] | None) -> Array | None:
    """The first column has the weights that the theory fixes, and each further one a variable whose slope is open."""
    if not coefficients:
        return None if vector is None else vector[:, None]
    fixed = table.weights({table.names[0]: 1} | {name: -slope for name, slope in coefficients.items()})
    free = [name for name in table.names[1:] if name not in coefficients]
    return np.column_stack([fixed, np.eye(len(fixed))[:, table.positions(free)]])


def combination_test(table: Table, space: Array, lags: Lags) -> TestResult:
    """ADF on the theory's own combination, or Engle-Granger where it has slopes to estimate."""
    combined = replace(table, names=table.names[: space.shape[1]], observed=table.values @ space)
    if space.shape[1] > 1:
        return engle_granger(combined, lags=lags)
    if not table.terms:
        return adf(combined.values[:, 0], lags=lags)
    return ADF(**dict(engle_granger(combined, lags=lags)), trend="ct" if table.terms.trend else "c")


def slopes_test(test: BootstrapTest, space: Array, rank: int) -> TestResult | None:
    """The likelihood ratio, by the wild bootstrap from the restricted estimates (Boswijk and others 2016).

    None where `rank` relations always hold such a combination, so that there is nothing to test.
    """
    space = space[:, space.any(axis=0)]
    if not 0 < space.shape[1] <= len(space) - rank:
        return None
    design = test.design
    system = weighted_system(design)
    within = system.spanning(space * design.unit[:, None])

    def ratio(pencil: Pencil) -> Array:
        return design.rows * pencil.loss(pencil.holding(within, rank)).clip(0)

    stat, null = bootstrap_under(test, system, lambda pencil: pencil.holding(within, rank), ratio)
    return TestResult(
        null="the theory's slopes hold",
        stat=stat,
        pvalue=upper_pvalue(stat, null),
        critical_values={level: np.quantile(null, 1 - size) for level, size in LEVELS.items()},
        lags=design.lags,
        nobs=design.rows,
    )


def theory_standing(slopes: TestResult | None, stationary: bool) -> Theory:
    """The theory's standing in a cointegrated relation, given whether its own combination tests `stationary`.

    Tests of slopes assume exact unit roots, and reject far too often near them (Elliott 1998). So a combination that
    tests stationary itself is never rejected (Wright 2000): the theory then holds roughly.
    """
    if slopes and slopes.rejects:
        return "inconclusive" if stationary else "rejected"
    return "supported" if stationary else "inconclusive"
