"""Numbers that other software or a publication gives. tests/reference/README.md has their origins."""

import json
from functools import cache, reduce
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import DFGLS
from arch.unitroot.cointegration import DynamicOLS, FullyModifiedOLS
from statsmodels.tsa.stattools import adfuller, coint
from statsmodels.tsa.vector_ar.vecm import select_order

from comove import stats
from comove.config.job import resolve_job
from comove.sources.sample import FOLDER
from comove.stats.cointegration.bounds import bounds_test
from comove.stats.cointegration.gregory_hansen import break_taus
from comove.stats.kernels.regression import choose_lags, least_squares, levels_fit, longest_lag, with_constant
from comove.stats.unit_root.zivot_andrews import break_candidates
from comove.tasks.pipeline import analyze_only
from tests.project import SHARED, needs_downloads

approx = pytest.approx
REFERENCE = Path(__file__).parents[1] / "reference"
R = json.loads((REFERENCE / "independent.json").read_text())
EXPECTED = json.loads((REFERENCE / "expected.json").read_text())
DOWNLOADS = {
    "pih_textbook": ["panels/2025-09-QD.csv", "series/POPTHM.csv"],
    "daily_rates": ["series/DGS10.csv", "series/DTB3.csv"],
    "ppp_uk": ["series/DEXUSUK.csv", "series/CPIAUCNS.csv", "series/GBRCPIALLMINMEI.csv"],
}
raw = 100 * np.log(pd.read_csv(FOLDER / "hamilton_ppp.csv", index_col=0))
HAMILTON = pd.DataFrame({"p": raw["PZUNEW"], "s": -raw["EXRITL"], "pstar": raw["PC6IT"]})


@cache
def reference_result(name):
    files = [SHARED / "data" / "fred" / file for file in DOWNLOADS.get(name, ())] or [FOLDER]
    return analyze_only(resolve_job(config=REFERENCE / "comove.yaml", names=[name], files=files)).results[0]


@cache
def hamilton(lags=3):
    return stats.analyze(HAMILTON, lags=lags, unit_root_trend="c", dols_lags=2, replicates=99)


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[needs_downloads, pytest.mark.slow] if name in DOWNLOADS else []) for name in EXPECTED],
)
def test_r_and_gretl(name):
    document = reference_result(name).as_json()
    for key, expected in EXPECTED[name].items():
        found = reduce(lambda node, part: node[int(part) if part.isdigit() else part], key.split("."), document)
        assert found == (approx(expected, abs=1e-4) if "pvalue" in key else approx(expected, rel=1e-6, abs=1e-7)), key


@needs_downloads
def test_the_textbook_consumption_function():
    analysis = reference_result("pih_textbook").analysis
    assert list(analysis.ols.coef.values()) == approx([0.383122, 1.048293], abs=5e-7)
    assert analysis.ols.r_squared == approx(0.9957, abs=5e-5)
    assert [roots.adf.stat for roots in analysis.unit_roots.values()] == approx([-2.005634, -2.582764], abs=5e-7)
    assert analysis.engle_granger["c"].pvalue == approx(0.001, abs=1e-4)

    panel = pd.read_csv(SHARED / "data/fred/panels/2025-09-QD.csv", skiprows=[1, 2])[["PCECC96", "DPIC96"]].to_numpy()
    people = pd.read_csv(SHARED / "data/fred/series/POPTHM.csv")["POPTHM"].to_numpy()[::3][: len(panel), None]
    wrong_table = stats.adf_test(levels_fit(np.log(panel / people))[1], lags=4)
    assert (wrong_table.stat, wrong_table.pvalue) == approx((-4.561388, 0.000197), abs=5e-5)


