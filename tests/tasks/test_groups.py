"""A group through the pipeline: its config, its nights, and all that reads its result."""

import json
import re
from datetime import date, timedelta
from html import unescape

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.groups import parts
from comove import notebook, stats
from comove.base.errors import UsageError
from comove.cli.console import print_results
from comove.config.job import resolve_job
from comove.config.reading import load_config
from comove.config.schema import Config
from comove.reports.note.digest import digest
from comove.reports.overview.markdown import summary_markdown
from comove.tasks.evaluation import sample
from comove.tasks.pipeline import analyze_only
from tests.project import PAIR, cli, current_pair

NAMES = ["AA", "BB", "NO", "DD"]
GROUP = {"frequency": "monthly", "members": NAMES, "variables": {"q": "Q_<member>"}, "lags": 0}
MONTHS = current_pair().index


def panel(life=2, seed=0):
    values = parts(np.random.default_rng(seed), len(NAMES), len(MONTHS), life, life).round(4)
    return pd.DataFrame(values, MONTHS, [f"Q_{name}" for name in NAMES])


def configure(project, group=GROUP, **settings):
    project.config.write_text(json.dumps({"groups": {"all": group}, "files": ["data"]} | settings))
    return project


def group_of(project):
    return json.loads((project.out / "results.json").read_text())["groups"]["all"]


@pytest.mark.slow
def test_a_groups_result_reaches_all_that_reads_it(project):
    table = panel()
    table.iloc[:20, 1] = np.nan
    group = GROUP | {"members": [*NAMES, "<b>"], "variables": {"q": 'series("Q_<member>")'}}
    outcome = configure(project, group, relations={"pair": PAIR}).write(table).write(current_pair()).run()
    found, tables = group_of(project), {name: table[[f"Q_{name}"]].dropna().set_axis(["q"], axis=1) for name in NAMES}
    expected = stats.analyze_group(tables, lags=0)
    assert (found["verdict"], found["pvalue"], found["half_life"]) == ("holds", expected.pvalue, expected.half_life)
    assert (list(project.results()), len(outcome.problems)) == (["pair"], 1)
    assert (found["members"]["BB"]["start"], found["members"]["BB"]["nobs"]) == (str(MONTHS[20].date()), 100)
    assert found["caveats"][0].startswith("<b> is left out.")
    rows = project.query("SELECT date, gap FROM latest_group_gaps WHERE member = 'BB' ORDER BY date")
    assert rows == list(zip(MONTHS[20:].date, expected.members["BB"].history[20:], strict=True))
    page = project.page("groups/all")
    assert "at least some of the 4 members" in page
    assert "&lt;b&gt; is left out" in page
    assert "<b>" not in page
    assert project.page().count('href="groups/all.html"') == 1
    assert "groups/all.html" in project.page("series/Q_AA")
    exported = pd.read_csv(project.out / "reports/data/groups/all/gaps.csv")
    assert exported["NO"].tolist() == pytest.approx(expected.members["NO"].history)
    status = json.loads(project.cli("status", "--json").stdout)["groups"]["all"]
    assert (status["verdict"], list(status["left_out"])) == ("holds", ["<b>"])
    loaded = notebook.load(project.folder)
    assert (loaded.groups["all"], list(loaded.summary.index)) == (found, ["pair", "all"])
    assert loaded.group_tables["all"]["AA"]["q"].tolist() == table["Q_AA"].tolist()
    assert "4 of 5" in project.cli("analyze", "all", "--out", project.out).stdout
    assert project.cli("report", "--single-file").exit_code == 0
    assert (project.run(names=["pair"]).groups, group_of(project)) == ([], found)


@pytest.mark.slow
def test_nights_skip_what_is_unchanged_and_tell_who_moved(project, monkeypatch, webhook):
    table = panel(np.inf)
    configure(project, alerts={"urls": [webhook.url]}).write(table[:-1]).run(vintage=date.today() - timedelta(2))
    first = group_of(project)
    with monkeypatch.context() as patched:
        patched.setattr(sample, "transform", None)
        assert project.run(vintage=date.today() - timedelta(1)).groups[0].change.causes == []
    assert first["verdict"] == "no_evidence"
    assert "Nothing has changed" in project.page()

    table.iloc[-5, 0] += 1
    table.iloc[-1, 1] += 3
    project.write(table[["Q_BB"]]).write(table[["Q_AA"]][:-1]).run()
    change = group_of(project)["change"]
    assert (change["new_periods"], change["revised_periods"]) == ({"BB": 1}, {"AA": 1})
    assert change["gaps"]["BB"]["before"] == first["members"]["BB"]["gap"]["value"]
    assert change["news"].startswith(
        f"New data for BB, to {MONTHS[-1]:%Y-%m}. Revised data for AA. For BB, Q_BB went from"
    )
    assert change["news"] in project.page()

    project.write(panel()).run()
    (alert,) = [text for _, text in webhook.messages]
    assert "went from no evidence to holds (pooled p = 0.001)" in alert
    (past,) = project.run(as_of=date.today() - timedelta(1)).groups
    assert (past.pvalue, group_of(project)["verdict"]) == (first["pvalue"], "holds")


