"""What the overview, the console and Prefect's artifact say of a night."""

import json
import re
import sys
from contextlib import redirect_stderr
from html import unescape

import numpy as np
import pandas as pd
import pytest

from comove import notebook
from comove.base.formatting import number
from comove.cli.console import print_results
from comove.config.schema import Relation
from comove.records.units import Unit, variable_units
from comove.records.valuation import reading_of
from comove.reports.direction import move_of
from comove.reports.overview.gap import gap_cell, gap_words, monitor_notice
from comove.reports.overview.markdown import summary_markdown
from comove.reports.overview.page import _row
from comove.reports.sketch import MARGIN, sketch
from comove.reports.valuation.valued import ValuedGap
from comove.reports.words.today import today
from comove.stats.model.results import Forecast
from comove.stats.results import Gap, GapHistory, Monitor, ShownGap
from comove.stats.valuation.results import FairValue
from tests.project import PAIR, current_pair


def accounts(project, capsys):
    """Run a night, and return what the three say."""
    outcome = project.run()
    capsys.readouterr()
    print_results(outcome, caveats=False)
    return [unescape(project.page()), capsys.readouterr().out, summary_markdown(outcome)]


def coordinates(points):
    return np.array([point.split(",") for point in points.split()], float)


@pytest.mark.slow
def test_each_says_the_news_and_the_gap_or_that_nothing_changed(project, capsys):
    project.write(current_pair()[:-1])
    assert not any("Nothing has changed" in text for text in accounts(project, capsys))
    texts = accounts(project.write(current_pair()), capsys)
    result = project.results()["pair"]
    before, now = result["model"]["relations"][0]["history"][-2:]
    for text in texts:
        assert text.index(result["change"]["news"]) < text.index("Cointegrated")
        assert move_of(now, before, Unit("", "units")).direction in text.lower()
    assert "<polygon" in texts[0]
    texts = [*accounts(project, capsys), project.cli("analyze", "--out", project.out).stdout]
    assert [text.count("Nothing has changed since the last run.") for text in texts] == [1] * 4


@pytest.mark.slow
def test_a_new_alarm_comes_first_once_and_is_no_problem(project, capsys):
    table = current_pair(nobs=200)
    table["CCC"] = table["AAA"]
    table.iloc[-30:, 2] += np.linspace(0, 25, 30)
    monitor = {"from": f"{table.index[-40]:%Y-%m}", "until": f"{table.index[-1].year + 5}-12"}
    watched = {"frequency": "monthly", "variables": {"a": "CCC", "b": "BBB"}, "lags": 1, "rank": 1, "monitor": monitor}
    project.configure({"pair": PAIR, "watched": watched}).write(table[:-35])
    assert not any("Quiet" in text or "Monitor:" in text for text in accounts(project, capsys))
    texts = accounts(project.write(table), capsys)
    results = project.results()
    alarm = results["watched"]["monitor"]["alarm"]
    for text in texts:
        assert text.index(f"raised an alarm for {alarm}") < text.index(results["pair"]["change"]["news"])
    for text in accounts(project, capsys):
        assert "raised an alarm" not in text
        assert f"Alarm in {alarm}" in text
    status = project.cli("status")
    assert status.exit_code == 0
    assert f"Alarm in {alarm}" in status.stdout
    shown = json.loads(project.cli("status", "--json").stdout)["relations"]["watched"]["monitor"]
    assert (shown["state"], shown["alarm"]) == ("alarm", alarm)


def test_a_gap_that_the_relations_page_withholds_is_not_quoted(project, capsys, monkeypatch):
    monkeypatch.setattr("comove.stats.model.shown.BADLY_SCALED_RATIO", 0)
    project.configure({"pair": PAIR | {"vector": None}})
    for text in accounts(project, capsys):
        assert "do not pin down" in text
        assert "s.d." not in text
        assert "no relation was found" not in text


@pytest.mark.parametrize(
    ("before", "now", "direction"),
    [
        (2, 1, "closing"),
        (-1, -2, "opening"),
        (1, -2, "crossed zero"),
        (-2, 1, "crossed zero"),
        (1, 0, "closing"),
        (1, 1, "steady"),
        (-6.14, -6.06, "steady"),
    ],
)
def test_a_gap_closes_when_it_visibly_nears_zero(before, now, direction):
    assert gap_words(Gap(value=now, standard_deviations=1), before, Unit("", "points")).direction == direction


def test_a_steady_gap_does_not_repeat_its_figure():
    assert move_of(-6.06, -6.14, Unit("", "points")).since("a month ago") == "steady, about the same as a month ago"


