import subprocess
import sys
from statistics import mode

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from comove import stats
from comove.stats.cointegration.gregory_hansen import break_taus
from comove.stats.unit_root.dickey_fuller import adf
from comove.stats.unit_root.zivot_andrews import break_candidates
from tests.project import cli

PAIR = stats.simulate("triangular", seed=1)
WALK = PAIR["y2"]


@pytest.mark.slow
def test_the_library_stands_alone_and_prints_well():
    script = (
        "import sys; from comove import stats; result = stats.analyze(stats.simulate('triangular').to_numpy());"
        "assert 'Engle-Granger, y1 dependent' in str(result) and '<table>' in result._repr_html_();"
        "print([name for name in ('prefect', 'great_expectations', 'duckdb') if name in sys.modules])"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_the_same_data_gives_the_same_result_and_judge_agrees():
    analysis = stats.analyze(PAIR)
    assert analysis == stats.analyze(PAIR.to_numpy()) == stats.Analysis.model_validate_json(analysis.model_dump_json())
    assert stats.judge(PAIR).bootstrap == analysis.bootstrap
    assert "<b>y" not in stats.analyze(PAIR.rename(columns={"y1": "<b>y"}), replicates=19)._repr_html_()


@pytest.mark.parametrize(
    ("process", "verdict", "order", "rank"),
    [
        ("white_noise", "not_applicable", "I(0)", 2),
        pytest.param("trend_stationary", "not_applicable", "trend-stationary", None, marks=pytest.mark.slow),
        ("random_walk", "no_evidence", "I(1)", 0),
        pytest.param("random_walk_drift", "no_evidence", "I(1)", 0, marks=pytest.mark.slow),
        ("triangular", "cointegrated", "I(1)", 1),
        pytest.param("triangular_rank1", "cointegrated", "I(1)", 1, marks=pytest.mark.slow),
        pytest.param("triangular_rank2", "cointegrated", "I(1)", 2, marks=pytest.mark.slow),
    ],
)
def test_cases_whose_truth_is_known(process, verdict, order, rank):
    """Any one draw can mislead a 5% test, so this takes the commonest answer of five."""
    draws = [stats.simulate(process, nobs=300, persistence=0.5, seed=seed) for seed in range(5)]
    analyses = [stats.analyze(table, replicates=99) for table in draws]
    assert mode((analysis.verdict, analysis.unit_roots["y1"].order) for analysis in analyses) == (verdict, order)
    assert rank in (None, mode(analysis.johansen.rank for analysis in analyses))
    assert mode(analysis.rank for analysis in analyses) == (None if verdict == "not_applicable" else rank)
    for analysis in analyses:
        assert (analysis.bounds is None) == all(roots.order == "I(1)" for roots in analysis.unit_roots.values())


def test_twice_integrated_variables_get_no_verdict():
    analysis = stats.analyze(stats.simulate("random_walk", nobs=400, seed=3).cumsum(), replicates=19)
    assert (analysis.verdict, analysis.pvalue, analysis.unit_roots["y1"].order) == ("not_applicable", None, "I(2)")


def test_a_stationary_third_variable_does_not_pass_for_cointegration():
    table = stats.simulate("random_walk", seed=2).assign(noise=stats.simulate("white_noise", seed=9)["y1"])
    analysis = stats.analyze(table, replicates=199)
    assert analysis.engle_granger["noise"].rejects
    assert (analysis.verdict, analysis.tested) == ("no_evidence", ["y1", "y2"])
    assert "noise is I(0), so the verdict is about y1 and y2 alone." in analysis.caveats


def test_a_stationary_first_variable_gets_no_gap_from_a_relation_among_the_others():
    table = PAIR.assign(noise=stats.simulate("white_noise", seed=9)["y1"])
    assert stats.judge(table, replicates=199).verdict == "cointegrated"
    analysis = stats.analyze(table[["noise", "y1", "y2"]], replicates=199)
    assert (analysis.verdict, analysis.gap, analysis.ecm.half_life) == ("cointegrated", None, None)
    assert (analysis.rank, analysis.related, analysis.stationary) == (1, ["y1", "y2"], ["noise"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vector", "theory"),
    [
        ([1, -1], "supported"),
        ({"y1": 2, "y2": -2}, "supported"),
        ([1, -0.7], "inconclusive"),
        ([1, 0.5], "rejected"),
        (None, None),
    ],
)
def test_the_theory_is_separate_from_the_verdict(vector, theory):
    analysis = stats.analyze(PAIR, vector=vector, replicates=199)
    assert (analysis.verdict, analysis.theory) == ("cointegrated", theory)


@pytest.mark.slow
def test_adjustment_and_half_life_recover_the_truth():
    draws = (stats.simulate("triangular", nobs=3000, persistence=0.8, seed=seed) for seed in range(4))
    ecm, *_ = ecms = [stats.analyze(table, lags=0, replicates=99).ecm for table in draws]
    assert ecm.adjusts == ["y1"]
    truth = np.log(0.5) / np.log(0.8)
    assert sum(2 < low < truth < high < 5 for low, high in (ecm.half_life_interval for ecm in ecms)) >= 3
    assert 0.5 ** (1 / ecm.half_life) == pytest.approx(0.8, abs=3 * ((1 - 0.8**2) / 3000) ** 0.5)


@pytest.mark.parametrize(("nobs", "width", "lags"), [(31, 2, 7), (400, 3, 4)])
@pytest.mark.parametrize("shift", ["level_shift", "regime_shift"])
def test_running_sums_give_each_break_its_own_regression(nobs, width, lags, shift):
    values, expected = stats.simulate("random_walk_drift", nobs=nobs, variables=width).to_numpy(), []
    common = np.column_stack([np.ones(nobs), values[:, 1:]])
    for row in break_candidates(nobs):
        shifted = common[:, : 1 if shift == "level_shift" else width] * (np.arange(nobs) > row)[:, None]
        design = np.column_stack([common, shifted])
        error = values[:, 0] - design @ np.linalg.lstsq(design, values[:, 0])[0]
        expected.append(adf(error, trend="n", lags=lags).stat)
    assert break_taus(values, shift, lags) == pytest.approx(expected, rel=1e-8)


def test_gregory_hansen_dates_a_break():
    table = stats.simulate("triangular", nobs=300, persistence=0.3).set_axis(
        pd.period_range("1950Q1", periods=300, freq="Q")
    )
    table.loc["1990Q1":, "y1"] += 25
    test = stats.analyze(table, lags=0, replicates=19).stability.gregory_hansen["level_shift"]
    assert test.rejects
    assert test.break_date == "1989Q4"


@pytest.mark.parametrize(
    ("data", "options", "error", "words"),
    [
        (PAIR.assign(y2=3.3), {}, stats.ConstantVariableError, "'y2' is constant"),
        (PAIR.assign(y2=0.1 * np.arange(266)), {}, stats.ConstantVariableError, "'y2' is a straight line"),
        (PAIR.assign(y1=WALK), {}, stats.CollinearVariablesError, "'y2' is collinear with 'y1'"),
        (PAIR.assign(y1=1e9 + WALK / 3), {}, stats.CollinearVariablesError, "collinear"),
        (PAIR.assign(y3=PAIR.sum(axis=1) + 4), {}, stats.CollinearVariablesError, "'y3' is collinear with 'y1', 'y2'"),
        (PAIR.assign(y1=WALK + np.arange(266)), {}, stats.CollinearVariablesError, "and a trend"),
        (PAIR.assign(y1=WALK.shift(1))[1:], {}, stats.CollinearVariablesError, "shifted in time"),
        (PAIR.assign(y1=np.arange(266) % 2), {}, stats.CollinearVariablesError, "Cannot test 'y1'"),
        (PAIR.assign(y1=WALK.where(WALK.index != 7)), {}, stats.MissingValueError, "'y1' has no finite number at 7"),
        (PAIR.assign(date=pd.Timestamp(0)), {}, stats.MissingValueError, "holds dates"),
        (
            PAIR.set_axis(pd.date_range("2000", periods=267, freq="MS").delete(9)),
            {},
            stats.MissingValueError,
            "Periods are missing",
        ),
        (PAIR.set_axis(pd.date_range("2000", periods=266)[::-1]), {}, stats.InfeasibleTestError, "Dates must rise"),
        (PAIR[:20], {}, stats.SampleTooShortError, "20 observations"),
        (PAIR[:40], {"lags": 12}, stats.SampleTooShortError, "too short for the lags"),
        (PAIR, {"lags": 400}, stats.SampleTooShortError, "too short for the lags"),
        (PAIR, {"dols_lags": 130}, stats.SampleTooShortError, "DOLS"),
        (PAIR[[]], {}, stats.InfeasibleTestError, "1 to 12 variables"),
        (PAIR, {"vector": {"y3": 1}}, ValueError, "not a variable"),
        (PAIR, {"lags": "hqic"}, ValueError, "lags must be"),
    ],
)
def test_degenerate_data_gives_a_named_error(data, options, error, words):
    with pytest.raises(error, match=words):
        stats.analyze(data, replicates=19, **options)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.integers(0, 10**6),
    st.integers(30, 70),
    st.integers(2, 7),
    st.sampled_from(["aic", 0, 4]),
    st.sampled_from([0.01, 8, 30]),
)
def test_short_and_coarse_data_gives_finite_numbers_or_a_named_error(seed, nobs, width, lags, step):
    table = (stats.simulate("random_walk", nobs=nobs, variables=width, seed=seed) / step).round()
    try:
        text = stats.analyze(table, lags=lags, replicates=19).model_dump_json()
    except stats.InfeasibleTestError:
        return
    assert stats.Analysis.model_validate_json(text).nobs == nobs  # refuses NaN and infinity


def invariants(node, path=""):
    """Every statistic, p-value and choice that does not depend on the variables' units."""
    if isinstance(node, dict | list):
        for key, child in node.items() if isinstance(node, dict) else enumerate(node):
            yield from invariants(child, f"{path}.{key}")
    elif path.endswith(
        (".stat", ".pvalue", ".lags", "phi1", "phi2", "phi3", "half_life", "durbin_watson", "break_index")
    ):
        if node is not None and ".adf_models.n." not in path:  # the model without a constant depends on where zero lies
            yield path, node
    elif path.startswith((".johansen.trace.", ".johansen.max_eig.", ".ecm.alpha_pvalue")):
        yield path, node


@pytest.mark.slow
@settings(max_examples=10)
@given(
    st.integers(0, 1000),
    st.lists(st.integers(-6, 9), min_size=3, max_size=3),
    st.floats(-1e4, 1e4),
    st.sampled_from([1, -1]),
)
def test_rescaling_and_shifting_change_no_invariant_statistic(seed, exponents, shift, sign):
    table = stats.simulate("triangular_rank1", nobs=120, seed=seed)
    scale, vector = 10.0 ** np.array(exponents) * [1, sign, 1], np.array([1, -0.5, -0.5])
    plain, moved = (
        dict(invariants(stats.analyze(data, vector=weights, unit_root_trend="ct", replicates=99).model_dump()))
        for data, weights in ((table, vector), ((table + shift) * scale, vector / scale))
    )
    assert len(plain) > 200
    assert moved == pytest.approx(plain, rel=1e-6, abs=1e-8)


@settings(max_examples=25)
@given(
    st.integers(0, 1000),
    st.permutations(["y1", "y2", "y3"]),
    st.sampled_from(["auto", "none", "restricted_constant", "constant", "restricted_trend", "trend"]),
)
def test_the_order_of_variables_does_not_change_johansen(seed, order, case):
    table, vector = stats.simulate("triangular_rank1", seed=seed), {"y1": 1, "y2": -0.5, "y3": -0.5}
    first, second = (stats.johansen_test(data, case=case, vector=vector) for data in (table, table[order]))
    assert (second.rank, second.lags) == (first.rank, first.lags)
    assert [*second.trace, second.restriction.stat] == pytest.approx(
        [*first.trace, first.restriction.stat], rel=1e-8, abs=1e-9
    )


def test_simulate_writes_a_file_that_the_pipeline_judges(tmp_path):
    written = cli("simulate", "triangular-rank1", "--out", "case.csv", "--seed", 4, "--frequency", "quarterly")
    assert (tmp_path / "case.csv").read_text() == cli(
        "simulate", "triangular_rank1", "--seed", 4, "--frequency", "quarterly"
    ).stdout
    (tmp_path / "comove.yaml").write_text(written.stdout.partition("\n\n")[2])
    assert "Cointegrated" in cli("analyze", "--files", "case.csv").stdout
    assert "Did you mean 'random_walk'?" in cli("simulate", "randomwalk").stderr
