"""The views of named relations and drivers give what the JSON does."""

import duckdb
import pytest

from comove.warehouse import results as stored
from comove.warehouse.fair_values import fair_histories
from tests.project import Project
from tests.tasks.systems.nights import FRONT, MONTHS, SLOPE, UNNAMED, YIELDS

pytestmark = pytest.mark.slow

# A name may look like an index, or hold what a JSON path would not take bare.
NAMES = ["long-end", "2"]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    scenarios = {"up": {"short": {f"{MONTHS.shift(2)[-1]:%Y-%m}": 25}}}
    curve = UNNAMED | {"long_run": dict(zip(NAMES, (SLOPE, FRONT), strict=True)), "scenarios": scenarios}
    driven = UNNAMED | {"variables": {"mid": "MID", "short": "SHORT"}, "exogenous": ["short"], "asymmetric": True}
    project = Project(tmp_path_factory.mktemp("views") / "project").configure({"curve": curve, "driven": driven})
    project.write(YIELDS[:-1]).write(YIELDS[["MID"]]).run()
    return project


def column(project, view, name, where):
    return [value for (value,) in project.query(f"SELECT {name} FROM {view} WHERE {where}")]


@pytest.mark.parametrize("name", NAMES)
def test_a_named_relation(project, name):
    system, at, where = project.results()["curve"], NAMES.index(name), f"relation = 'curve' AND name = '{name}'"
    own, model = system["long_run"][name], system["model"]
    fitted, reading = model["relations"][at], own["latest"] or own["fair_value"]
    names = "equation, verdict, pvalue, gap, half_life, half_life_lower, half_life_upper"
    found = (own["equation"], own["verdict"], own["pvalue"], own["shown_gap"]["value"], own["half_life"])
    assert project.query(f"SELECT {names} FROM latest_named_relations WHERE {where}") == [
        (*found, *own["half_life_interval"])
    ]
    slopes = f"SELECT variable, mean, lower, upper, is_given FROM latest_slopes WHERE {where} ORDER BY variable"
    assert project.query(slopes) == [
        (variable, slope["mean"], *(slope["interval"] or (None, None)), slope["interval"] is None)
        for variable, slope in sorted(own["slopes"].items())
    ]
    assert column(project, "latest_gaps", "gap", f"{where} ORDER BY date") == fitted["history"]
    assert column(project, "latest_fair_values", "level", f"{where} AND is_current") == [reading["level"]]
    closed = column(project, "latest_followed", "closed", f"{where} AND variable IS NULL ORDER BY horizon")
    assert closed == own["followed"]["closed"]
    assert column(project, "latest_forecasts", "mean", f"{where} ORDER BY horizon") == fitted["forecast"]["mean"]
    scenario = column(project, "latest_scenarios", "mean", f"{where} ORDER BY horizon")
    assert scenario == model["scenarios"]["up"]["gaps"][at]["mean"]


def test_no_gap_of_a_system_is_there_twice(project):
    for view in ("latest_gaps", "latest_fair_values", "latest_followed"):
        rows = project.query(f"SELECT DISTINCT relation, name FROM {view} ORDER BY ALL")
        assert rows == [("curve", "2"), ("curve", "long-end"), ("driven", None)]
    assert column(project, "latest_scenarios", "mean", "kind = 'gap' AND name IS NULL") == []


def test_the_history_of_each_fair_value_ends_in_todays(project):
    with duckdb.connect(project.out / "warehouse.duckdb", read_only=True) as warehouse:
        results = stored.latest_results(warehouse)
        histories = fair_histories(warehouse, results, stored.tested_tables(warehouse, results))
    for part in results["curve"].parts:
        assert histories[part.key]["actual"].tolist() == YIELDS[part.fair_value.series][:-1].tolist()
        assert histories[part.key]["level"].iloc[-1] == part.fair_value.level


def test_the_restrictions(project):
    rows = project.query("SELECT relation, stat, degrees_of_freedom, pvalue FROM latest_restrictions ORDER BY ALL")
    assert rows == [(name, *result["model"]["restrictions"].values()) for name, result in project.results().items()]


def test_pass_through_and_its_asymmetry(project):
    model, where = project.results()["driven"]["model"], "driver = 'short' AND variable = 'mid'"
    path, asymmetry = model["pass_through"]["short"]["mid"], model["asymmetry"]
    in_order = f"{where} ORDER BY horizon"
    assert column(project, "latest_pass_through", "horizon", in_order) == list(range(len(path["mean"])))
    for key in ("mean", "lower", "upper"):
        assert column(project, "latest_pass_through", key, in_order) == path[key]
    ends = column(project, "latest_pass_through", "DISTINCT [in_the_end, in_the_end_lower, in_the_end_upper]", where)
    assert ends == [[path["in_the_end"], *path["in_the_end_interval"]]]
    for direction in ("rise", "fall"):
        own = f"{where} AND direction = '{direction}' ORDER BY horizon"
        assert column(project, "latest_asymmetry", "mean", own) == asymmetry[direction]["short"]["mid"]
        band = asymmetry[f"{direction}_bands"]["short"]["mid"]
        assert [column(project, "latest_asymmetry", key, own) for key in band] == list(band.values())
    assert column(project, "latest_asymmetry", "DISTINCT pvalue", where) == [asymmetry["pvalue"]]