@pytest.mark.slow
def test_a_model_that_only_the_config_asks_for_is_marked_as_assumed(project, capsys):
    table = current_pair()
    table["CCC"] = np.random.default_rng(1).standard_normal(len(table)).cumsum()
    walks = {"frequency": "monthly", "variables": {"a": "CCC", "b": "BBB"}, "vector": [1, -1], "lags": 1, "rank": 1}
    texts = accounts(project.configure({"pair": PAIR | {"rank": 1}, "walks": walks}).write(table), capsys)
    assert project.results()["walks"]["verdict"] == "no_evidence"
    assert [text.lower().count("relation assumed, with estimated slopes") for text in texts] == [1] * 3
    assert texts[0].count("The forecast assumes a return") == 1
    notes = pd.read_csv(project.out / "reports/data/index/overview.csv")["Note"].fillna("")
    assert notes.str.contains("half-life").tolist() == [False, True]


@pytest.mark.slow
def test_an_imposed_theory_is_marked_as_assumed_whatever_the_verdict(project, capsys):
    table = current_pair()
    table["CCC"] = np.random.default_rng(1).standard_normal(len(table)).cumsum()
    walks = PAIR | {"variables": {"a": "CCC", "b": "BBB"}, "impose": True}
    texts = accounts(project.configure({"pair": PAIR | {"impose": True}, "walks": walks}).write(table), capsys)
    for text in (*texts, project.cli("status").stdout):
        assert text.lower().count("theory assumed") == 2
        assert text.lower().count("theory assumed, not established") == 1


@pytest.mark.slow
def test_a_failure_comes_before_many_stale_series(project, capsys):
    table = current_pair()[:-12]
    table["CCC"] = table["BBB"] + np.random.default_rng(1).standard_normal(len(table)).cumsum()
    three = {"frequency": "monthly", "variables": ["AAA", "BBB", "CCC"], "lags": 1}
    outcome = (
        project.configure({"three": three, "short": PAIR | {"start": f"{table.index[-5]:%Y-%m}"}}).write(table).run()
    )
    capsys.readouterr()
    with redirect_stderr(sys.stdout):
        print_results(outcome, caveats=False)
    error = outcome.results[1].error
    for text in (
        capsys.readouterr().out,
        unescape(project.page()),
        summary_markdown(outcome),
        project.cli("status").stdout,
    ):
        assert text.index(error[:30]) < text.index("3 series are stale")
    assert "</span> 3 series are stale</a>" in project.page()


@pytest.mark.parametrize(
    ("state", "notice"),
    [
        ({"state": "quiet"}, None),
        ({"state": "waiting"}, None),
        ({"state": "no_relation", "near_end": True}, None),
        ({"state": "quiet", "near_end": True}, "Ends in 2030-12, so renew it"),
        ({"state": "ended"}, "Ended in 2030-12, so renew it"),
        ({"state": "quiet", "far_out_since": "2025-03"}, "Far out since 2025-03"),
        ({"state": "alarm", "alarm": "2025-06"}, "Alarm in 2025-06"),
    ],
)
def test_the_monitor_shows_only_when_it_has_something_to_say(state, notice):
    monitor = Monitor(start="2024-01", until="2030-12", horizon=84, looks=20, **state)
    assert monitor_notice(monitor) == notice


def today_for(variables, quoted, actual, level, gap, percentile=50, widest_since="2001-01", **fair):
    relation = Relation(frequency="monthly", variables=variables, labels={"a": "the lead"})
    shown = ShownGap(value=gap, standard_deviations=1, kind="theory", percentile=percentile, widest_since=widest_since)
    fair_value = FairValue(series=quoted, actual=actual, level=level, lower=0, upper=50, **{"variable": "a"} | fair)
    history = GapHistory("theory", "a", {}, shown, [2 * gap, gap])
    reading, units = reading_of("2025-12", shown, fair_value, None), variable_units(relation, {})
    return today(ValuedGap(relation, reading, history, units, {}, {}, "2000-01", "2025-12"))


@pytest.mark.parametrize(
    ("lead", "quoted", "gap", "fair", "words"),
    [
        ("log(X)", "X", np.log(1.2), {}, None),
        ("100 * log(X / Z)", "X", 100 * np.log(1.2), {}, None),
        ("X", "X", 20, {}, None),
        ("diff(X)", "a", 20, {"of_variable": True}, None),
        ("log(X + Z)", "X", np.log(1.1), {}, "the gap is that of log(X + Z)"),
        ("log(X)", "Y", np.log(1.1), {"variable": "b"}, "the gap is that of the lead"),
        ("-log(X)", "X", -np.log(1.2), {"inverse": True}, "the gap is that of -log(X), which moves the other way"),
    ],
)
def test_a_gap_that_is_not_the_distance_from_fair_value_says_whose_it_is(lead, quoted, gap, fair, words):
    assert today_for({"a": lead, "b": "Y"}, quoted, 120, 100, gap, **fair).whose_gap == words


