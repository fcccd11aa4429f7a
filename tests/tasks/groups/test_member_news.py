"""Each member's news by series, and the group's summary of it."""

import numpy as np
import pandas as pd
import pytest

from comove.base import software
from comove.records.changes import Change
from comove.reports.note.digest import digest
from comove.reports.overview.changes import change_lines
from comove.tasks.changes import group_steps, reading
from comove.tasks.changes.members import NOT_TESTED_BEFORE
from comove.tasks.changes.news import MOVED_BY_OTHERS
from comove.tasks.evaluation import group as group_stage
from comove.tasks.evaluation.valuation import Valuation
from tests.tasks.groups.currencies import (
    COMMON,
    FIRST_NIGHT,
    NAMES,
    PARITY,
    PRICES,
    RATES,
    assert_adds_up,
    configure,
    night,
    parts_of,
)

pytestmark = pytest.mark.slow
AS_RELATION = {
    "frequency": "annual",
    "variables": {"s": "log(FX_AA)", "p": "log(P_AA)"},
    "vector": PARITY["vector"],
    "impose": True,
    "lags": 0,
}


def calls_of(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(arguments) or function(*arguments))
    return calls


def upgrade(monkeypatch):
    versions = software.versions() | {"numpy": "99"}
    monkeypatch.setattr(group_stage, "versions", lambda: versions)


def test_over_twenty_nights_a_member_follows_its_rate_as_the_same_relation_does(project, monkeypatch):
    configure(project, PARITY | {"members": NAMES[:3]}, relations={"aa": AS_RELATION})
    days, rates = RATES[FIRST_NIGHT:].index[:21], RATES.copy()
    last = told = night(project).member("AA")
    # AA creeps by a tenth of a standard deviation a night, and jumps once. The others have no later value.
    steps = np.full(20, 0.1 * last.shown.deviation)
    steps[10] = -0.2
    rates.loc[days[1:], "FX_AA"] *= np.exp(steps.cumsum())
    analyses, transforms = calls_of(monkeypatch, group_stage, "_analyze"), calls_of(monkeypatch, reading, "transform")
    nights_with_news = []
    for number, day in enumerate(days[1:], start=1):
        outcome = project.write(rates.loc[:day, ["FX_AA"]]).run()
        (relation,), (group,) = outcome.results, outcome.groups
        member = group.member("AA")
        assert (member.latest.date, member.latest.actual) == (day.date(), pytest.approx(rates.loc[day, "FX_AA"]))
        assert_adds_up(member.change.reading, last, member)
        assert parts_of(member, member.change.reading) == pytest.approx({"FX_AA": steps[number - 1]})
        assert [group.values[name].change for name in ("BB", "CC")] == [Change(), Change()]

        for key in ("actual", "level", "lower", "upper"):
            assert getattr(member.fair_value, key) == pytest.approx(getattr(relation.fair_value, key))
            assert getattr(member.latest, key) == pytest.approx(getattr(relation.latest, key))
        assert member.latest.gap.model_dump() == pytest.approx(relation.latest.gap.model_dump() | {"kind": "theory"})
        assert member.change.news == relation.change.news

        if news := member.change.reading_news:
            assert_adds_up(news, told, member)
            before, after, level = map(
                member.reading.quoted, (told.latest.actual, member.latest.actual, told.latest.level)
            )
            clause = f"FX_AA went from {before} to {after} against a fair value of {level}, which "
            assert f"Between the readings of {told.latest.period} and {day:%Y-%m-%d}, {clause}" in member.change.news
            assert digest(outcome)[-1].startswith(f"Currencies: For AA, {clause}")
            nights_with_news.append(number)
            told = member
        else:
            assert (group.change.news, digest(outcome)) == (None, [])
            assert "For 1 member of “Currencies” the latest reading has moved" in change_lines([], [group])[0]
        last = member
    assert nights_with_news == [3, 6, 9, 11, 14, 17, 20]
    assert analyses == []
    assert {arguments[0].variables["s"] for arguments in transforms} == {"log(FX_AA)"}


