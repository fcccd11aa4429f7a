"""The views of groups and their members give what the JSON does."""

import json

import pandas as pd
import pytest

from comove import notebook
from tests.project import Project
from tests.tasks.groups.test_replay import MONTHS, panel

pytestmark = pytest.mark.slow

# A name may look like an index, or hold what a JSON path would not take.
CODES = {'U.S. "core"/<b>': "AA", "0": "BB", "$[*] d'Ivoire": "CC", "left out": "DD"}
TESTED = list(CODES)[:3]
GROUP = {
    "frequency": "monthly",
    "members": {name: {"code": code} for name, code in CODES.items()},
    "variables": {"y": "log(Y_<code>)", "x": "log(X_<code>)"},
    "slopes": "common",
    "lags": 0,
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """The first member has a value beyond its sample, and the second starts late."""
    project, table = Project(tmp_path_factory.mktemp("views") / "project"), panel()
    groups = {"all": GROUP, "failed": GROUP | {"start": "2021-01"}}
    project.config.write_text(json.dumps({"groups": groups, "files": ["data"]}))
    project.write(table[:-1]).write(table[["Y_AA"]]).write(table[["X_BB"]][5:-1]).write(table[["X_DD"]][-9:]).run()
    return project


@pytest.fixture(scope="module")
def group(project):
    return json.loads((project.out / "results.json").read_text())["groups"]["all"]


def rows(project, columns, view, member, rest=""):
    name = "NULL" if member is None else "'" + member.replace("'", "''") + "'"
    return project.query(f"SELECT {columns} FROM {view} WHERE member IS NOT DISTINCT FROM {name} {rest}")


@pytest.mark.parametrize("name", TESTED)
def test_a_members_readings(project, group, name):
    member, levels = group["members"][name], ("actual", "level", "lower", "upper")
    of_gap = ("value", "standard_deviations", "percentile", "widest_since")
    readings = [("sample", member["end"], member["fair_value"], member["gap"])]
    if latest := member["latest"]:
        readings.append(("latest", latest["date"], latest, latest["gap"]))
    assert bool(latest) == (name == TESTED[0])
    columns = f"reading, date::VARCHAR, {', '.join(levels)}, gap, {', '.join(of_gap[1:])}"
    assert rows(project, columns, "latest_group_fair_values", name, "ORDER BY date") == [
        (reading, day, *map(figures.get, levels), *map(gap.get, of_gap)) for reading, day, figures, gap in readings
    ]
    assert rows(project, "reading, series, kind, verdict", "latest_group_fair_values", name, "AND is_current") == [
        (readings[-1][0], f"Y_{CODES[name]}", "model", group["verdict"])
    ]


@pytest.mark.parametrize("name", TESTED)
def test_a_members_gaps(project, group, name):
    member = group["members"][name]
    assert rows(project, "date, gap, pvalue", "latest_group_gaps", name, "ORDER BY date") == [
        (day, gap, member["pvalue"])
        for day, gap in zip(MONTHS[:-1].date, member["history"], strict=True)
        if gap is not None
    ]


@pytest.mark.parametrize("name", [None, *TESTED])
def test_what_followed(project, group, name):
    followed = (group["members"][name] if name else group)["followed"]
    shares = {(False, None): followed} | {(False, variable): own for variable, own in followed["movers"].items()}
    if not name:
        shares[True, None] = followed["relative"]
    columns = "is_relative, variable, horizon, closed, chance_lower, chance_upper, pvalue"
    assert set(rows(project, columns, "latest_group_followed", name)) == {
        (*key, *figures, own["pvalue"])
        for key, own in shares.items()
        for figures in zip(followed["horizons"], own["closed"], own["chance_lower"], own["chance_upper"], strict=True)
    }


def test_the_slopes(project, group):
    slope = group["slopes"]["x"]
    assert project.query("FROM latest_group_slopes") == [("all", "x", slope["mean"], *slope["interval"], True)]


def test_only_tested_members_have_rows_and_only_in_the_views_of_groups(project):
    assert project.query("SELECT name, verdict FROM latest_groups ORDER BY name") == [
        ("all", "holds"),
        ("failed", "failed"),
    ]
    for view in ("latest_group_gaps", "latest_group_fair_values", "latest_group_followed"):
        found = project.query(f"SELECT DISTINCT name, member FROM {view} WHERE member IS NOT NULL")
        assert set(found) == {("all", name) for name in TESTED}
    for view in ("latest_gaps", "latest_fair_values", "latest_followed", "analyses"):
        assert project.query(f"FROM {view}") == []


def test_tested_values_has_the_members_tables_and_no_others(project):
    tables = pd.concat(notebook.load(project.folder).group_tables["all"])
    assert sorted(row for (row,) in project.query("SELECT variables FROM tested_values")) == sorted(
        tables.to_numpy().tolist()
    )
