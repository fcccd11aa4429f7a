"""One relation over many members, in the library."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import groups as simulated
from comove import stats
from comove.sources.sample import FOLDER, PRICES
from comove.stats.groups.influence import distinctness, votes_of
from comove.stats.groups.results import GroupAnalysis, Part, verdict_of

approx = pytest.approx
QUARTERS = pd.period_range("1980Q1", periods=140, freq="Q")


@cache
def price_levels():
    levels = np.log(pd.read_csv(FOLDER / PRICES).pivot(index="year", columns="isocode", values="pl_c"))
    return {code: pd.DataFrame({"p": levels[code], "us": levels["USA"]}) for code in levels.columns.drop("USA")}


def members(seed=0, count=8, **options):
    values = simulated.parts(np.random.default_rng(seed), count, len(QUARTERS), **options)
    return {f"M{at}": pd.DataFrame({"q": column}, QUARTERS) for at, column in enumerate(values.T)}


def analyze(tables, **options):
    return stats.analyze_group(tables, **{"replicates": 99} | options)


def test_the_textbook_statistics_equal_plms():
    found = analyze(price_levels(), vector=[1, -1], lags=1)
    assert (found.textbook.mean_adf, found.textbook.cips) == approx((-2.77530490, -2.08218284), abs=1e-8)
    assert (found.verdict, found.near_copies) == ("holds", [["AUT", "BEL", "DEU", "DNK", "FRA", "NLD"]])
    gap = price_levels()["JPN"] @ [1, -1]
    assert found.members["JPN"].gap.value == approx(gap.iloc[-1] - gap.mean())


@pytest.mark.parametrize("vector", [(1, -1), None])
def test_the_order_of_the_members_changes_nothing(vector):
    tables = {name: table[at:] for at, (name, table) in enumerate(list(price_levels().items())[:6])}
    first, second = (analyze(dict(ordered), vector=vector) for ordered in (tables.items(), reversed(tables.items())))
    assert first.model_dump() == second.model_dump()
    assert list(second.members) == list(tables)[::-1]


@pytest.mark.parametrize(
    ("options", "verdict"),
    [
        ({}, "no_evidence"),
        ({"individual": 3}, "relative"),
        ({"individual": 3, "shared": 3}, "holds"),
        ({"individual": 3, "share": 0}, "holds"),
    ],
)
def test_each_verdict_is_reached_where_it_is_true(options, verdict):
    found = analyze(members(**options))
    assert found.verdict == verdict
    assert (found.half_life_interval is None) == (verdict == "no_evidence")


def test_a_part_that_returns_does_not_speak_for_one_that_wanders():
    assert [verdict_of(0.01, *parts, 0.5, 16) for parts in ((0.01, 0.5), (0.5, 0.01))] == ["no_evidence", "relative"]
    assert [verdict_of(0.01, 0.09, 0.01, 0.5, members) for members in (8, 10)] == ["relative", "holds"]


@pytest.mark.parametrize("vector", [(1, -1), None])
def test_a_variable_that_returns_by_itself_makes_no_finding(vector):
    stationary, walks = members(individual=4, shared=4), members(1)
    tables = {name: table.assign(x=0.4 * walks[name]["q"]) for name, table in stationary.items()}
    found = analyze(tables, vector=vector)
    assert (found.verdict, found.returns_by_itself, found.half_life) == ("not_applicable", "q", None)


def test_members_are_matched_by_period_however_it_is_stamped():
    tables = members(individual=3, shared=3, count=4)
    tables["M1"], tables["M2"] = tables["M1"][30:], tables["M2"][:-7]
    stamped = tables | {"M1": tables["M1"].to_timestamp(how="end"), "M2": tables["M2"].rename(str)}
    found = analyze(stamped)
    assert found == analyze(tables)
    late = found.members["M1"]
    assert (late.start, late.nobs, late.history[29], found.members["M2"].end) == ("1987Q3", 110, None, "2013Q1")


def test_the_shared_part_does_not_jump_when_a_member_enters():
    common = np.random.default_rng(0).standard_normal(len(QUARTERS)).cumsum() + np.arange(len(QUARTERS))
    tables = {name: 1e-4 * table + common[:, None] for name, table in members(individual=1, share=0, count=4).items()}
    shared = np.array(analyze(tables | {"M0": tables["M0"][90:]}).shared.history)
    assert np.diff(shared) == approx(np.diff(common), abs=1e-3)


def test_a_member_that_cannot_be_tested_is_named_and_changes_nothing_else():
    tables = members(individual=3, shared=3, count=4)
    first = tables["M0"]
    apart = first.set_axis(pd.period_range(end="1981Q4", periods=len(first), freq="Q"))
    broken = {"short": first[:10], "flat": first * 0, "hole": first.mask(first == first.iloc[5]), "apart": apart}
    found = analyze(tables | broken)
    assert found.model_copy(update={"members": found.tested}) == analyze(tables)
    words = ("too short", "constant", "no finite number at 1981Q2", "only 8 periods in common")
    assert all(word in found.members[name].error for name, word in zip(broken, words, strict=True))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda tables: dict(list(tables.items())[:2]), "needs 3 members"),
        (lambda tables: dict.fromkeys(range(201), tables["M0"]), "limit is 200"),
        (lambda tables: dict.fromkeys("ABC", tables["M0"]), "same gap"),
        (lambda tables: tables | {"M1": tables["M1"].add_prefix("x")}, "same variables"),
        (lambda tables: tables | {"M1": tables["M1"].set_axis(range(1850, 1990))}, "one frequency"),
    ],
)
def test_a_group_that_cannot_be_tested_is_refused(change, words):
    with pytest.raises(stats.InfeasibleTestError, match=words):
        analyze(change(members(count=3)))


def test_declared_terms_hide_what_they_declare():
    tables = members(individual=3, shared=3, count=4)
    tables["M3"] = tables["M3"][60:]
    time = pd.Series(np.arange(len(QUARTERS)), QUARTERS)
    added = 0.3 * time + 5 * (time % 4 == 1) + 40 * (QUARTERS == "1990Q1")
    options = {"trend": True, "seasonal": True, "outliers": ["1990Q1"]}
    plain = analyze(tables, **options)
    found = analyze({name: table.add(added[table.index], axis=0) for name, table in tables.items()}, **options)
    assert (found.verdict, plain.verdict) == ("holds", "holds")
    assert (found.stat, found.half_life) == approx((plain.stat, plain.half_life), rel=0.02)
    assert found.members["M0"].history[40] == approx(plain.members["M0"].history[40] + 40, abs=0.5)


@pytest.mark.slow
def test_the_half_life_is_corrected_and_the_slopes_are_found():
    estimates = [
        analyze(members(seed, 12, individual=12, shared=12, share=0.05), lags=0).half_life for seed in range(5)
    ]
    assert np.median(estimates) == approx(12, rel=0.2)  # uncorrected, it is about 8
    found = analyze(dict(enumerate(simulated.related(np.random.default_rng(0), life=2))))
    low, high = found.slopes["y2"].interval
    assert found.verdict == "holds"
    assert low < 0.8 < high
    assert high - low < 0.4


def figures(found):
    slopes = [end for slope in found.slopes.values() for end in slope.interval]
    tests = [found.stat, found.shared.stat, found.relative.stat, found.shared.correlation]
    return [*tests, found.lags, found.votes, found.half_life, *found.shared.history, *slopes]


@pytest.mark.parametrize("vector", [(1, -1), None])
@pytest.mark.parametrize("copied", ["DEU", "JPN"])
def test_exact_copies_change_no_figure_of_the_group(copied, vector):
    tables = {name: price_levels()[name][at:] for at, name in enumerate(["DEU", "NLD", "CHE", "JPN", "AUS", "GBR"])}
    copies = {f"copy {at}": tables[copied] for at in range(5)}
    assert figures(analyze(tables | copies, vector=vector)) == approx(figures(analyze(tables, vector=vector)), abs=1e-6)


def test_near_copies_share_one_vote_and_leave_the_others_theirs():
    tables = members(individual=3, shared=3, count=5)
    copies = simulated.copies_of(np.random.default_rng(0), tables["M0"], walk=0.15)
    found = analyze(tables | dict(enumerate(copies)))
    assert found.votes == approx(5, abs=0.05)
    assert found.members["M1"].vote == 1
    assert found.caveats[0].endswith("together they count as no more than one member.")


def test_short_copies_leave_a_member_its_vote():
    tables = members(count=4)
    found = analyze(tables | {f"copy {at}": tables["M0"][40:] for at in range(5)})
    assert found.members["M0"].vote == approx(1, abs=0.01)


def test_votes_move_smoothly_from_two_to_one():
    def votes(correlation):
        matrix = np.array([[np.nan, correlation, 0.3], [correlation, np.nan, 0.3], [0.3, 0.3, np.nan]])
        return votes_of(distinctness(matrix, np.ones((3, 50))), np.full(3, 50))[:2].sum()

    path = np.array([votes(correlation) for correlation in np.linspace(0.75, 1, 101)])
    assert path[[0, -1]] == approx([2, 1])
    assert np.abs(np.diff(path)).max() < 0.03


def test_a_large_shared_part_makes_no_copies_of_the_members():
    assert analyze(members(share=0.93)).votes == approx(8)


@pytest.mark.parametrize("factor", [100, 0.01])
def test_a_member_on_another_scale_is_named_and_decides_nothing(factor):
    tables = members(individual=3, count=5)
    plain, found = analyze(tables), analyze(tables | {"M2": factor * tables["M2"]})
    assert found.verdict == plain.verdict
    assert (found.shared.stat, found.relative.stat) == approx((plain.shared.stat, plain.relative.stat), rel=0.05)
    assert found.members["M2"].gap.value == approx(factor * plain.members["M2"].gap.value)
    assert "on another scale than the typical member's for M2" in found.caveats[0]


@pytest.mark.parametrize("trend", [False, True])
def test_a_gap_that_only_trends_is_noted_unless_a_trend_is_declared(trend):
    tables = members(individual=3, shared=3, count=4)
    tables["M1"] = tables["M1"].add(0.3 * np.arange(len(QUARTERS)), axis=0)
    noted = [
        caveat.startswith("The gap of M1 does little but trend") for caveat in analyze(tables, trend=trend).caveats
    ]
    assert noted == ([] if trend else [True])


@cache
def twelve_members():
    return analyze(members(count=12))


@pytest.mark.parametrize(
    ("pooled", "shared", "relative", "test", "pvalue"),
    [
        (0.01, 0.08, 0.02, "pooled", 0.01),
        (0.01, 0.30, 0.02, "relative", 0.02),
        (0.20, 0.08, 0.02, "relative", 0.02),
        (0.20, 0.08, 0.04, "pooled", 0.20),
        (0.01, 0.02, 0.12, "relative", 0.12),
        (0.01, 0.30, 0.04, "shared", 0.30),
    ],
)
def test_the_grounds_give_the_pvalue_that_decided(pooled, shared, relative, test, pvalue):
    found = twelve_members()
    changes = {
        "verdict": verdict_of(pooled, shared, relative, 0.5, 12),
        "pvalue": pooled,
        "shared": found.shared.model_copy(update={"pvalue": shared}),
        "relative": Part(stat=-2, pvalue=relative),
    }
    grounds = found.model_copy(update=changes).grounds
    assert (grounds.test, grounds.pvalue) == (test, pvalue)
    assert (grounds.pvalue > grounds.level) == (changes["verdict"] == "no_evidence")


def test_in_a_result_stored_without_votes_each_member_has_one():
    stored = twelve_members().model_dump(exclude={"members": {"__all__": {"vote"}}})
    assert GroupAnalysis.model_validate(stored).votes == 12


@pytest.mark.slow
@pytest.mark.skipif(not simulated.PPP.exists(), reason="needs ../shared")
@pytest.mark.parametrize("copied", ["DE", "JP"])
def test_ten_pegged_currencies_leave_the_dollar_rates_their_verdict(copied):
    tables = simulated.dollar_rates()
    copies = simulated.copies_of(np.random.default_rng(0), tables[copied], walk=0.1, noise=0.1)
    assert stats.analyze_group(tables | dict(enumerate(copies))).verdict == stats.analyze_group(tables).verdict


@pytest.mark.slow
@pytest.mark.parametrize("process", [simulated.price_levels, simulated.slowing])
def test_unrelated_members_keep_the_error_rate(process):
    draws = [simulated.either(process(np.random.default_rng(seed), members=8, nobs=120)) for seed in range(60)]
    assert (np.mean(draws, axis=0) <= 0.075 + 3 * (0.075 * 0.925 / 60) ** 0.5).all()
