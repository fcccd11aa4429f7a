"""Declared terms and the model, against gretl, published figures and processes whose truth is known."""

import json
from functools import cache, reduce

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from statsmodels.datasets import danish_data

from benchmarks.calibration.processes import system, triangular, walks
from comove import stats
from comove.config.job import resolve_job
from comove.sources.sample import FOLDER
from comove.stats.calendar import calendar_of
from comove.stats.cointegration.engle_granger import engle_granger
from comove.stats.cointegration.johansen import johansen
from comove.stats.declared import declare
from comove.stats.model.estimate import Estimate, ModelForm
from comove.stats.model.inference import diagnose, granger_causality
from comove.stats.specification import Specification
from comove.stats.table import as_table
from comove.tasks.pipeline import analyze_only
from tests.project import ROOT

approx = pytest.approx
REFERENCE = ROOT / "tests" / "reference"
EXPECTED = json.loads((REFERENCE / "model" / "expected.json").read_text())
QUARTERS = pd.period_range("1960Q1", periods=240, freq="Q")
TIME = np.arange(240)
TERMS = {
    "trend": (0.2 * TIME, True),
    "seasonal": (np.array([3, -1, 0, -2])[TIME % 4], True),
    "outliers": (12 * (TIME == 100), ["1985Q1"]),
    "shifts_after": (10 * (TIME > 123), ["1990Q4"]),
}


def related(term=0, seed=0):
    values = triangular(np.random.default_rng(seed), 0.6, 240)
    return pd.DataFrame({"y": values[:, 0] + term, "x": values[:, 1]}, QUARTERS)


@cache
def long_model(case="auto"):
    """Δy = αβ'y(-1) + 0.3 Δy(-1) + e, with α = (-0.15, 0.05) and drift."""
    values = system(
        np.random.default_rng(0), (-0.15, 0.05), nobs=3000, drift=0 if case == "restricted_constant" else 0.1
    )
    return values, stats.analyze(values + np.array([50, 0]), lags=1, johansen_case=case, replicates=39).model


@pytest.mark.parametrize("name", EXPECTED)
def test_gretls_models(name):
    job = resolve_job(config=REFERENCE / "model" / "comove.yaml", names=[name], files=[FOLDER])
    document = analyze_only(job).results[0].as_json()
    for key, expected in EXPECTED[name].items():
        found = reduce(lambda node, part: node[int(part) if part.isdigit() else part], key.split("."), document)
        assert found == (approx(expected, abs=1e-3) if "pvalue" in key else approx(expected, rel=1e-5, abs=1e-6)), key


def test_johansen_and_juselius_danish_money_demand():
    table = danish_data.load_pandas().data[["lrm", "lry", "ibo", "ide"]]
    found = stats.analyze(table, lags=1, johansen_case="restricted_constant", seasonal=True, rank=1, replicates=19)
    assert found.johansen.trace == approx([49.14, 19.06, 8.69, 2.35], abs=0.005)
    assert list(found.model.beta[0].values()) == approx([1, -1.03, 5.21, -4.22], abs=0.005)
    assert found.model.relations[0].terms["const"] == approx(-6.06, abs=0.005)


@pytest.mark.slow
@settings(max_examples=8)
@given(st.integers(0, 1000), st.sets(st.integers(0, 239), min_size=1, max_size=5), st.booleans(), st.floats(-1e4, 1e4))
def test_the_values_inside_outliers_influence_nothing(seed, rows, seasonal, size):
    table, rows = related(seed=seed), sorted(rows)
    changed = table.copy()
    changed.iloc[rows] += size * np.random.default_rng(seed).standard_normal((len(rows), 2))
    options = {"outliers": list(QUARTERS[rows]), "seasonal": seasonal, "vector": [1, -1], "rank": 1, "replicates": 39}
    first, second = (
        (
            analysis.bootstrap,
            analysis.theory,
            analysis.johansen,
            analysis.dols,
            analysis.engle_granger,
            analysis.model.beta,
            analysis.model.alpha,
            analysis.model.responses,
            analysis.model.half_life,
        )
        for analysis in (stats.analyze(data, **options) for data in (table, changed))
    )
    assert first == second


