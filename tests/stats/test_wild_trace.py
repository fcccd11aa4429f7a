"""The bootstrap of Johansen's trace that an export offers for citing."""

import numpy as np
import pandas as pd
import pytest

from comove import stats
from comove.stats.cointegration.johansen import johansen
from comove.stats.cointegration.wild_trace import wild_trace
from comove.stats.declared import declared_table
from comove.stats.kernels.replicates import Signs
from comove.stats.specification import Specification

QUARTERS = pd.period_range("1990Q1", periods=120, freq="Q")
TERMS = {"seasonal": True, "outliers": ["2008Q4"], "shifts_after": ["2001Q1"]}


def table_of(values, **terms):
    return declared_table(pd.DataFrame(np.asarray(values), QUARTERS), Specification(**terms))


@pytest.mark.parametrize("case", ["none", "restricted_constant", "constant", "restricted_trend", "trend"])
@pytest.mark.parametrize("terms", [{}, TERMS])
@pytest.mark.parametrize("width", [1, 3])
def test_its_statistic_is_the_textbooks(case, terms, width):
    table = table_of(np.random.default_rng(1).normal(size=(120, width)).cumsum(axis=0), **terms)
    assert wild_trace(table, 2, case, replicates=19).stat == pytest.approx(johansen(table, lags=2, case=case).trace[0])


def test_its_pvalue_is_that_of_a_plain_loop_over_a_var_in_differences():
    values = stats.simulate("random_walk", nobs=120, seed=4).to_numpy()
    changes = np.diff(values, axis=0)
    design = np.column_stack([np.ones(118), changes[:-1]])
    coef = np.linalg.lstsq(design, changes[1:])[0]
    shocks, traces = changes[1:] - design @ coef, []
    for signs in Signs(np.arange(119), 0).draw(49).T:
        path = list(values[:2])
        for shock, sign in zip(shocks, signs[1:], strict=True):
            path.append(path[-1] + np.r_[1, path[-1] - path[-2]] @ coef + sign * shock)
        traces.append(johansen(table_of(path), lags=1, case="constant").trace[0])
    test = wild_trace(table_of(values), 1, "constant", replicates=49)
    assert test.pvalue == (1 + sum(trace >= test.stat for trace in traces)) / 50


@pytest.mark.slow
def test_it_keeps_its_size_where_volatility_falls_and_the_textbooks_pvalue_does_not():
    size, rejections = np.where(np.arange(120) < 25, 5, 1)[:, None], []
    for seed in range(400):
        table = table_of((size * np.random.default_rng([35, seed]).normal(size=(120, 2))).cumsum(axis=0))
        textbook = johansen(table, lags=1, case="restricted_constant").trace_pvalue[0]
        rejections.append(
            [wild_trace(table, 1, "restricted_constant", replicates=199).pvalue <= 0.05, textbook <= 0.05]
        )
    by_bootstrap, by_textbook = np.mean(rejections, axis=0)
    assert by_bootstrap <= 0.09 < 0.2 < by_textbook
