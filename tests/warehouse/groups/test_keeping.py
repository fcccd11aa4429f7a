"""What the warehouse keeps of a group from night to night, and from release to release."""

import json
from datetime import date

import pytest

from comove import notebook
from comove.cli.one_group import print_group
from comove.warehouse import results as stored
from comove.warehouse.connection import reading
from tests.project import PAIR
from tests.tasks.groups.test_replay import GROUP, MEMBERS, panel, series_of
from tests.test_released import FOLDER, unpacked
from tests.warehouse.test_users_objects import LAST_SCHEMA_OF_1_2

pytestmark = pytest.mark.slow

GROUPS = {"all": GROUP | {"members": MEMBERS[:3]}}
VIEWS = ("latest_group_fair_values", "latest_group_followed", "latest_group_slopes")


def count(project, table):
    return project.query(f"SELECT count(*) FROM {table}")[0][0]


def test_a_groups_series_are_kept_while_it_is_in_the_config(project):
    project.configure(groups=GROUPS).write(panel()[:-1]).run(vintage=date(2021, 12, 1))
    project.write(panel()).run(vintage=date(2022, 1, 1))
    project.run(names=["pair"])
    with reading(project.out / "warehouse.duckdb", 0) as warehouse:
        inputs = stored.tested_inputs(warehouse, stored.latest_groups(warehouse)["all"])
    assert {key: data.numbers.tolist() for key, data in inputs.items()} == series_of(*MEMBERS[:3]).to_dict("list")
    assert count(project, "tested_series") == 2 + 6

    project.configure().run()
    assert count(project, "tested_series") == 2
    assert [count(project, view) for view in VIEWS] == [0, 0, 0]
    assert count(project, "latest_groups") == 1


def test_what_returns_to_the_config_is_not_compared_with_series_that_were_dropped(project):
    relations = {"pair": PAIR, "other": PAIR | {"variables": {"a": "Y_EE", "b": "X_EE"}}}
    project.configure(relations, groups=GROUPS).write(panel()[:-1]).run()
    project.configure().run()
    project.configure(relations, groups=GROUPS).run(names=["pair"])
    outcome = project.write(panel()).run()
    assert outcome.problems == []
    changes = {result.name: result.change.previous_verdict for result in (*outcome.results, *outcome.groups)}
    assert changes == {"pair": outcome.results[0].verdict, "other": None, "all": None}


def test_a_group_of_release_1_2_has_its_history_and_gains_fair_values(tmp_path, capsys):
    project = unpacked(FOLDER / f"schema-{LAST_SCHEMA_OF_1_2}.zip", tmp_path)
    released = json.loads((project.out / "results.json").read_text())["groups"]["three"]
    found = json.loads(project.cli("history", "three", "--json").stdout)
    assert [entry["run"] for entry in found["runs"]] == [1, 2, 3]
    assert found["runs"][-1]["gaps"] == {name: member["gap"]["value"] for name, member in released["members"].items()}
    assert [entry["end"] for entry in found["vintages"]] == ["2024-11-01", "2024-12-01"]
    assert notebook.load(project.folder).group_readings["three"]["gap"].to_dict() == found["runs"][-1]["gaps"]
    with reading(project.out / "warehouse.duckdb", 0) as upgraded:
        assert [upgraded.execute(f"FROM {view}").fetchall() for view in VIEWS] == [[], [], []]
        print_group(stored.latest_groups(upgraded)["three"], {})
    assert capsys.readouterr().out.splitlines()[1].split()[:3] == ["Member", "Gap", "Side"]

    assert project.run().problems == []
    assert count(project, "latest_group_fair_values") == 3
