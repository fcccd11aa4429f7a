"""What a page and a summary say in the cases that are easy to say wrongly, on made-up data."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from comove import stats
from comove.config.schema import Relation
from comove.records.results import RelationResult
from comove.reports.relation.page import RelationInputs, relation_page
from comove.reports.words.opening import HEADING, HOLDS, NOW, RETURNS
from comove.stats.analysis import run_analysis
from tests.reports.reading import words_of
from tests.reports.test_relation_page import changed, drawn, html_of, with_analysis

NOBS = 120
DATES = pd.date_range("1980", periods=NOBS, freq="QS")
NOISE = np.random.default_rng(5).normal(size=(3, NOBS))
WALKS = NOISE.cumsum(axis=1)
TIME = np.arange(NOBS)
CASES = {
    "noise": ({"x": NOISE[0]}, {}),
    "trend": ({"x": 0.1 * TIME + NOISE[0]}, {}),
    "drift": ({"x": TIME + WALKS[0]}, {}),
    "assumed": ({"y": WALKS[0], "x": WALKS[1]}, {"vector": [1, -1], "rank": 1}),
    "open slope": ({"m": WALKS[0], "y": WALKS[1], "i": WALKS[2]}, {"coefficients": {"y": 1}}),
    "relation": ({"y": WALKS[1] + NOISE[0], "x": WALKS[1], "z": WALKS[2]}, {}),
}


@cache
def result_of(case):
    columns, options = CASES[case]
    config = Relation(frequency="quarterly", variables={name: name for name in columns}, lags=0, **options)
    table = pd.DataFrame(columns, DATES).to_period("Q")
    analysis = run_analysis(table, replace(config.specification, sensitivity=False))
    return RelationResult(name=case, config=config, nobs=NOBS, config_hash="", versions={}, analysis=analysis)


def page_of(result):
    return relation_page(RelationInputs(result, [], [], {}, None), pd.DataFrame(CASES[result.name][0], DATES))


def with_model(result, **fields):
    return with_analysis(result, model=changed(result.analysis.model, **fields))


@pytest.mark.parametrize(
    ("case", "advice"), [("noise", "Use it in levels"), ("trend", "Detrend it"), ("drift", "so difference it")]
)
def test_one_series_gets_the_same_advice_on_the_page_in_the_summary_and_in_the_json(case, advice):
    result = result_of(case)
    remedy = result.as_json()["unit_roots"]["x"]["remedy"]
    assert advice in remedy
    assert page_of(result).answers[RETURNS].endswith(remedy)
    assert remedy in str(result.analysis)


@pytest.mark.parametrize("case", ["trend", "drift"])
def test_the_advice_on_a_series_that_trends_names_the_option(case):
    assert "`--trend`" in result_of(case).analysis.advice


def test_the_p_value_around_an_undeclared_trend_is_the_one_that_declaring_it_gives():
    declared = stats.judge(CASES["trend"][0], trend=True, lags=0)
    assert result_of("trend").analysis.pvalue_around_trend == declared.pvalue


def test_a_sum_that_levels_off_is_not_said_to_return():
    total = (np.abs(NOISE[0]) * 0.9**TIME).cumsum()
    assert stats.unit_roots(total).returns_to is None


def test_a_stationary_variable_that_only_rises_is_not_said_to_return_to_its_mean():
    result = result_of("relation")
    roots = result.analysis.unit_roots
    rising = roots | {"z": changed(roots["z"], order="I(0)", shape="monotone")}
    answer = page_of(with_analysis(result, stationary=["z"], unit_roots=rising)).answers[HOLDS]
    assert "the tests find no unit root in z" in answer
    assert "own mean" not in answer


def test_an_assumed_relation_says_that_its_slopes_are_estimated_and_gives_the_theorys_gap():
    page = page_of(result_of("assumed"))
    theory = page.units["y"].amount(page.result.analysis.theory_gap.gap.value)
    assert f"are estimated, and are not the theory's: y stood {theory}" in page.answers[NOW]
    assert "where the theory has 1 on x" in page.words["slopes"]
    assert "assumed by `rank`" in str(page.result.analysis)


def test_a_slope_that_the_theory_leaves_open_is_called_fitted_and_perhaps_spurious():
    page = page_of(result_of("open slope"))
    assert page.words["standing"] == "by theory on y and by OLS on i, not established"
    assert "spurious" in page.words["slopes"]


def test_a_variable_that_may_not_be_needed_is_named_with_its_slope():
    assert (
        "unclear whether z is needed too: by a test at 1%, its slope of"
        in page_of(result_of("relation")).answers[HOLDS]
    )


def test_a_gap_does_not_close_through_one_variable_while_a_test_finds_that_another_adjusts():
    result = result_of("relation")
    system = result.analysis.johansen

    def with_pvalue_of_x(pvalue):
        tests = system.weak_exogeneity | {"x": changed(system.weak_exogeneity["x"], pvalue=pvalue)}
        return page_of(with_analysis(result, johansen=changed(system, weak_exogeneity=tests)))

    assert "through y" in with_pvalue_of_x(0.5).answers[HEADING]
    assert "through" not in with_pvalue_of_x(0.001).answers[HEADING]
    assert "find one from x as well" in with_pvalue_of_x(0.001).words["adjusts"]


def test_a_withheld_forecast_is_neither_drawn_nor_printed():
    result = with_model(result_of("relation"), withheld="A shock has not passed.")
    page = page_of(result)
    assert set(drawn(page.charts["opening"][0])[0]) == {"Gap", "Latest"}
    assert "Forecasts, with 90% bands" not in words_of(html_of(page))
    assert "Outlook:   A shock has not passed." in str(result.analysis)
    assert "90% band" not in str(result.analysis)
