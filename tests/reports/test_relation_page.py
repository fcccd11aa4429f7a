"""What a relation's page says and draws, from one stored result and variations on it."""

import json
import re
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from comove import stats
from comove.config.schema import Relation
from comove.records.changes import Alarm, Change, GapChange
from comove.records.results import Headline, RelationResult
from comove.reports.charts import chart
from comove.reports.relation.page import RelationInputs, relation_page
from comove.reports.relation.timeline import Timeline
from comove.reports.rendering import Links, Renderer, ReportError, builtin_renderer
from comove.reports.words.monitor import monitor_label, monitor_sentence
from comove.stats.analysis import run_analysis
from comove.stats.results import Monitor, Variation

RELEASED_BLOCKS = (
    "summary change theory variables residual tests adjustment stability spurious history checks "
    "equation caveats gaps reach first_seen outlook scenarios responses monitor sensitivity estimates "
    "fair_value moves followed"
)
DATES = pd.date_range("1980-01-01", periods=120, freq="QS", name="date")
DATA = (
    stats.simulate("triangular", nobs=120, seed=1, persistence=0.5).set_axis(["c", "y"], axis=1).set_axis(DATES) / 100
)
CONFIG = Relation.model_validate(
    {
        "frequency": "quarterly",
        "variables": {"c": "log(AAA)", "y": "log(BBB)"},
        "labels": {"c": "consumption", "y": "US income"},
        "vector": {"c": 1, "y": -1},
        "lags": 1,
        "outliers": ["1995Q1..1995Q2"],
        "shifts_after": ["1988Q4"],
        "monitor": {"from": "2005Q1", "until": "2014Q4"},
        "recessions": True,
    }
)


@pytest.fixture(scope="module")
def result():
    analysis = run_analysis(DATA.to_period("Q"), CONFIG.specification)
    return RelationResult(name="pih", config=CONFIG, nobs=120, config_hash="", versions={}, analysis=analysis)


def changed(record, **fields):
    return record.model_copy(update=fields)


def with_analysis(result, **fields):
    return changed(result, analysis=changed(result.analysis, **fields))


def page_of(result, replays=None):
    return relation_page(RelationInputs(result, [], [], replays or {}, None), DATA)


def html_of(page, renderer=None):
    return str((renderer or builtin_renderer()).render("relation.html", page=page, links=Links(), report=None))


def drawn(chart):
    figure = json.loads(str(chart.figure))
    return {trace.get("name"): trace for trace in figure["data"]}, figure["layout"]


def test_the_opening_chart_runs_from_the_gap_into_its_fan_in_percent(result):
    traces, layout = drawn(page_of(result).charts["opening"][0])
    (equilibrium,) = result.analysis.model.relations
    assert traces["Gap"]["y"] == pytest.approx(100 * np.expm1(equilibrium.history), rel=1e-6)
    for name, path in {"Forecast": "mean", "90% band, top": "upper", "50% band, bottom": "lower_50"}.items():
        expected = 100 * np.expm1([equilibrium.history[-1], *getattr(equilibrium.forecast, path)])
        assert traces[name]["y"] == pytest.approx(expected, rel=1e-6)
    assert traces["Forecast"]["x"][:2] == ["2009-10-01", "2010-01-01"]
    assert layout["yaxis"]["title"]["text"] == "Gap, percent"


def test_recessions_outliers_and_shifts_are_marked_where_they_fall(result):
    def marks(result, paint):
        shapes = drawn(page_of(result).charts["opening"][0])[1]["shapes"]
        return [(shape["x0"][:7], shape["x1"][:7]) for shape in shapes if shape.get("paint") == paint]

    assert [start for start, _ in marks(result, "recession")] == ["1980-01", "1981-07", "1990-07", "2001-03", "2007-12"]
    assert (marks(result, "outlier"), marks(result, "ink")) == ([("1994-11", "1995-05")], [("1988-11", "1988-11")])
    plain = changed(result, config=changed(CONFIG, recessions=False, outliers=["2030Q1"]))
    assert marks(plain, "recession") == marks(plain, "outlier") == []


