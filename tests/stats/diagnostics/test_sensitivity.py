"""The slopes, half-life and rows of each variation."""

import pandas as pd
import pytest

from comove import stats

QUARTERS = pd.period_range("1990Q1", periods=130, freq="Q")
OPTIONS = {"replicates": 99, "outliers": ["2008Q4"]}


def pair(process="triangular"):
    return stats.simulate(process, nobs=len(QUARTERS), persistence=0.6, seed=2).set_axis(QUARTERS)


@pytest.mark.parametrize(
    "options",
    [
        {"rank": 1},
        pytest.param({"impose": True, "vector": [1, -1]}, marks=pytest.mark.slow),
        pytest.param({"long_run": {"only": "y1 = ? * y2"}}, marks=pytest.mark.slow),
        pytest.param({"exogenous": ["y2"], "rank": 1}, marks=pytest.mark.slow),
    ],
)
def test_a_variation_has_the_figures_of_an_analysis_with_that_setting(options):
    table, options = pair(), OPTIONS | options
    by_key = {variant.key: variant for variant in stats.analyze(table, sensitivity=True, **options).sensitivity}
    again = {
        "start": stats.analyze(table[by_key["start"].value :], **options),
        "lags": stats.analyze(table, lags=int(by_key["lags"].value), **options),
        "terms": stats.analyze(table, **options | {"outliers": []}),
    }
    for key, analysis in again.items():
        expected = (analysis.nobs, -analysis.model.beta[0]["y2"], analysis.model.half_life)
        assert (by_key[key].nobs, by_key[key].slopes["y2"], by_key[key].half_life) == pytest.approx(expected, rel=1e-6)


def test_without_a_model_the_slopes_are_by_dols_and_there_is_no_half_life():
    table = pair("random_walk")
    variant = stats.analyze(table, sensitivity=True, **OPTIONS).sensitivity[0]
    slope = stats.analyze(table[variant.value :], **OPTIONS).dols.coef["y2"]
    assert (variant.slopes, variant.half_life) == (pytest.approx({"y2": slope}), None)


def test_several_relations_have_only_their_rows():
    table = stats.simulate("triangular_rank2", nobs=130, persistence=0.5, seed=2)
    variant = stats.analyze(table, sensitivity=True, rank=2, replicates=99).sensitivity[0]
    assert (variant.nobs, variant.slopes, variant.half_life) == (117, {}, None)