def test_another_members_data_move_a_gap_through_the_common_slope(project, monkeypatch):
    first = night(configure(project, COMMON))
    transforms, prices = calls_of(monkeypatch, reading, "transform"), PRICES.copy()
    prices.iloc[3, 0] *= 1.01
    slightly = night(project, prices=prices)
    member = slightly.member("BB")
    assert (member.change.causes, member.change.news) == ([], None)
    assert list(parts_of(member, member.untold_move)) == ["new estimates"]
    assert slightly.change.news == "Revised data for AA."

    group = night(project, prices=prices.assign(P_AA=prices["P_AA"] ** 2))
    member, old_slope, slope = group.member("BB"), first.analysis.slopes["p"].mean, group.analysis.slopes["p"].mean
    assert_adds_up(member.change.reading_news, first.member("BB"), member)
    regressor = np.log(PRICES["P_BB"])
    through_slope = (old_slope - slope) * (regressor.iloc[-1] - regressor.mean())
    assert parts_of(member, member.change.reading_news) == pytest.approx({"new estimates": through_slope})
    assert member.change.news.endswith(MOVED_BY_OTHERS)
    assert group.change.gaps["BB"].after == member.change.gap.after
    assert group.change.estimates.slopes == {"p": pytest.approx((old_slope, slope))}
    assert group.change.news.count("the common slope on p has moved") == 1
    assert [value.change.estimates for value in group.values.values()] == [None] * 4
    assert {arguments[0].variables["s"] for arguments in transforms} == {"log(FX_AA)"}

    quiet = project.run().groups[0]
    assert (quiet.change.news, quiet.noted_estimates) == (None, group.noted_estimates)
    assert [value.change for value in quiet.values.values()] == [Change()] * 4


def test_software_members_and_data_get_their_parts_from_one_analysis_each(project, monkeypatch):
    three = night(configure(project, COMMON | {"members": NAMES[:3]}), prices=PRICES[:-1])
    reruns = calls_of(monkeypatch, group_steps, "_rerun")
    upgrade(monkeypatch)
    group = night(configure(project, COMMON, name="renamed"))
    assert len(reruns) == 2
    # The config's step has the new member as it is today, and the others as they were.
    on_old_data = night(project, prices=PRICES.assign(**{f"P_{name}": PRICES[f"P_{name}"][:-1] for name in NAMES[:3]}))
    for name in NAMES[:3]:
        old, member, listed = three.member(name), group.member(name), group.change.gaps[name]
        move = member.change.reading_news
        assert member.change.causes == ["new_data", "config", "software"]
        assert_adds_up(move, old, member)
        assert move.from_software == pytest.approx(0, abs=1e-12)
        assert move.from_config == pytest.approx(on_old_data.member(name).reading.gap.value - old.reading.gap.value)
        assert (move.config_keys, listed.from_config) == (["members"], member.change.gap.from_config)
    assert group.member("DD").change.news == NOT_TESTED_BEFORE


def test_with_own_slopes_other_members_and_keys_of_the_page_move_no_gap(project):
    own = COMMON | {"slopes": "own"}
    night(configure(project, own))
    edited = own | {"members": NAMES[:3], "alert_gap": 2, "quote": "P_<member>"}
    group = night(configure(project, edited), prices=PRICES.assign(P_AA=PRICES["P_AA"] ** 2))
    assert list(group.change.gaps) == ["AA"]
    assert (group.member("BB").change.gap.config_keys, group.member("BB").change.news) == ([], None)
    assert "the slope on p has moved from" in group.member("AA").change.news
    assert group.change.news.endswith("No longer tested: DD. The slopes have moved far for AA.")