def test_a_logarithm_is_drawn_as_an_index_under_its_label(result):
    chart = page_of(result).charts["variables"][1]
    traces, layout = drawn(chart)
    assert (chart.caption, layout["yaxis"]["title"]["text"]) == ("US income", "Index, 1980Q1 = 100")
    assert traces["Observed"]["y"] == pytest.approx(100 * np.exp(DATA["y"] - DATA["y"].iloc[0]).to_numpy(), rel=1e-6)


def test_first_estimates_come_from_the_earliest_vintages_if_enough_have_the_models_form(result):
    replays = {
        day + timedelta(delay): Headline(verdict="cointegrated", end=day, gap=gap)
        for day in DATES[-11:].date
        for delay, gap in ((100, 0.01), (130, 0.5))
    }
    page = page_of(result, replays)
    assert "stored vintages" in page.words["first_seen_source"]
    assert drawn(page.charts["first_seen"][0])[0]["As first seen"]["y"] == pytest.approx([100 * np.expm1(0.01)] * 10)
    too_few = page_of(result, dict(list(replays.items())[:6]))
    for page in (too_few, page_of(with_analysis(result, stationary=["y"]), replays)):
        assert "today's data, cut off" in page.words["first_seen_source"]
        assert len(page.tables["first-seen"].rows) == len(result.analysis.model.first_seen.rows)


def test_the_news_adds_up_and_leaves_out_what_did_not_move(result):
    gap = GapChange(
        before=0.01,
        after=0.02,
        from_series={"AAA": 0.012, "BBB": 0},
        from_estimates=-0.002,
        from_new_data={"AAA": 0.008},
        from_revisions={"AAA": 0.004, "BBB": 0},
    )
    change = Change(causes=["new_data"], previous_verdict="cointegrated", gap=gap, news="AAA moved the gap.")
    page = page_of(changed(result, change=change))
    assert {name: cell.text for name, cell in page.tables["news"].rows} == {
        "New data, AAA": "+0.80",
        "Revisions, AAA": "+0.40",
        "New estimates": "−0.20",
        "In all": "+1.00",
    }
    assert "AAA moved the gap." in html_of(page)


def test_without_evidence_the_page_has_the_theorys_combination_and_exports_the_sample_it_would_take(result):
    sensitivity = [Variation(key="terms", value="none", verdict="cointegrated", pvalue=0.01)]
    fields = {"model": None, "gap": None, "rank": 0, "detectable_half_life": 6.0, "sensitivity": sensitivity}
    page = page_of(with_analysis(result, verdict="no_evidence", **fields))
    spread = (DATA["c"] - DATA["y"]).to_numpy()
    later, ordinary = DATA.index > "1988-12", (DATA.index < "1995") | (DATA.index > "1995-06")
    means = np.where(later, spread[later & ordinary].mean(), spread[~later].mean())
    traces, _ = drawn(page.charts["opening"][0])
    assert traces["Distance from theory"]["y"] == pytest.approx(100 * np.expm1(spread - means), rel=1e-6)
    # Thirty years detect a half-life of a year and a half, so sixty detect one of three.
    assert [cell.text for cell in page.tables["reach"].rows[1]] == ["3", "60", "30"]
    assert "Years to wait" not in html_of(page)
    assert "It differs without the declared terms" in page.words["sensitivity"]
    assert "The two can differ" in html_of(page)


def test_slopes_that_the_model_took_from_the_theory_are_not_told_as_estimates(result):
    imposed = with_analysis(result, model=changed(result.analysis.model, imposed=True))
    when_found, when_imposed = html_of(page_of(result)), html_of(page_of(imposed))
    assert "In the long run," in when_found
    assert "takes them as given" not in when_found
    assert "In the long run," not in when_imposed
    assert "takes them as given" in when_imposed


def test_a_gap_that_varies_far_more_than_its_variable_is_not_quoted_and_is_drawn_in_deviations(result):
    model = result.analysis.model
    equilibrium = model.relations[0]
    badly_scaled = changed(
        equilibrium,
        history=[500 * gap for gap in equilibrium.history],
        gap=changed(equilibrium.gap, value=500 * equilibrium.gap.value),
    )
    page = page_of(with_analysis(result, model=changed(model, relations=[badly_scaled])))
    assert "do not pin down the slopes" in page.answers["Where is it now?"]
    assert "gap" not in page.words
    assert "Distance from theory" in drawn(page.charts["opening"][0])[0]
    traces, _ = drawn(page.groups["gaps"][0][1][0])
    assert traces["Gap"]["y"][-1] == pytest.approx(equilibrium.gap.standard_deviations)
    assert "The model in figures" in html_of(page)