def test_hamiltons_purchasing_power_parity():
    result = reference_result("ppp_hamilton")
    analysis = result.analysis
    assert [roots.adf.stat for roots in analysis.unit_roots.values()] == approx([-1.9547, -1.5844, -0.1320], abs=5e-5)
    assert [analysis.known_vector.stat, *analysis.ols.coef.values()] == approx([-2.04, 2.71, 0.05, 0.53], abs=5e-3)
    assert analysis.engle_granger["p"].stat == approx(-2.73094, abs=5e-6)
    # With his 12 lags the tests part: ADF finds nothing, and Johansen's test and DF-GLS reject.
    real_rate = HAMILTON @ [1, -1, -1]
    assert analysis.johansen.rank > 0
    assert DFGLS(real_rate, lags=12).pvalue < 0.05
    assert analysis.verdict == "cointegrated"
    assert analysis.bootstrap.components["relation"] > 0.05
    assert [test.test for test in analysis.disagreements] == ["engle_granger"]


@pytest.mark.parametrize("options", [{}, {"vector": {"p": 1, "s": -1, "pstar": -1}}])
def test_with_the_lags_that_the_data_ask_for_hamiltons_lira_shows_no_relation(options):
    assert stats.judge(HAMILTON, seasonal=True, **options).verdict == "no_evidence"


def test_the_trend_stationary_series():
    series = pd.read_csv(REFERENCE / "trend_stationary.csv")
    test = stats.adf_test(series[8 - 3 :], trend="ct", lags=3)
    assert (test.nobs, test.stat, test.phi2, test.phi3) == approx((191, -7.4174, 88.3098, 27.612), abs=5e-5)
    assert stats.unit_roots(series).order == "trend-stationary"


def test_the_spurious_regression():
    table = pd.read_csv(REFERENCE / "spurious.csv")
    analysis = stats.analyze(table)
    naive = least_squares(table["y"].to_numpy(), with_constant(table["x"].to_numpy()))
    assert naive.coef[1] / naive.se[1] == approx(20.4, abs=0.05)
    assert (analysis.ols.coef["x"], analysis.ols.r_squared) == approx((0.28525, 0.4551), abs=5e-5)
    assert [analysis.spurious.with_lags[term] for term in ("x", "y(-1)")] == approx([-0.007609, 0.975694], abs=5e-7)
    assert analysis.verdict == "no_evidence"
    assert analysis.spurious.r_squared_exceeds_durbin_watson
    assert (analysis.gap, analysis.ecm.half_life) == (None, None)


def test_unit_root_tests_equal_urca():
    roots = hamilton().unit_roots["s"]
    none, drift, trend = (roots.adf_models[model] for model in ("n", "c", "ct"))
    assert [none.stat, drift.stat, drift.phi1] == approx(R["adf_none"] + R["adf_drift"], rel=1e-9)
    assert [trend.stat, trend.phi2, trend.phi3] == approx(R["adf_trend"], rel=1e-9)
    assert roots.kpss.stat == approx(R["kpss"][roots.kpss.lags - 1], rel=1e-9)
    assert roots.dfgls.stat == approx(R["dfgls"][0], rel=1e-9)
    assert [roots.zivot_andrews.stat, roots.zivot_andrews.break_index + 1] == approx(R["zivot_andrews"], rel=1e-9)
    # arch and urca put Phillips and Perron's correction in forms that agree only as the sample grows.
    assert roots.phillips_perron.stat == approx(R["phillips_perron"][0], abs=0.005)


@pytest.mark.parametrize(
    ("case", "ecdet"), [("constant", "none"), ("restricted_constant", "const"), ("restricted_trend", "trend")]
)
@pytest.mark.parametrize("rank", [1, 2])
def test_johansens_vectors_loadings_and_weak_exogeneity_equal_urca(case, ecdet, rank, monkeypatch):
    monkeypatch.setattr(
        "comove.stats.cointegration.johansen.significance",
        lambda stat, test, case, trends: (float(trends <= 3 - rank), {}),
    )
    system = stats.johansen_test(HAMILTON, lags=3, case=case)
    assert (system.rank, system.trace) == (rank, approx(R[f"trace_{ecdet}"], rel=1e-7))
    for key, rows in (("beta", system.vectors), ("alpha", system.loadings)):
        assert [value for row in rows for value in row.values()] == approx(
            R[f"{key}_{ecdet}{rank}"], rel=1e-6, abs=1e-9
        )
    assert [test.stat for test in system.weak_exogeneity.values()] == approx(R[f"exogeneity_{ecdet}{rank}"], rel=1e-6)
    loadings, trends = (pd.DataFrame(rows).to_numpy() for rows in (system.loadings, system.common_trends))
    assert trends @ loadings.T == approx(np.zeros((3 - rank, rank)), abs=1e-12)


