"""`comove history` for a group: by run, and on each past vintage as a run of that day would have it."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest

from comove.config.job import resolve_backfill
from comove.stats.groups import analysis as group_analysis
from comove.tasks.pipeline import run_backfill
from tests.project import Project

MEMBERS = ["AA", "BB", "CC", "DD", "EE"]
MONTHS = pd.date_range(end="2021-12", periods=84, freq="MS")
GROUP = {
    "frequency": "monthly",
    "members": MEMBERS,
    "variables": {"y": "Y_<member>", "x": "X_<member>"},
    "slopes": "common",
    "lags": 0,
}
SAME_KEYS = ("verdict", "pvalue", "end", "borderline", "decided_by", "deciding_pvalue", "half_life")


def panel():
    """Each y is twice its x, but for a gap that halves in a month."""
    generator, columns = np.random.default_rng(0), {}
    for name in MEMBERS:
        walk = generator.normal(size=len(MONTHS)).cumsum()
        gap = np.convolve(generator.normal(size=len(MONTHS)), 0.5 ** np.arange(20))[: len(MONTHS)]
        columns |= {f"X_{name}": 100 + walk, f"Y_{name}": 200 + 2 * walk + gap}
    return pd.DataFrame(columns, MONTHS).round(4)


def series_of(*members):
    return panel()[[f"{letter}_{name}" for name in members for letter in "XY"]]


def configure(project, name="all", **changes):
    settings = json.loads(project.config.read_text()) if project.config.exists() else {"files": ["data"]}
    project.config.write_text(json.dumps(settings | {"groups": {name: GROUP | changes}}))
    return project


def history(project, name="all", *flags):
    return json.loads(project.cli("history", name, "--json", *flags).stdout)


def as_of(project, day):
    """What a replay should say, from the JSON of `analyze --as-of`."""
    found = json.loads(project.cli("analyze", "--as-of", day, "--json").stdout)["groups"]["all"]
    gaps = {name: member["gap"]["value"] for name, member in found["members"].items() if member["gap"]}
    slopes = {name: slope["mean"] for name, slope in (found["slopes"] or {}).items()}
    return {key: found[key] for key in SAME_KEYS} | {"gaps": gaps, "members": len(gaps) or None, "coef": slopes}


@pytest.fixture
def on_fred(tmp_path, fred):
    project = Project(tmp_path / "live")
    project.config.write_text(json.dumps({"fred": {"requests_per_minute": 10**6}}))
    fred.lift_limit()
    return project


def publish(fred, table, day):
    for series_id, column in table.items():
        fred.publish(series_id, column.dropna(), day)


def backfill(project, *names):
    return run_backfill(*resolve_backfill(project.config, None, names, force=False))


@pytest.mark.slow
def test_each_replay_is_what_an_analysis_as_of_its_day_gives(on_fred, fred):
    project = configure(on_fred, outliers=["2017-03", "2020-05..2020-09", "2021-06"])
    publish(fred, series_of("AA", "BB")[:"2018-12"], "2019-01-15")
    publish(fred, series_of("CC")["2018-01":"2019-06"], "2019-07-15")  # the third member, but too short yet
    publish(fred, series_of("DD")[:"2019-08"][["X_DD"]], "2019-09-15")  # half a member changes nothing
    publish(fred, series_of("AA", "BB", "DD")[:"2019-12"], "2020-01-15")
    publish(fred, series_of("AA", "BB", "CC", "DD")[:"2020-12"], "2020-06-15")  # with projections
    publish(fred, panel(), "2022-01-15")
    loaded = backfill(project, "all")
    assert {item.series_id: item.vintages for item in loaded} == {
        series_id: len(listed.vintages) for series_id, listed in fred.series.items()
    }

    replays = history(project)["vintages"]
    assert [(entry["vintage"], entry["verdict"], entry["members"], entry["end"]) for entry in replays] == [
        ("2019-07-15", "failed", None, None),
        ("2020-01-15", "holds", 3, "2019-12-01"),
        ("2020-06-15", "holds", 4, "2020-06-01"),
        ("2022-01-15", "holds", 5, "2021-12-01"),
    ]
    assert as_of(project, "2019-07-15")["verdict"] == "failed"
    for entry in replays[1:]:
        expected = as_of(project, entry["vintage"])
        assert {key: entry[key] for key in expected} == expected
    assert replays[-1]["coef"]["x"] == pytest.approx(2, abs=0.1)
    assert "(common)" in project.cli("history", "all").stdout.partition("Replayed")[2]


@pytest.mark.slow
def test_a_backfill_stores_the_replays_and_a_night_makes_none(on_fred, fred, monkeypatch):
    project, tested = configure(on_fred, members=MEMBERS[:3]), []
    for last in ("2021-10", "2021-11"):
        publish(fred, series_of(*MEMBERS[:3])[:last], f"{last}-28")
    pooled_test = group_analysis.pooled_test
    monkeypatch.setattr(group_analysis, "pooled_test", lambda *given: tested.append(1) or pooled_test(*given))

    backfill(project, "X_AA")
    assert len(tested) == 0
    backfill(project)
    assert len(tested) == 2
    before = history(project)["vintages"]
    publish(fred, series_of(*MEMBERS[:3]), "2021-12-28")
    project.run()
    assert len(tested) == 3
    *earlier, today = history(project)["vintages"]
    assert (earlier, today["end"], len(tested)) == (before, "2021-12-01", 3)

    own = history(configure(project, members=MEMBERS[:3], slopes="own"))["vintages"]
    assert [entry["has_common_slopes"] for entry in own] == [False] * 3


@pytest.mark.slow
def test_the_runs_follow_a_rename_and_keep_their_own_frequency(tmp_path):
    project = configure(Project(tmp_path / "files"), members=MEMBERS[:3])
    project.write(series_of("AA", "BB")[:-1]).run(vintage=date(2021, 12, 1))
    (first,) = project.write(panel()[:-1]).run(vintage=date(2021, 12, 2)).groups
    configure(project, "renamed", members=MEMBERS[:3]).write(panel()).run(vintage=date(2022, 1, 2))
    project.run(as_of=date(2021, 12, 2))
    configure(project, "renamed", members=MEMBERS[:3], frequency="quarterly")

    found = history(project, "renamed", "--every-vintage")
    assert [(entry["run"], entry["verdict"], entry["end"]) for entry in found["runs"]] == [
        (1, "failed", None),
        (2, "holds", "2021-11-01"),
        (3, "holds", "2021-12-01"),
    ]
    assert "new_data" in found["runs"][2]["causes"]
    assert found["runs"][1]["half_life"] == first.analysis.half_life
    assert {entry["frequency"] for entry in found["vintages"]} == {"quarterly"}
    by_run = project.cli("history", "renamed").stdout.partition("Replayed")[0]
    assert "month" in by_run
    assert "2021-11" in by_run
    assert "quarter" not in by_run


@pytest.mark.slow
def test_the_json_has_every_key_of_a_relations(project):
    group = GROUP | {"members": MEMBERS[:3]}
    project.configure(groups={"all": group}).write(panel()).run()
    of_group, of_relation = history(project), history(project, "pair")
    assert of_group.keys() == of_relation.keys()
    assert of_group["runs"][0].keys() > of_relation["runs"][0].keys()
    assert of_group["vintages"] == []


@pytest.mark.parametrize("command", ["history", "analyze", "run", "backfill"])
@pytest.mark.parametrize("name", ["all.BB", "all/BB", "bb"])
def test_a_members_name_leads_to_its_group(tmp_path, command, name):
    result = configure(Project(tmp_path / "files")).cli(command, name)
    assert result.exit_code == 2
    assert "BB is a member of 'all'" in result.stderr