@pytest.mark.slow
@pytest.mark.parametrize("key", TERMS)
def test_a_term_is_suggested_and_once_declared_leaves_the_relation_as_it_was(key):
    term, value = TERMS[key]
    line = f"{key}: true" if value is True else f"{key}: [{value[0]}]"
    undeclared = stats.analyze(related(term), replicates=39)
    assert undeclared.suggestions == {key: line}
    (caveat,) = (text for text in undeclared.caveats if f"`{line}`" in text)
    assert ("picked from the data" in caveat) == (key == "shifts_after")
    with_it, without = (
        stats.analyze(related(added), vector=[1, -1], replicates=99, **{key: value}) for added in (term, 0)
    )
    assert (with_it.verdict, with_it.theory, with_it.suggestions) == ("cointegrated", "supported", {})
    assert stats.judge(related(term), vector=[1, -1], replicates=99, **{key: value}).pvalue == with_it.pvalue
    for part in (
        lambda analysis: analysis.johansen.trace,
        lambda analysis: [
            analysis.engle_granger["y"].stat,
            analysis.known_vector.stat,
            analysis.phillips_ouliaris.stat,
        ],
        lambda analysis: [
            analysis.dols.coef["x"],
            analysis.dols.se["x"],
            analysis.model.beta[0]["x"],
            analysis.model.alpha[0]["y"],
        ],
        lambda analysis: [analysis.ecm.alpha["y"], analysis.model.half_life],
    ):
        assert part(with_it) == approx(part(without), rel=1e-6)
    gaps = np.array([analysis.model.relations[0].history for analysis in (with_it, without)])
    assert gaps[0] == approx(gaps[1] + term if key == "outliers" else gaps[1], abs=0.02)
    assert "cannot take the declared terms. Left out: " in with_it.caveats[-1]


def test_a_plain_relation_gets_no_suggestion_and_a_few_dates_that_drive_it_are_named():
    assert stats.analyze(related(), replicates=39).suggestions == {}
    values = triangular(np.random.default_rng(3), 0.88, 240)
    values[220] += [40, 0]
    caveats = stats.analyze(pd.DataFrame(values, QUARTERS), replicates=99).caveats
    assert any("2015Q1" in text and "drive the result" in text for text in caveats)


@pytest.mark.parametrize("drift", [0, 0.5])
@pytest.mark.slow
def test_p_values_with_a_step_keep_their_size(drift):
    def rejections(seed):
        table = declare(
            as_table(walks(np.random.default_rng(seed), drift=drift)),
            Specification(trend=bool(drift), shifts_after=[60]),
        )
        return johansen(table, lags=0).trace_pvalue[0] <= 0.05, engle_granger(table, lags=0).rejects

    assert np.mean([rejections(seed) for seed in range(300)], axis=0) == approx(
        [0.05, 0.05], abs=3 * (0.0475 / 300) ** 0.5
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"outliers": ["2030Q1"]}, "outliers: 2030Q1 lies outside the sample, which runs from 1960Q1 to 2019Q4"),
        ({"outliers": "2019Q1..2020Q2"}, "2020Q2 lies outside"),
        ({"outliers": ["1990Q2..1980Q1"]}, "ends before it starts"),
        ({"outliers": ["spring"]}, "'spring' is not a period"),
        ({"outliers": ["1961..2015"]}, "leave too little data"),
        ({"shifts_after": ["1950"]}, "shifts_after: 1950 lies outside"),
        ({"shifts_after": ["2019Q2"]}, "too little data after 2019Q2: 2 observations"),
        ({"shifts_after": ["1990Q1", "1990Q3"]}, "too little data after 1990Q1"),
        ({"trend": True, "johansen_case": "none"}, "has no trend"),
        ({"rank": 2}, "from 1 to 1"),
    ],
)
def test_a_term_that_does_not_fit_is_named(options, words):
    with pytest.raises(ValueError, match=words):
        stats.analyze(related(), replicates=19, **options)


@pytest.mark.parametrize(
    ("index", "period", "rows"),
    [
        (QUARTERS.to_timestamp(), "1985", [100, 101, 102, 103]),
        (QUARTERS.to_timestamp(how="end").normalize(), "1985-02", [100]),
        (QUARTERS.to_timestamp().strftime("%d/%m/%Y"), "1985Q2..1985Q3", [101, 102]),
        (pd.date_range("2000-01-07", periods=240, freq="W-FRI"), "2000-01-10", [1]),
        (pd.bdate_range("2020-01-01", periods=240), pd.Timestamp("2020-01-06"), [3]),
        (pd.RangeIndex(240), 7, [7]),
        (pd.Index(range(1781, 2021)), 1790, [9]),
    ],
)
def test_periods_name_rows_in_any_index(index, period, rows):
    assert calendar_of(index).rows(period, "outliers") == rows


@pytest.mark.parametrize("dummy", [TIME == 100, TIME > 100, TIME % 4 == 0])
def test_a_dummy_as_a_variable_points_to_the_keys(dummy):
    with pytest.raises(stats.InfeasibleTestError, match=r"'d': it is a dummy.*`outliers`.*`shifts_after`"):
        stats.analyze(related().assign(d=dummy.astype(int)))