def test_a_result_that_kept_no_series_gives_none_a_part(project, monkeypatch):
    group = PARITY | {"end": 2019}
    old = night(configure(project, group))
    monkeypatch.setattr(group_stage, "tested_inputs", lambda *_: {})
    upgrade(monkeypatch)
    prices = PRICES.copy()
    prices.iloc[-1, 0] *= np.exp(0.32)
    group = night(project, prices=prices)
    member = group.member("AA")
    assert member.change.causes == ["revision", "software"]
    assert_adds_up(member.change.reading_news, old.member("AA"), member)
    assert parts_of(member, member.change.gap) == pytest.approx({"the data and new estimates": -0.31})
    assert member.change.news.startswith("Changes in its data moved the theory's gap from")
    assert (list(group.change.gaps), group.member("BB").change.news) == (["AA"], None)


def test_the_first_latest_reading_after_an_upgrade_is_no_move_of_the_group(project, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr(group_stage, "valuation_of_member", lambda *_: Valuation())
        night(configure(project), prices=PRICES.assign(P_AA=PRICES["P_AA"][:-1]))
    monkeypatch.setattr(group_stage, "tested_inputs", lambda *_: {})
    upgrade(monkeypatch)
    group = night(project)
    assert group.change.news == "New data for AA, to 2019."
    assert group.member("AA").change.news.startswith("Its data changed, but the last run kept no series")


def test_a_group_that_failed_has_nothing_to_compare_its_members_with(project):
    assert night(configure(project), prices=PRICES[:9]).verdict == "failed"
    group = night(project)
    assert {value.change.news for value in group.values.values()} == {NOT_TESTED_BEFORE}
    assert group.change.gaps == {}


def test_a_member_from_another_source_is_not_compared_and_is_a_config_edit_to_the_others(project):
    old = night(configure(project, COMMON))
    (PRICES["P_AA"] ** 2).rename_axis("date").to_csv(project.folder / "other.csv")
    group = configure(project, COMMON, series={"P_AA": {"file": "other.csv"}}).run().groups[0]
    assert (group.member("AA").change.gap, "AA" in group.change.gaps) == (None, False)
    member = group.member("BB")
    assert_adds_up(member.change.reading_news, old.member("BB"), member)
    assert list(parts_of(member, member.change.reading_news)) == ["config edit"]
    assert "mainly through the config edit (series.P_AA)" in group.change.news


def test_the_groups_news_has_the_largest_moves_of_the_readings_and_counts_the_rest(project):
    configure(project, PARITY | {"variables": {"s": "-log(FX_<member>)", "p": "-log(P_<member>)"}})
    night(project)
    rates = RATES.copy()
    rates.loc[pd.Timestamp("2020-01-13") :] *= [1.1, 1.05, 0.8, 1.03]
    news = night(project, rates, day="2020-01-13").change.news
    assert [sentence.split(",")[0] for sentence in news.split(". ")] == [
        *("For CC", "For AA", "For BB"),
        "1 more member moved by less",
        "A positive gap means cheap",
    ]

    shorter = night(project, rates, PRICES[:-1], day="2020-01-13")
    assert "The samples of AA, BB, CC and DD now end in 2018 instead of 2019." in shorter.change.news
    assert "those of 2018" not in shorter.change.news


def test_a_quiet_night_stores_no_members_values_again(project):
    first = night(configure(project))
    stored = project.query("SELECT count(*) FROM internal_text_parts")
    assert project.run().groups[0].values == first.values
    assert project.query("SELECT count(*) FROM internal_text_parts") == stored
    assert project.query("SELECT count(*) FROM group_results WHERE result LIKE '%fair_value%'") == [(0,)]
    levels = project.query("SELECT member, level FROM latest_group_fair_values WHERE is_current")
    assert dict(levels) == {name: value.latest.level for name, value in first.values.items()}


def test_another_order_of_the_variables_is_an_edit_of_the_config(project):
    night(configure(project, COMMON))
    group = night(configure(project, COMMON | {"variables": dict(reversed(COMMON["variables"].items()))}))
    assert group.change.causes == ["config"]
    assert group.change.config_keys == ["variables"]