def test_a_result_of_the_first_release_has_its_gap_without_a_fan(result):
    page = page_of(
        with_analysis(result, model=None, theory_gap=None, monitor=None, rank=None, related=[], sensitivity=[])
    )
    assert set(drawn(page.charts["opening"][0])[0]) == {"Gap", "Latest"}
    assert "Who adjusts" in html_of(page)


def test_an_alarm_that_a_revision_undid_is_still_shown_and_says_so(result):
    page = page_of(changed(result, first_alarm=Alarm(period="2007Q1", vintage=date(2007, 5, 1), setup="")))
    assert drawn(page.charts["monitor"][0])[0]["Alarm"]["x"] == ["2007-01-01"]
    assert all(words in html_of(page) for words in ("Alarm in 2007Q1", "no longer crosses its boundary"))


@pytest.mark.parametrize(
    ("fields", "label", "words"),
    [
        ({"state": "waiting", "looks": 0}, "Starts in 2015Q1", "no period to look at yet"),
        ({"state": "no_relation"}, "No relation to monitor", "the data before 2015Q1 give no evidence"),
        ({}, "Quiet", "It runs until 2024Q4."),
        ({"near_end": True, "looks": 37}, "Quiet, ends soon", "after 3 more looks. To renew it"),
        ({"state": "ended", "looks": 40}, "Ended in 2024Q4", "not watched. To renew it"),
        ({"state": "alarm", "alarm": "2016Q1", "crossing": "2017Q1"}, "Alarm in 2016Q1", "crosses in 2017Q1 instead"),
    ],
)
def test_the_monitor_in_words(result, fields, label, words):
    monitor = changed(Monitor(state="quiet", start="2015Q1", until="2024Q4", horizon=40, looks=9), **fields)
    assert monitor_label(monitor) == label
    assert words in monitor_sentence(with_analysis(result, monitor=monitor), {})


def test_a_long_daily_line_is_thinned_only_where_it_can_be_had_whole_and_keeps_its_extremes_and_its_end():
    values = np.random.default_rng(0).normal(size=16_000).round(5)
    dates = pd.bdate_range(end="2024-12-31", periods=len(values))
    timeline = Timeline(dates, changed(CONFIG, frequency="daily"))
    whole = chart("Gap", [timeline.path(values, "Gap")], timeline.axis, {"title": "Gap"})
    (line,), (thin,) = (json.loads(each.figure)["data"] for each in (whole, replace(whole, link_to_long_lines="a.js")))
    points, kept = (set(zip(trace["x"], trace["y"], strict=True)) for trace in (line, thin))
    assert line["y"] == values.tolist()
    assert len(kept) < 2_000
    rows = [0, values.argmin(), values.argmax(), *range(15_750, 16_000)]
    assert {(f"{dates[row]:%Y-%m-%d}", values[row]) for row in rows} <= kept <= points


def test_each_released_block_can_be_extended(result, tmp_path):
    names = RELEASED_BLOCKS.split()
    blocks = "".join(f"{{% block {name} %}}[own {name}]{{{{ super() }}}}{{% endblock %}}" for name in names)
    (tmp_path / "relation.html").write_text('{% extends "comove/relation.html" %}' + blocks)
    page = page_of(result)
    html = html_of(page, Renderer(tmp_path))
    assert sorted(re.findall(r"\[own (\w+)]", html)) == sorted(names)
    assert re.sub(r"\[own \w+]", "", html) == html_of(page)


def test_a_wrong_call_is_blamed_on_a_template_only_if_users_have_their_own(result, tmp_path, monkeypatch):
    (tmp_path / "relation.html").write_text("{% macro bare() %}{% endmacro %}{{ bare(1) }}")
    with pytest.raises(ReportError, match=r"relation\.html could not be rendered: macro 'bare' takes"):
        html_of(page_of(result), Renderer(tmp_path))
    monkeypatch.setattr("comove.reports.rendering.prose", lambda: "takes no text")
    with pytest.raises(TypeError, match="takes 0 positional arguments"):
        html_of(page_of(result), Renderer())
