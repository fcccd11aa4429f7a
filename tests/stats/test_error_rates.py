"""Seeded simulations of size and coverage, for what no other implementation here can confirm.

Each band is the nominal rate with three standard errors to either side, for the number of draws.
benchmarks/calibration.py measures the verdict in full.
"""

import numpy as np
import pytest

from comove import stats
from comove.stats.cointegration.bounds import bounds_test
from comove.stats.cointegration.gregory_hansen import CRITICAL_VALUES, gregory_hansen
from comove.stats.cointegration.long_run import dols, fmols
from comove.stats.cointegration.phillips_ouliaris import phillips_ouliaris
from comove.stats.kernels import moments as kernels
from comove.stats.kernels.simulated_tables import simulated_table
from comove.stats.table import Table
from comove.stats.unit_root.dickey_fuller import PHI_TABLES, adf
from comove.stats.verdict.bootstrap import bootstrap


def rate(event, process, draws, **options):
    tables = (stats.simulate(process, seed=seed, **options) for seed in range(draws))
    return np.mean([event(Table(list(table), list(map(str, table.index)), table.to_numpy())) for table in tables])


def nominal(share, draws):
    return pytest.approx(share, abs=3 * (share * (1 - share) / draws) ** 0.5)


@pytest.mark.parametrize(
    "test",
    [
        lambda table: phillips_ouliaris(table.values),
        lambda table: bounds_test(table.values, lags=0),
        lambda table: gregory_hansen(table, "level_shift", lags=0),
        lambda table: gregory_hansen(table, "regime_shift", lags=0),
    ],
    ids=["Phillips-Ouliaris", "bounds", "level shift", "regime shift"],
)
def test_size_on_unrelated_walks(test):
    assert rate(lambda table: test(table).rejects, "random_walk", 400) == nominal(0.05, 400)


@pytest.mark.parametrize("estimate", [dols, fmols])
def test_wald_tests_of_a_true_slope(estimate):
    rejects = rate(
        lambda t: estimate(t, hypothesis={"y2": 1}).wald.rejects, "triangular", 300, nobs=500, persistence=0.3
    )
    assert rejects == nominal(0.05, 300)


@pytest.mark.parametrize("shocks", ["normal", "volatility_shift", "outliers"])
def test_the_bootstrap_keeps_its_size(shocks):
    rejects = rate(
        lambda t: bootstrap(t.values, replicates=99).pvalue <= 0.05, "random_walk", 300, nobs=100, shocks=shocks
    )
    assert rejects == nominal(0.05, 300)


def test_wandering_growth_is_not_taken_for_cointegration():
    options = {"nobs": 200, "variables": 3, "shocks": "wandering_drift"}
    assert rate(lambda table: bootstrap(table.values).pvalue <= 0.05, "random_walk_drift", 50, **options) == nominal(
        0.05, 50
    )


def test_the_phi3_row_that_urca_misprints():
    above = rate(
        lambda t: adf(t.values[:, 0], trend="ct", lags=0).phi3 > PHI_TABLES["phi3"][3][1], "random_walk", 1000, nobs=250
    )
    assert above == nominal(0.05, 1000)


@pytest.mark.parametrize("shift", CRITICAL_VALUES)
def test_simulated_gregory_hansen_quantiles_are_near_the_published_ones(shift):
    simulated = [
        np.interp(-1.645, simulated_table("normal_scores"), row) for row in simulated_table("gregory_hansen")[shift]
    ]
    assert simulated == pytest.approx([row[1] for row in CRITICAL_VALUES[shift]], rel=0.03)


@pytest.mark.parametrize("lags", [0, 3])
def test_batched_kernels_equal_the_reported_statistics(lags):
    tables = [stats.simulate("triangular_rank1", seed=seed).to_numpy() for seed in range(3)]
    centred = np.stack([(table - table.mean(axis=0)).T for table in tables])
    moments = kernels.system_moments(centred, lags)
    taus = kernels.combination_taus(moments, kernels.residual_weights(centred, np.eye(3)))
    for table, directions, trace in zip(tables, taus, kernels.johansen_traces(moments, 3), strict=True):
        one_by_one = [stats.engle_granger_test(np.roll(table, -at, axis=1), lags=lags).stat for at in range(3)]
        assert directions == pytest.approx(one_by_one, rel=1e-9)
        assert trace == pytest.approx(stats.johansen_test(table, lags=lags, case="constant").trace[0], rel=1e-9)
