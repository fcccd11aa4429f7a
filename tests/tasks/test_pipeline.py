import json
from datetime import date

import pandas as pd
import pytest

from comove.base.errors import UsageError
from comove.tasks import ingest
from comove.tasks.evaluation import relation as relation_stage
from comove.warehouse import series_cache
from comove.warehouse.series import snapshot, snapshots
from tests.project import PAIR, cli, current_pair


def strict(text):
    return json.loads(text, parse_constant=lambda word: pytest.fail(f"{word} in the JSON"))


def test_analyze_gives_a_runs_numbers_and_writes_nothing(project, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    result = project.cli("analyze", "--json")
    assert (result.exit_code, sorted(tmp_path.rglob("*"))) == (0, before)
    project.run()
    assert strict(result.stdout) == strict((project.out / "results.json").read_text())
    assert strict(result.stdout)["schema"] == 1

    stored = (project.out / "warehouse.duckdb").read_bytes()
    from_warehouse = strict(cli("analyze", "--out", project.out, "--json").stdout)["relations"]["pair"]
    assert from_warehouse | {"change": None} == project.results()["pair"] | {"change": None}
    assert (project.out / "warehouse.duckdb").read_bytes() == stored


def test_the_same_data_twice_changes_nothing_and_repeats_no_work(project, monkeypatch):
    tables = ("observations", "vintages", "superseded_observations", "analyses", "tested_values")
    project.run()
    before = [project.query(f"FROM {table} ORDER BY ALL") for table in tables]
    for module, stage in ((ingest, "check_series"), (relation_stage, "check_table"), (relation_stage, "analyze")):
        monkeypatch.setattr(module, stage, lambda *_: pytest.fail("unchanged work was repeated"))
    project.run()
    assert [project.query(f"FROM {table} ORDER BY ALL") for table in tables] == before
    assert project.query("SELECT status, versions ->> 'duckdb' IS NOT NULL FROM runs") == [("completed", True)] * 2
    assert project.query("SELECT count(*), count(DISTINCT (data_hash, config_hash)) FROM results") == [(2, 1)]
    assert "Nothing has changed" in project.page()


def test_failing_relations_do_not_stop_the_others(project):
    broken = {"missing": "AAB", "twin": "2 * BBB + 1", "negative": "log(-AAA)", "flat": "BBB - BBB"}
    project.configure(
        {name: PAIR | {"variables": {"a": text, "b": "BBB"}} for name, text in broken.items()} | {"pair": PAIR}
    )
    project.run()
    results = project.results()
    assert {name: result["verdict"] for name, result in results.items()} == dict.fromkeys(broken, "failed") | {
        "pair": "cointegrated"
    }
    for name, words in zip(
        broken, ["AAB is not in the files. Choose from: AAA, BBB.", "collinear", "log", "constant"], strict=True
    ):
        assert words in results[name]["error"]
        assert (results[name]["pvalue"], results[name].keys()) == (None, results["pair"].keys())
    assert project.query("SELECT status FROM runs") == [("partial",)]
    assert project.cli("analyze").exit_code == 1


@pytest.mark.slow
def test_a_run_of_one_relation_keeps_the_others_in_the_report(project):
    project.configure({"pair": PAIR, "other": PAIR | {"lags": 2}}).run()
    assert [result.name for result in project.run(names=["other"]).results] == ["other"]
    assert list(project.results()) == ["pair", "other"]
    assert "From run 1" in project.page()
    assert project.query("SELECT count(*) FROM aligned_pair") == [(120,)]


@pytest.mark.slow
def test_the_sample_and_real_data_never_share_a_warehouse(project):
    project.run()
    project.configure({"rates": {"frequency": "quarterly", "variables": {"a": "GS10", "b": "GS1"}, "lags": 1}})
    with pytest.raises(UsageError, match="holds real data"):
        project.run(sample=True, out=project.out)
    assert project.run(sample=True).report == project.out / "sample" / "reports" / "index.html"
    with pytest.raises(UsageError, match="holds the sample"):
        project.run(out=project.out / "sample")
    assert project.query("SELECT DISTINCT series_id FROM observations ORDER BY 1") == [("AAA",), ("BBB",)]


@pytest.mark.slow
def test_as_of_repeats_a_past_night_bit_for_bit_and_replaces_nothing(project):
    table = current_pair().set_axis(pd.date_range(end="2024-01", periods=120, freq="MS"))
    project.write(table[:-3]).run(vintage=date(2024, 1, 10))
    then = project.results()["pair"]
    project.write(table * 1.001).run(vintage=date(2024, 2, 10))
    latest = (project.results(), project.page(), project.query("FROM aligned_pair"))

    project.run(as_of=date(2024, 2, 9), force=True)
    assert strict((project.out / "as-of" / "2024-02-09" / "results.json").read_text())["relations"]["pair"] == then
    assert strict(project.cli("analyze", "--as-of", "2024-01-10", "--json").stdout)["relations"]["pair"] == then
    assert (project.results(), project.page(), project.query("FROM aligned_pair")) == latest
    assert project.run().results[0].change.causes == []

    early = project.cli("analyze", "--as-of", "2024-01-09")
    assert early.exit_code == 1
    assert "knows nothing of AAA as early as 2024-01-09: its first vintage is 2024-01-10" in early.stderr


@pytest.mark.slow
def test_an_older_vintage_loaded_later_does_not_displace_a_confirmed_one(project):
    for day in (1, 20):
        project.run(vintage=date(2024, 1, day))
    first = project.results()["pair"]["data_hash"]
    project.write(current_pair() + 0.01).run(vintage=date(2024, 1, 10))
    assert project.results()["pair"]["data_hash"] == first
    assert project.run(as_of=date(2024, 1, 15)).results[0].data_hash != first


def test_as_of_reads_the_configs_alfred_files_when_there_is_no_warehouse(project):
    table = current_pair().set_axis(pd.date_range(end="2019-12", periods=120, freq="MS"))
    for name in table:
        (project.data / f"{name}.csv").unlink()
        vintages = {f"{name}_20200101": table[name][:100], f"{name}_20210101": table[name]}
        project.write(table.assign(**vintages)[list(vintages)])
    result = project.cli("analyze", "--as-of", "2020-06-01", "--json")
    assert strict(result.stdout)["relations"]["pair"]["nobs"] == 100


def test_a_quiet_night_reads_each_series_once(project, monkeypatch):
    project.configure({"pair": PAIR, "other": PAIR}, screens={"all": {"pretest": False}}).run()
    reads = []
    for module in (series_cache, ingest):
        monkeypatch.setattr(module, "snapshot", lambda *given: reads.append(given[1]) or snapshot(*given))
    monkeypatch.setattr(series_cache, "snapshots", lambda *given: reads.append(len(given[1])) or snapshots(*given))
    project.run()
    assert reads == [2]