@pytest.mark.parametrize(("name", "lags"), [("p", 0), ("s", 0), ("p", 3), ("s", 3)])
def test_error_correction_errors_equal_sandwich(name, lags):
    alpha, hc1, newey_west, ljung_box = R[f"ecm_{name}{lags}"]
    ecm = hamilton(lags).ecm
    assert ecm.equations[name].ljung_box.pvalue == approx(ljung_box, abs=1e-9)
    assert (ecm.alpha[name], ecm.alpha_se[name]) == approx((alpha, newey_west if ljung_box < 0.05 else hc1), rel=1e-8)


def test_single_equation_bounds_and_gregory_hansen_equal_r():
    analysis = hamilton()
    assert [analysis.ecm.single_equation.coef[term] for term in ("error(-1)", "Δs", "Δpstar")] == approx(
        R["adl"], rel=1e-8
    )
    assert bounds_test(HAMILTON.to_numpy(), lags=3).stat == approx(R["bounds"][0], rel=1e-8)
    for shift in ("level_shift", "regime_shift"):
        test = analysis.stability.gregory_hansen[shift]
        values, rows = HAMILTON.to_numpy(), break_candidates(len(HAMILTON))
        assert [test.stat, rows[break_taus(values, shift, 3).argmin()] + 1] == approx(R[shift], rel=1e-7)
        common = with_constant(values[:, 1:])
        moving = common if shift == "regime_shift" else common[:, :1]
        designs = (np.hstack([common, moving * (np.arange(len(values)) > row)[:, None]]) for row in rows)
        assert test.break_index == rows[np.argmin([least_squares(values[:, 0], design).rss for design in designs])]


def test_the_bounds_for_one_regressor_are_pesaran_shin_and_smiths():
    test = bounds_test(HAMILTON.to_numpy()[:, :2], lags=1)
    assert (test.lower_critical_values["5%"], test.critical_values["5%"]) == approx((4.94, 5.73), abs=0.02)


def test_long_run_estimates_equal_archs_in_the_variables_own_units():
    analysis, arguments = hamilton(), (HAMILTON["p"].to_numpy(), HAMILTON[["s", "pstar"]].reset_index(drop=True))
    assert analysis.dols.coef == approx(DynamicOLS(*arguments, lags=2, leads=2).fit().params.to_dict(), rel=1e-7)
    fit = FullyModifiedOLS(*arguments).fit(bandwidth=analysis.fmols.lags)
    assert analysis.fmols.coef == approx(fit.params.to_dict(), rel=1e-7)
    ratios = [analysis.fmols.se[name] / error for name, error in fit.std_errors.items()]
    assert ratios == approx([ratios[0]] * 3, rel=1e-7)  # only the long-run variance differs from arch's


@pytest.mark.parametrize("criterion", ["aic", "bic"])
@pytest.mark.parametrize("seed", range(4))
def test_lag_choices_equal_statsmodels(criterion, seed):
    values = stats.simulate("random_walk", shocks="autocorrelated" if seed else "normal", seed=seed).to_numpy()
    ours = stats.adf_test(values[:, 0], lags=criterion)
    theirs = adfuller(values[:, 0], autolag=criterion, result_object=False)
    assert (ours.stat, ours.pvalue, ours.lags) == approx(theirs[:3], rel=1e-8)
    assert stats.engle_granger_test(values, lags=criterion).stat == approx(
        coint(*values.T, autolag=criterion)[0], rel=1e-8
    )
    assert (
        choose_lags(values, criterion, "c")
        == select_order(values, longest_lag(266, 2), "co").selected_orders[criterion]
    )