@pytest.mark.slow
@pytest.mark.parametrize("case", ["constant", "restricted_constant", "restricted_trend", "trend"])
def test_the_gap_has_mean_zero_and_its_forecast_returns_there(case):
    values, model = long_model(case)
    (gap,) = model.relations
    line = gap.terms["const"] + gap.terms.get("(trend)", 0) * np.arange(len(values))
    assert gap.history == approx((values + np.array([50, 0])) @ list(model.beta[0].values()) + line)
    assert (np.mean(gap.history), gap.forecast.mean[-1]) == approx((0, 0), abs=0.03 * np.std(gap.history))


@pytest.mark.slow
def test_decay_shares_and_parts_recover_the_truth():
    values, model = long_model()
    (gap,) = model.relations
    truth = [1, 1.1]  # u = 1.1 u(-1) - 0.3 u(-2)
    for _ in range(5):
        truth.append(1.1 * truth[-1] - 0.3 * truth[-2])
    assert gap.decay[:7] == approx(truth, abs=0.06)
    assert gap.half_life_interval[0] < 4.06 < gap.half_life_interval[1]
    assert gap.half_life == approx(4.06, abs=0.4)
    assert (sum(gap.shares.values()), gap.adjusts) == (approx(1), ["y1", "y2"])
    assert gap.shares["y1"] == approx(0.5 + 0.25 / 0.7, abs=0.08)
    permanent, transitory = (np.array(list(part.values())).T for part in (model.permanent, model.transitory))
    assert permanent + transitory == approx(values + np.array([50, 0]))
    assert np.ptp(permanent @ list(model.beta[0].values())) == approx(0, abs=1e-8)
    assert np.dot(
        *(list(by_variable.values()) for by_variable in (model.common_trends[0].weights, model.alpha[0]))
    ) == approx(0, abs=1e-12)
    assert model.record.helps
    assert model.record.count > 900
    assert model.record.against_differences < 0.99
    band = model.forecast["y1"]
    assert (band.upper[0] - band.lower[0]) / 2 == approx(1.645 * band.se[0], rel=0.15)


@pytest.mark.slow
def test_granger_causality_and_diagnostics_find_what_is_there_and_keep_their_size():
    def pvalues(seed):
        table = as_table(system(np.random.default_rng(seed), (-0.3, 0), early_size=3))
        causes = granger_causality(table, 1)
        right, short = (diagnose(Estimate(table, ModelForm(lags, "constant", [0])))["y2"] for lags in (1, 0))
        return [
            test.pvalue
            for test in (causes["y1"]["y2"], right.autocorrelation, causes["y2"]["y1"], short.autocorrelation)
        ]

    rates = np.mean(np.array([pvalues(seed) for seed in range(200)]) <= 0.05, axis=0)
    assert rates[:2] == approx([0.05, 0.05], abs=3 * (0.0475 / 200) ** 0.5)
    assert min(rates[2:]) > 0.4


def test_each_relation_has_its_gap_and_a_stationary_variable_is_forecast_too():
    table = stats.simulate("triangular_rank2", nobs=400, persistence=0.5)
    model = stats.analyze(
        table.assign(noise=5 + stats.simulate("white_noise", nobs=400, seed=9)["y1"]), replicates=99
    ).model
    assert [equilibrium.variable for equilibrium in model.relations] == ["y1", "y2"]
    assert [list(beta.values()) for beta in model.beta] == [
        approx([1, 0, -1, 0], abs=0.06),
        approx([0, 1, -0.5, 0], abs=0.06),
    ]
    assert model.forecast["noise"].mean[-1] == approx(5, abs=0.2)


@pytest.mark.slow
def test_an_imposed_relation_that_does_not_help_to_forecast_is_said_not_to():
    found = [stats.analyze(walks(np.random.default_rng(seed)), rank=1, replicates=19) for seed in range(14)]
    assert sum(not analysis.model.record.helps for analysis in found) > 7
    assert any("because `rank` says so" in text for text in found[0].caveats)
    assert stats.analyze(walks(np.random.default_rng(0)), replicates=39).model is None


def test_a_relation_that_only_the_vector_shows_takes_its_slopes_from_the_vector():
    tables = (stats.simulate("triangular_rank1", nobs=150, persistence=0.9, seed=seed) for seed in range(40))
    options = {"vector": [2, -1, -1], "replicates": 99}
    table = next(
        table
        for table in tables
        if (found := stats.judge(table, **options)).verdict == "cointegrated"
        and found.bootstrap.components["relation"] > 0.05
    )
    analysis = stats.analyze(table, **options)
    model, spread = analysis.model, table @ [1, -0.5, -0.5]
    assert model.imposed
    assert model.beta == [{"y1": 1, "y2": -0.5, "y3": -0.5}]
    assert np.ptp(spread - model.relations[0].history) < 1e-9
    assert any("takes the theory's slopes as given" in caveat for caveat in analysis.caveats)
    assert not stats.analyze(table, rank=1, **options).model.imposed
