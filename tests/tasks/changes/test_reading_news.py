"""The news, the digest and the alerts of a latest reading: a daily rate against monthly prices."""

from html import unescape
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from comove.base import software
from comove.records.gap_parts import gap_parts
from comove.reports.note.digest import digest
from comove.reports.overview.changes import change_lines
from comove.tasks.changes import relation as comparison
from comove.tasks.evaluation import relation as relation_stage
from comove.tasks.evaluation.valuation import Valuation
from tests.project import Project

HOOK = {"urls": ["${HOOK}"]}
YEN = {
    "title": "The yen and prices",
    "frequency": "monthly",
    "variables": {"s": "log(FX)", "p": "log(CPI)"},
    "labels": {"s": "the yen", "p": "relative prices"},
    "vector": {"s": 1, "p": -1},
    "lags": 1,
}
DAYS, MONTHS = pd.bdate_range("2012-01-01", "2020-03-31"), pd.date_range("2012-01", "2020-03", freq="MS")
RANDOM = np.random.default_rng(4)
RATE = pd.Series(100 * np.exp(RANDOM.normal(0, 0.008, len(DAYS)).cumsum()), DAYS, name="FX").round(3)
PRICES = pd.Series(100 * np.exp(RANDOM.normal(0.002, 0.004, len(MONTHS)).cumsum()), MONTHS, name="CPI").round(3)


@pytest.fixture
def project(tmp_path):
    return Project(tmp_path / "project").configure({"yen": YEN})


def night(project, last_day, last_month="2019-12", rate=RATE, prices=PRICES):
    project.write(rate[:last_day].to_frame()).write(prices[:last_month].to_frame())
    outcome = project.run()
    assert outcome.results[0].error is None
    return outcome


def with_jumps(jumps):
    """The rate as it stood on 10 January 2020, times e to the power of each jump from its day on."""
    rate = RATE.copy()
    rate["2020-01-10":] = RATE["2020-01-10"]
    for day, jump in jumps.items():
        rate[day:] = RATE["2020-01-10"] * np.exp(jump)
    return rate


def assert_adds_up(move, old, new):
    assert (move.before, move.after) == (old.reading.gap.value, new.reading.gap.value)
    assert (move.before_period, move.after_period) == (old.reading.period, new.reading.period)
    assert sum(move.from_series.values()) + move.from_estimates == pytest.approx(move.after - move.before, abs=1e-14)
    assert sum(part.value for part in gap_parts(new, move)) == pytest.approx(move.after - move.before, abs=1e-14)


def new_estimates(move):
    return move.from_estimates - move.from_trend - move.from_season - move.from_config - move.from_software


@pytest.mark.slow
def test_a_large_move_of_the_rate_is_news_in_its_own_units_and_no_change_of_the_sample(project):
    old = night(project, "2020-01-10").results[0]
    outcome = night(project, "2020-01-13", rate=with_jumps({"2020-01-13": 0.1}))
    new = outcome.results[0]
    assert_adds_up(new.change.reading, old, new)
    assert new.change.reading.from_series == pytest.approx({"FX": 0.1, "CPI": 0})
    assert (new.change.causes, new.change.gap.after) == ([], new.change.gap.before)
    before, after, fair = map(new.reading.quoted, (old.reading.actual, new.reading.actual, new.reading.level))
    assert digest(outcome)[0].startswith(
        f"The yen and prices: Between the readings of 2020-01-10 and 2020-01-13, the yen went from {before} to {after} "
        f"against a fair value of {fair}, which "
    )