@pytest.mark.parametrize(
    ("gap", "percentile", "widest_since", "words"),
    [
        (1, 62.2, "2001-01", "62nd percentile"),
        (-1, 11, "2001-01", "11th percentile"),
        (1, 99.8, "2001-01", "99th percentile"),
        (-1, 0.2, "2001-01", "1st percentile"),
        (1, 100, None, "highest in the sample"),
        (-1, 0, None, "lowest in the sample"),
    ],
)
def test_only_a_record_is_called_one(gap, percentile, widest_since, words):
    assert today_for({"a": "X", "b": "Y"}, "X", 120, 100, gap, percentile, widest_since).rarity == words


@pytest.mark.slow
def test_all_lead_with_the_latest_reading_and_the_export_keeps_the_samples_gap(project, capsys):
    table = current_pair()
    table.iloc[-1] += [6, np.nan]
    logs = PAIR | {"variables": {"a": "log(AAA)", "b": "log(BBB)"}}
    project.configure({"pair": logs}).write(table[["AAA"]]).write(table[["BBB"]].dropna())
    page, *texts = accounts(project, capsys)
    result, (end, newest) = project.results()["pair"], (f"{day:%Y-%m}" for day in table.index[-2:])
    actual, fair = table["AAA"].iloc[-1], result["latest"]["level"]
    gap, last_gap = 100 * (actual / fair - 1), 100 * np.expm1(result["shown_gap"]["value"])
    texts.append(" ".join(re.sub("<[^>]+>", "", page).split()))
    for text in (*texts, project.cli("status").stdout):
        figures = [f"{actual:.2f}", f"{fair:.2f}", f"{gap:+.1f}%", "highest", "Cointegrated"]
        assert [text.index(figure) for figure in figures] == sorted(text.index(figure) for figure in figures)
        assert newest in text
    for text in texts:
        assert f"BBB as of {end}" in text
        assert f"from {number(last_gap, 2, signed=True)}% in {end}" in text
    exported = pd.read_csv(project.out / "reports/data/index/overview.csv").iloc[0]
    assert exported.index.get_loc("Note") == 13
    assert exported[["Data to", "Reading's date", "Quoted"]].tolist() == [end, newest, "AAA"]
    columns = ["Gap", "Actual", "Fair value", "Reading's gap", "Percentile"]
    assert exported[columns].tolist() == pytest.approx([last_gap, actual, fair, gap, 100])
    summary = notebook.load(project.folder).summary.loc["pair"]
    assert summary[["actual", "fair_value", "gap"]].tolist() == pytest.approx([actual, fair, np.log(actual / fair)])


@pytest.mark.slow
def test_an_actual_value_that_is_older_than_the_reading_bears_its_own_date(project):
    table = current_pair()
    outcome = project.write(table[["AAA"]][:-1]).run()
    end, newest = (f"{day:%Y-%m}" for day in table.index[-2:])
    cell = gap_cell(outcome.results[0], outcome.series)
    assert cell.startswith(f"AAA at {table['AAA'].iloc[-2]:.2f} ({end}) against")
    assert f"fair value as of {newest}" in cell


def test_a_result_without_a_reading_keeps_its_gap(project):
    (result,) = project.run().results
    old = result.model_copy(update={"fair_value": None})
    row = _row(old, notebook.load(project.folder).tables["pair"], {})
    assert row.today is None
    assert gap_cell(old, []).startswith(f"{row.gap.amount} ({row.gap.deviations} s.d.), {row.gap.direction}")


def test_the_picture_runs_on_to_a_latest_reading():
    drawn = sketch(np.zeros(30), None, latest=(2, 5))
    history = coordinates(drawn.history)
    assert tuple(history[-1]) == drawn.now == (drawn.width - MARGIN, MARGIN)
    assert history[-1, 0] - history[-2, 0] == pytest.approx(2 * (history[1, 0] - history[0, 0]), abs=0.2)


def test_a_withheld_forecast_is_not_drawn(project):
    (result,) = project.run().results
    outlook = result.outlook.model_copy(update={"withheld": "A shock has not passed."})
    withheld = result.model_copy(update={"outlook": outlook})
    row = _row(withheld, notebook.load(project.folder).tables["pair"], {})
    assert row.sketch.band == ""
    assert row.span[1] == row.end


def test_the_forecast_starts_at_the_last_gap_and_its_band_stays_in_the_picture():
    paths = {"mean": [1, 0], "lower": [-1, -4], "upper": [3, 4]}
    drawn = sketch(np.linspace(-1, 2, 500), Forecast(**paths, se=[], lower_50=[], upper_50=[]))
    history, mean, band = map(coordinates, (drawn.history, drawn.mean, drawn.band))
    assert tuple(history[-1]) == tuple(mean[0]) == drawn.now
    assert len(history) == drawn.periods
    assert mean[-1, 1] == drawn.zero
    assert drawn.now[1] < drawn.zero
    assert ((band > 0) & (band < (drawn.width, drawn.height))).all()
    alone = sketch(np.zeros(30), None)
    assert alone.mean == ""
    assert alone.band == ""
    assert np.isfinite(coordinates(alone.history)).all()