@pytest.mark.slow
def test_a_verdict_is_told_with_the_pvalue_that_decided_it(project, webhook, capsys):
    configure(project, alerts={"urls": [webhook.url], "digest": True}).write(panel()).run()
    # What the members share returns quickly and is most of each gap, while they drift apart.
    drifting = parts(np.random.default_rng(0), len(NAMES), len(MONTHS), shared=0.5, share=0.98)
    outcome = project.write(pd.DataFrame(drifting, MONTHS, panel().columns)).run()
    found = group_of(project)
    assert found["verdict"] == "no_evidence"
    assert found["pvalue"] < 0.025
    assert (found["decided_by"], found["deciding_pvalue"]) == ("relative", found["relative"]["pvalue"])
    capsys.readouterr()
    print_results(outcome, caveats=False)
    texts = {
        "console": capsys.readouterr().out,
        "overview": unescape(project.page()),
        "page": unescape(project.page("groups/all")),
        "status": project.cli("status").stdout,
        "markdown": summary_markdown(outcome),
        "digest": digest(outcome)[0],
        "alert": next(line for _, text in webhook.messages for line in text.splitlines() if "changed. " in line),
    }
    for words in (f"p = {found['deciding_pvalue']:.3f} for the members' differences", "may drift apart"):
        assert [name for name, text in texts.items() if words not in text] == []


def test_a_group_has_a_direction_and_its_extremes_are_no_move(project):
    table = panel()
    table.iloc[-2:] = [[4] * 4, [1, 2, 2, 3]]
    outcome = configure(project).write(table).run()
    for text in (project.page(), summary_markdown(outcome)):
        assert "closing" in text.lower()
    assert re.search(r"Lowest: AA [^;]+; highest: DD", summary_markdown(outcome))
    assert re.findall(r'href="groups/all/(\w+).html"', project.page()) == ["AA", "DD"]


@pytest.mark.slow
def test_a_member_that_publishes_first_does_not_move_the_shared_part(project):
    table = panel()
    table.iloc[-3:] = [[4] * 4, [2] * 4, [-9, np.nan, np.nan, np.nan]]
    assert f"in {MONTHS[-2]:%Y-%m}, closing from" in summary_markdown(configure(project).write(table).run())


def test_too_few_members_fail_the_group_alone(project):
    outcome = configure(project).write(panel().iloc[:, :2]).write(panel().iloc[-9:, 2:]).run()
    (problem,) = outcome.problems
    assert problem.startswith("Group all failed. Only 2 of its members can be tested")
    found = group_of(project)
    assert found["verdict"] == "failed"
    assert "too short" in found["members"]["NO"]["error"]
    assert "could not be tested" in project.page("groups/all")


@pytest.mark.slow
def test_the_samples_group_finds_what_one_country_cannot(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = analyze_only(resolve_job(sample=True, names=["ppp", "ppp_countries"]))
    assert ([result.verdict for result in (*outcome.results, *outcome.groups)], outcome.problems) == (
        ["no_evidence", "holds"],
        [],
    )
    assert "Feenstra" in outcome.series[-1].originator


def loaded(tmp_path, members="[AU, NO, 001]", variables="[log(FX_<member>)]", rest=""):
    text = f"groups:\n  g:\n    frequency: annual\n    members: {members}\n    variables: {variables}\n{rest}"
    (path := tmp_path / "comove.yaml").write_text(text)
    return load_config(path)


def test_an_entry_of_series_stands_for_each_member_that_uses_it(tmp_path):
    rest = """series:
  FX_<member>: {file: rates.csv, where: {country: <member>}}
  fx_no: {title: Krone}
  FX_AU: {sdmx: BIS/F/M.AU}
"""
    config = loaded(tmp_path, rest=rest)
    assert {key: settings.model_dump(exclude_defaults=True) for key, settings in config.series.items()} == {
        "FX_001": {"file": "rates.csv", "where": {"country": "001"}},
        "FX_NO": {"file": "rates.csv", "where": {"country": "NO"}, "title": "Krone"},
        "FX_AU": {"sdmx": "BIS/F/M.AU"},
    }
    assert type(config).model_validate(config.model_dump(exclude_defaults=True)) == config


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"members": "[AU, NO]"}, r"line 4.*3 to 200 members, not 2"),
        ({"members": "[AU, NO, au]"}, "'au' appears twice"),
        ({"variables": "[FX_<area>]"}, r"line 5.*AU has no field 'area'"),
        ({"variables": "[GS10]"}, "AU and NO have the same variables"),
        ({"members": "[AU, NO, New Zealand]"}, "line 5.*For New Zealand"),
        ({"rest": "    seasonal: true"}, "line 6.*no seasons"),
        ({"rest": "    monitor: {}"}, "A group does not take 'monitor'"),
        ({"rest": "series:\n  CPI_<member>: {file: a.csv}"}, "line 7.*No member of a group uses"),
        ({"rest": "series:\n  FX_<member>: {sdmx: <member>}"}, "line 7.*Expected PROVIDER/FLOW/KEY"),
        ({"rest": "relations:\n  G: {frequency: annual, variables: [A]}"}, "A relation is named 'g' too"),
    ],
)
def test_a_mistake_in_a_group_is_named_with_its_line(keys, words, tmp_path):
    with pytest.raises(UsageError, match=words):
        loaded(tmp_path, **keys)


def test_an_unknown_example_writes_nothing(tmp_path):
    result = cli("init", tmp_path, "--example", "country")
    assert result.exit_code == 2
    assert "countries" in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_an_id_with_angle_brackets_that_a_relation_uses_is_no_pattern():
    group = {"frequency": "monthly", "members": ["A", "B", "C"], "variables": ["X_<member>"]}
    relations = {"own": {"frequency": "monthly", "variables": ['series("<B>")']}}
    for groups in ({}, {"g": group}):
        config = Config.model_validate({"relations": relations, "groups": groups, "series": {"<B>": {"title": "Mine"}}})
        assert config.series["<B>"].title == "Mine"