@pytest.mark.slow
def test_over_thirty_nights_the_reading_follows_the_rate_and_only_a_whole_month_is_estimated(project, monkeypatch):
    calls = []

    def count(module, name):
        function = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *arguments: calls.append(name) or function(*arguments))

    for module, name in ((relation_stage, "analyze"), (comparison, "headline"), (comparison, "rerun")):
        count(module, name)
    days, release = RATE["2020-01-15":].index[:31], pd.Timestamp("2020-02-14")
    last = told = night(project, days[0]).results[0]
    nights_with_news = []
    for day in days[1:]:
        calls.clear()
        outcome = night(project, day, "2020-01" if day >= release else "2019-12")
        result = outcome.results[0]
        move, news = result.change.reading, result.change.reading_news
        assert (result.latest.date, result.latest.actual) == (day.date(), RATE[day])
        assert_adds_up(move, last, result)
        assert move.from_series["FX"] == pytest.approx(np.log(RATE[day] / last.latest.actual))
        if day == release:
            assert calls == ["analyze"]
            assert move.from_series["CPI"] == pytest.approx(-np.log(PRICES["2020-01-01"] / PRICES["2019-12-01"]))
            assert result.change.news.startswith("New data for relative prices to 2020-01 came in. Between the")
            assert result.change.news.count("gap") == 1
        else:
            assert calls == []
            assert (result.analysis_hash, result.change.causes) == (last.analysis_hash, [])
            assert move.from_estimates == pytest.approx(0, abs=1e-12)
        since_told = abs(result.reading.gap.value - told.reading.gap.value) / result.analysis.shown.deviation
        is_news = since_told >= 0.25 or day == release
        assert (bool(news), bool(result.change.news), bool(digest(outcome))) == (is_news,) * 3
        assert "Nothing has changed" not in project.page()
        if is_news:
            assert_adds_up(news, told, result)
            assert news.from_series["FX"] == pytest.approx(np.log(RATE[day] / told.latest.actual))
            assert f"Between the readings of {told.reading.period} and {day:%Y-%m-%d}," in result.change.news
            nights_with_news.append(day)
            told = result
        last = result
    assert 1 < len(nights_with_news) < 10
    assert len(project.query("SELECT DISTINCT analysis_hash FROM results")) == 2
    assert len((project.out / "reports/data/relations/yen/by-run.csv").read_text("utf-8-sig").splitlines()) == 1 + 2


@pytest.mark.slow
def test_small_steps_are_no_news_until_they_add_up_and_a_quiet_night_forgets_none(project):
    first = night(project, "2020-01-10").results[0]
    step = 0.1 * first.analysis.shown.deviation
    rate = with_jumps({"2020-01-13": step, "2020-01-14": 2 * step, "2020-01-15": 3 * step})
    for day in ("2020-01-13", "2020-01-14"):
        outcome = night(project, day, rate=rate)
        assert digest(outcome) == []
        assert change_lines(outcome.results)[0].startswith("No news since the last run. For “The yen and prices” the")
    page = unescape(project.page("relations/yen"))
    assert "There is no news: the yen went from" in page
    assert "within a quarter of a standard deviation of that of 2020-01-10" in page
    assert "What moved the gap since the reading of 2020-01-13" in page
    assert change_lines(project.run().results) == ["Nothing has changed since the last run."]
    result = night(project, "2020-01-15", rate=rate).results[0]
    assert result.change.reading.from_series["FX"] == pytest.approx(step)
    assert result.change.reading_news.from_series["FX"] == pytest.approx(3 * step)
    assert result.change.news.startswith("Between the readings of 2020-01-10 and 2020-01-15,")


@pytest.mark.slow
@pytest.mark.parametrize("terms", [{}, {"trend": True, "seasonal": True}, {"vector": None, "rank": 1}])
def test_the_parts_add_up_as_a_latest_reading_appears_is_revised_and_disappears(project, terms):
    project.configure({"yen": YEN | terms})
    revised = RATE.where(RATE.index != "2020-01-31", RATE["2020-01-31"] * 1.2)
    results = [
        night(project, *dates, rate=rate).results[0]
        for *dates, rate in [
            ("2019-12-31", "2019-12", RATE),
            ("2020-01-31", "2019-12", RATE),
            ("2020-01-31", "2019-12", revised),
            ("2020-01-31", "2020-01", revised),
        ]
    ]
    assert [bool(result.latest) for result in results] == [False, True, True, False]
    for old, new in pairwise(results):
        assert_adds_up(new.change.reading, old, new)
    appears, revision, disappears = (result.change.reading for result in results[1:])
    assert appears.from_series["FX"] == pytest.approx(np.log(RATE["2020-01-31"] / RATE["2019-12"].mean()))
    assert (appears.from_trend != 0, appears.from_season != 0) == ("trend" in terms,) * 2
    assert [new_estimates(appears), new_estimates(revision)] == pytest.approx([0, 0], abs=1e-12)
    assert (revision.from_new_data, revision.from_revisions) == ({}, pytest.approx({"FX": np.log(1.2)}))
    assert "(revisions of the yen +18, " in results[2].change.news
    assert disappears.from_series["FX"] == pytest.approx(np.log(revised["2020-01"].mean() / revised["2020-01-31"]))
    # Both gaps are now of one period, so the new estimates have the same part in each.
    if not terms:
        sample = results[3].change.gap
        assert new_estimates(disappears) == pytest.approx(
            sample.from_estimates - sum(sample.from_known_values.values())
        )
    assert "From the reading of 2020-01-31 to that of 2020-01 as a whole, the yen" in results[3].change.news


