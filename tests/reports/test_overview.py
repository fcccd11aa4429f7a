"""What the overview, the console and Prefect's artifact say of a night."""

import json
from html import unescape

import numpy as np
import pandas as pd
import pytest

from comove import notebook
from comove.cli.console import print_results
from comove.records.units import Unit
from comove.reports.direction import move_of
from comove.reports.overview.gap import gap_words
from comove.reports.overview.markdown import summary_markdown
from comove.reports.overview.page import _row
from comove.reports.sketch import sketch
from comove.stats.model.results import Forecast
from comove.stats.results import Gap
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
    assert all("Quiet" in text for text in accounts(project, capsys))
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


def test_a_withheld_forecast_is_not_drawn(project):
    (result,) = project.run().results
    model = result.analysis.model.model_copy(update={"withheld": "A shock has not passed."})
    withheld = result.model_copy(update={"analysis": result.analysis.model_copy(update={"model": model})})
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
