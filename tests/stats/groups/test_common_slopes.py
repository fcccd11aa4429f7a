"""One set of slopes for all members of a group."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from benchmarks.calibration import common_slopes as simulated
from benchmarks.calibration import groups
from comove.stats.errors import InfeasibleTestError
from tests.stats.groups.panels import analyze, panel

approx = pytest.approx


def plain_regression(tables, regressors, leads_and_lags, trend=False):
    """y on the regressors, their changes around each date, and a dummy for each member."""
    rows = []
    for name, table in tables.items():
        shifts = range(-leads_and_lags, leads_and_lags + 1)
        changes = {f"{key}{shift}": table[key].diff().shift(shift) for key in regressors for shift in shifts}
        rows.append(table[["y", *regressors]].assign(**changes, member=name, time=np.arange(len(table))).dropna())
    stacked = pd.concat(rows, ignore_index=True)
    dummies, time = pd.get_dummies(stacked.pop("member"), dtype=float), stacked.pop("time")
    trends = [dummies.mul(time, axis=0).add_prefix("trend of ")] if trend else []
    design = pd.concat([stacked.drop(columns="y"), dummies, *trends], axis=1)
    return sm.OLS(stacked["y"], design).fit().params[regressors].to_dict()


def slopes_of(found):
    return {name: slope.mean for name, slope in found.slopes.items()}


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("ragged", [False, True])
def test_the_common_slopes_equal_a_regression_with_a_dummy_for_each_member(ragged, trend):
    tables = panel(ragged=ragged)
    found = analyze(tables, trend=trend)
    assert {member.vote for member in found.members.values()} == {1}
    assert found.dols_lags == 3
    assert slopes_of(found) == approx(plain_regression(tables, ["x", "z"], 3, trend), rel=1e-9)


def test_coefficients_fix_some_slopes_and_the_rest_are_common():
    tables = panel()
    found = analyze(tables, coefficients={"z": -0.5})
    less_z = {name: table.assign(y=table["y"] + 0.5 * table["z"]) for name, table in tables.items()}
    assert slopes_of(found) == approx(plain_regression(less_z, ["x"], found.dols_lags), rel=1e-9)
    assert found.members["M0"].beta == approx({"y": 1, "x": -found.slopes["x"].mean, "z": 0.5})


def test_each_gap_and_fair_value_has_the_common_slopes_and_the_members_own_mean():
    tables = panel()
    found = analyze(tables)
    for name, table in tables.items():
        gap = table["y"] - table[["x", "z"]] @ pd.Series(slopes_of(found))
        gap -= gap.mean()
        assert found.gap_of(name).history == approx(gap.tolist())
        assert found.members[name].fair_value.level == approx(table["y"].iloc[-1] - gap.iloc[-1])


def test_the_units_of_a_regressor_change_only_its_slope():
    tables = panel()
    plain, scaled = analyze(tables), analyze({name: table * [1, 1000, 1] + 50 for name, table in tables.items()})
    assert scaled.slopes["x"].interval == approx([end / 1000 for end in plain.slopes["x"].interval])
    assert (scaled.pvalue, scaled.half_life) == approx((plain.pvalue, plain.half_life))
    assert scaled.followed.closed == approx(plain.followed.closed)


def test_exact_copies_of_a_member_change_neither_the_slopes_nor_the_record():
    tables = panel()
    plain, copied = analyze(tables), analyze(tables | {f"copy {at}": tables["M0"] for at in range(4)})
    assert slopes_of(copied) == approx(slopes_of(plain))
    assert copied.slopes["x"].interval == approx(plain.slopes["x"].interval)
    assert copied.followed.closed == approx(plain.followed.closed)
    assert (copied.pvalue, copied.followed.pvalue) == approx((plain.pvalue, plain.followed.pvalue))


@pytest.mark.parametrize(("slopes", "noted"), [(0.8, False), ([-1, 0, 0.5, 1, 2, 3], True)])
def test_slopes_that_clearly_differ_get_a_note(slopes, noted):
    found = analyze(panel(slopes=slopes), replicates=199)
    assert any("own slopes differ by more than chance" in caveat for caveat in found.caveats) == noted


def test_a_first_variable_that_needs_no_slope_makes_no_finding():
    tables = {name: table.assign(y=table["y"] + 0.5 * table["z"]) for name, table in panel(slopes=0).items()}
    found = analyze(tables)
    assert (found.verdict, found.returns_by_itself) == ("not_applicable", "y")


def test_a_member_of_25_periods_is_tested_with_the_others():
    tables = panel()
    found = analyze(tables | {"M3": tables["M3"][-25:]})
    assert (found.members["M3"].error, found.members["M3"].nobs) == (None, 25)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"slopes": "pooled"}, "'own' or 'common'"),
        ({"vector": [1, -1, 1]}, "no slope to estimate"),
        ({"coefficients": {"y": 1}}, "has none itself"),
        ({"coefficients": {"w": 1}}, "w"),
    ],
)
def test_options_that_leave_no_common_slope_are_refused(options, words):
    with pytest.raises((ValueError, InfeasibleTestError), match=words):
        analyze(panel(), **options)


def share_of(measure, process, draws):
    return np.mean([measure(process(np.random.default_rng([34, draw]))) for draw in range(draws)], axis=0)


@pytest.mark.slow
def test_the_interval_covers_with_shared_shocks_and_slow_gaps():
    process = partial(simulated.one_slope, members=8, nobs=50, life=4)
    assert share_of(simulated.covered, process, 100)[0] >= 0.88


@pytest.mark.slow
@pytest.mark.parametrize("process", [groups.falling_volatility, groups.near_copies])
def test_unrelated_members_keep_the_error_rate_with_common_slopes(process):
    assert share_of(simulated.verdicts, partial(process, members=12, nobs=80), 100)[1] <= 0.09