@pytest.mark.slow
def test_a_config_edit_has_its_own_part_of_the_readings_move(project):
    old = night(project, "2020-01-10").results[0]
    project.configure({"yen": YEN | {"start": "2015-01"}})
    new = night(project, "2020-01-20").results[0]
    move, real = new.change.reading, np.log(RATE.resample("MS").mean() / PRICES)[:"2019-12"]
    assert_adds_up(move, old, new)
    assert move.from_config == pytest.approx(real.mean() - real["2015":].mean())
    assert move.from_series["FX"] == pytest.approx(np.log(RATE["2020-01-20"] / RATE["2020-01-10"]))
    assert new_estimates(move) == pytest.approx(0, abs=1e-12)
    assert "config edit" in new.change.news

    ended = project.configure({"yen": YEN | {"start": "2015-01", "end": "2018-12"}}).run().results[0]
    assert_adds_up(ended.change.reading, new, ended)
    assert ended.change.reading.from_series == {"FX": 0, "CPI": 0}
    assert ended.change.news.count("was that of 2020-01-20") == 1


@pytest.mark.slow
def test_after_a_release_without_readings_the_first_one_is_the_softwares_doing(project, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setitem(software.versions(), "comove", "1.2.0rc1")
        earlier.setattr(relation_stage, "valuation_of", lambda *_: Valuation())
        old = night(project, "2020-01-10").results[0]
    new = night(project, "2020-01-13", rate=with_jumps({"2020-01-13": 0.1})).results[0]
    move = new.change.reading
    assert (move.before, move.before_period, move.quoted_before) == (old.analysis.shown.gap.value, "2019-12", None)
    assert move.from_software == pytest.approx(np.log(RATE["2020-01-10"] / RATE["2019-12"].mean()))
    assert move.from_series["FX"] == pytest.approx(0.1)
    assert new_estimates(move) == pytest.approx(0, abs=1e-12)
    assert "the yen came to" in new.change.news


@pytest.mark.slow
def test_a_gap_that_moves_against_its_quoted_series_says_so(project):
    project.configure({"yen": YEN | {"variables": {"s": "-log(FX)", "p": "-log(CPI)"}}})
    night(project, "2020-01-10")
    result = night(project, "2020-01-13", rate=with_jumps({"2020-01-13": 0.1})).results[0]
    assert result.change.reading.from_series["FX"] == pytest.approx(-0.1)
    assert result.change.news.endswith("A positive gap puts the yen below fair value.")


@pytest.mark.slow
@pytest.mark.parametrize("impose", [False, True])
def test_alert_gap_watches_the_latest_reading_and_rearms_only_when_it_has_come_back(project, webhook, impose):
    project.configure({"yen": YEN | {"alert_gap": 3, "impose": impose}}, alerts=HOOK)
    first = night(project, "2020-01-10").results[0]
    deviation, gap = first.analysis.shown.deviation, first.reading.gap.value
    path = {"2020-01-13": 3.1, "2020-01-14": 2.5, "2020-01-15": 3.2, "2020-01-16": 2.0, "2020-01-17": 3.3}
    rate = with_jumps({day: size * deviation - gap for day, size in path.items()})
    counts = []
    # The last two nights withdraw a day, which shows the 2.0 again, and bring it back.
    for day in [*path, "2020-01-16", "2020-01-17"]:
        reading = night(project, day, rate=rate).results[0].reading
        texts = [text for _, text in webhook.messages if "has passed 3 standard deviations" in text]
        counts.append(len(texts))
    assert counts == [1, 1, 1, 1, 2, 2, 2]
    assert (
        f"the yen stood at {reading.quoted(reading.actual)} on 2020-01-17, against a fair value of "
        f"{reading.quoted(reading.level)}. That is 3.3 standard deviations above the level that the theory implies"
    ) in texts[1]
    assert "The reading takes relative prices as of 2019-12." in texts[1]
    assert ("an assumption" in texts[1]) == impose
