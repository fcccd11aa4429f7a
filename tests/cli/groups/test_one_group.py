"""A group's members on the console and in a notebook."""

import json
import re

import pandas as pd
import pytest

from comove import notebook
from comove.base.formatting import number
from comove.cli.console import print_results
from tests.project import PAIR, Project, current_pair
from tests.tasks.groups.test_replay import GROUP, MEMBERS, panel

pytestmark = pytest.mark.slow

THREE = GROUP | {"members": MEMBERS[:3], "sides": ["dear", "cheap"]}


@pytest.fixture(scope="module")
def lone(tmp_path_factory):
    """AA and BB have a month beyond their samples."""
    project = Project(tmp_path_factory.mktemp("lone") / "project")
    project.config.write_text(json.dumps({"groups": {"all": THREE}, "files": ["data"]}))
    project.outcome = project.write(panel()[:-1]).write(panel()[["Y_AA", "Y_BB"]]).run()
    return project


def members_table(text):
    header, *rows = text.partition("The members in 2021-12:\n")[2].partition("\n\n")[0].splitlines()
    starts = [0, *(found.end() for found in re.finditer(r"Member|Data to|Actual|Fair value|Gap", header))]
    return [[row[start:end].strip() for start, end in zip(starts, [*starts[1:], None], strict=True)] for row in rows]


def test_a_lone_groups_table_has_the_figures_of_its_page(lone, capsys):
    print_results(lone.outcome, caveats=False)
    printed = capsys.readouterr().out
    exported = pd.read_csv(lone.out / "reports/data/groups/all/readings.csv")
    slope = lone.outcome.groups[0].analysis.slopes["x"]
    for text in (printed, lone.cli("status").stdout, lone.cli("analyze", "--out", lone.out).stdout):
        rows = members_table(text)
        assert [row[0] for row in rows] == exported["Member"].tolist()
        for (name, data_to, actual, fair, _, rest), page in zip(rows, exported.to_dict("records"), strict=True):
            assert data_to == ("2021-11" if name == "CC" else "")
            assert (float(actual), float(fair)) == pytest.approx((page["Actual"], page["Fair value"]), abs=0.05)
            assert rest.startswith(page["Side"])
            assert page["Direction"] in rest
        assert f"common slope is {number(slope.mean, 4)} on x (95% interval: {number(slope.interval[0])}" in text
        assert "past gaps at slopes by pooled OLS" in text


def test_the_notebook_has_the_same_readings_in_the_variables_units(lone):
    loaded = notebook.load(lone.folder)
    table, members = loaded.group_readings["all"], loaded.groups["all"]["members"]
    assert table["gap"].is_monotonic_decreasing
    assert table["date"].to_dict() == {"AA": "2021-12-01", "BB": "2021-12-01", "CC": "2021-11-01"}
    assert table.loc["AA", "gap"] == members["AA"]["latest"]["gap"]["value"]
    assert table.loc["CC", "fair_value"] == members["CC"]["fair_value"]["level"]
    assert (
        table["direction"].tolist()
        == pd.read_csv(lone.out / "reports/data/groups/all/readings.csv")["Direction"].tolist()
    )


def test_beside_a_relation_a_group_is_shown_in_detail_only_by_name(tmp_path):
    project = Project(tmp_path / "both").configure({"pair": PAIR}, groups={"all": THREE})
    project.write(panel()).write(current_pair())
    assert "The members in" not in project.cli("analyze").stdout
    assert "The members in" in project.cli("analyze", "all").stdout
