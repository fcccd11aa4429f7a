"""Declared terms and the model, from the config to the warehouse and the page."""

import json
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from comove.config.job import resolve_job
from comove.config.reading import DEFAULT_CONFIG, SAMPLE_CONFIG, load_config
from tests.project import PAIR, ROOT, cli, current_pair

TABLE = current_pair().set_axis(pd.date_range(end="2024-12", periods=120, freq="MS"))
DECLARED = PAIR | {"outliers": ["2020-03..2020-05", 2017], "shifts_after": ["2022-06"], "seasonal": True, "end": "2024"}


@pytest.mark.slow
def test_the_model_reaches_the_json_the_warehouse_the_exports_and_the_page(project):
    assert project.configure({"pair": DECLARED}).write(TABLE).run().problems == []
    model = project.results()["pair"]["model"]
    (gap,) = model["relations"]
    assert [row[0] for row in project.query("SELECT gap FROM latest_gaps ORDER BY date")] == gap["history"]
    query = "SELECT period, mean, upper FROM latest_forecasts WHERE kind = '{}' AND variable = 'a' ORDER BY horizon"
    for kind, forecast in (("gap", gap["forecast"]), ("level", model["forecast"]["a"])):
        assert project.query(query.format(kind)) == list(
            zip(model["periods"], forecast["mean"], forecast["upper"], strict=True)
        )
    folder = project.out / "reports/data/relations/pair"
    assert pd.read_csv(folder / "components.csv")["gap"].tolist() == pytest.approx(gap["history"])
    assert pd.read_csv(folder / "forecast.csv").iloc[0, :3].tolist() == [
        "gap",
        "2025-01",
        pytest.approx(gap["forecast"]["mean"][0]),
    ]
    page = project.page("relations/pair")
    assert "The model expects a gap" in page
    assert "(shift after 2022-06)" in page
    assert ("has not helped to forecast" in page) != model["record"]["helps"]


@pytest.mark.slow
def test_a_date_outside_the_sample_fails_the_relation_except_in_a_run_about_the_past(project):
    project.configure({"pair": DECLARED}).write(TABLE[:"2020-04"])
    assert "outliers: 2020-05 lies outside the sample" in project.run(out=project.folder / "now").problems[0]
    (then,) = project.run(vintage=date(2020, 5, 15)).results
    project.write(TABLE).run()
    assert (then.error, project.run(as_of=date(2020, 6, 1)).results[0].analysis) == (None, then.analysis)
    replayed = json.loads(project.cli("history", "pair", "--json").stdout)["vintages"]
    assert [entry["pvalue"] for entry in replayed] == [then.pvalue, project.results()["pair"]["pvalue"]]


def test_a_config_written_by_the_released_init_runs_on_the_sample_without_terms():
    released = resolve_job(config=ROOT / "tests/released/init-1.0.yaml", sample=True).relations
    present, bundled = resolve_job(config=DEFAULT_CONFIG, sample=True).relations, load_config(SAMPLE_CONFIG).relations
    assert present == bundled
    assert {name: relation.variables for name, relation in released.items()} == {
        name: relation.variables for name, relation in bundled.items()
    }
    assert [name for name, relation in released.items() if relation.outliers or relation.seasonal] == []


def case(name, edit=("", "")):
    folder = ROOT / "tests" / "cases" / name
    Path("comove.yaml").write_text(
        (folder / "comove.yaml").read_text().replace(*edit).replace("data.csv", str(folder / "data.csv"))
    )
    return json.loads(cli("analyze", "--json").stdout)["relations"]["r"]


@pytest.mark.slow
def test_the_cases_with_a_trend_and_with_a_dummy():
    assert case("relation-around-a-trend")["verdict"] == case("impulse-dummy")["verdict"] == "cointegrated"
    assert "`trend: true`" in " ".join(case("relation-around-a-trend", ("trend: true", "trend: false"))["caveats"])
    assert "`outliers`" in case("impulse-dummy", ("x: BBB", "x: BBB, d: D2020"))["error"]
