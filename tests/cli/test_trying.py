"""`comove test`, and a project's results in a notebook."""

import json
import subprocess
import sys

import pandas as pd
import pytest

from comove import notebook, stats
from comove.base.errors import UsageError
from tests.project import PAIR, cli, current_pair


@pytest.mark.slow
def test_it_writes_nothing_and_prints_a_relation_that_gives_the_same_result(project, tmp_path):
    before = sorted(tmp_path.rglob("*"))
    month = f"{current_pair().index[50]:%Y-%m}"
    words = ["test", "-AAA", "BBB", "--files", project.data, "--vector", "1,1", "--lags", 1, "--outliers", month]
    shown, document = cli(*words), json.loads(cli(*words, "--json").stdout)
    assert (shown.exit_code, sorted(tmp_path.rglob("*"))) == (0, before)
    assert shown.stdout.startswith("Cointegrated (p")
    assert "move together in the long run" in shown.stdout
    (tmp_path / "comove.yaml").write_text(shown.stdout.partition("comove.yaml:")[2])
    assert json.loads(cli("analyze", "--json").stdout) == document


def test_it_takes_the_lowest_frequency_of_the_sample_and_writes_the_page_asked_for(tmp_path):
    result = cli("test", "y=log(GDPC1)", "p=log(CPIAUCSL)", "--start", 1990, "--lags", 1, "--report", "idea.html")
    assert result.exit_code == 0
    assert "frequency: quarterly" in result.stdout
    assert "bundled sample" in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["idea.html"]
    assert "y = log(GDPC1)" in (tmp_path / "idea.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_reads_fred_or_a_warehouse(live, fred):
    (result,) = live.run().results
    words = ["test", "a=AAA", "b=BBB", "--vector", "a=1,b=-1", "--lags", 1, "--json"]
    for source in (["--config", live.config], ["--out", live.out]):
        assert (
            json.loads(cli(*words, *source).stdout)["relations"]["test"]["bootstrap"] == result.as_json()["bootstrap"]
        )


@pytest.mark.parametrize(
    ("words", "code", "said"),
    [
        (["GS10"] * 13, 2, "1 to 12 variables"),
        (["GS10", "TB3MS", "--vector", "1,-1,0"], 2, "--vector"),
        (["GS10", "TB3MS", "--lag", "2"], 2, "no option --lag"),
        (["GS10", "log(TB3MS"], 2, "EXPRESSION"),
        (["GS10", "log(S&P 500)"], 2, 'write series("S&P 500")'),
        (["GS10", "1 + Real GDP / 2"], 2, 'write series("Real GDP")'),
        (["GS10", "TB3MS", "--report", "x.pdf"], 2, "name it x.html"),
        (["GS10", "TB3M"], 1, "Did you mean 'TB3MS'?"),
    ],
)
def test_mistakes_are_named(words, code, said):
    result = cli("test", *words, "--sample")
    assert result.exit_code == code, result.stderr
    assert said in result.stderr, result.stderr


@pytest.mark.slow
def test_the_folders_config_gives_sources_only_if_none_is_named_and_never_stops_it(project, monkeypatch):
    monkeypatch.chdir(project.folder)
    words = ["test", "AAA", "BBB", "--lags", 1]
    found = cli(*words)
    project.config.write_text("relations: [")
    assert (found.exit_code, cli(*words, "--files", project.data).stdout.split("\n")[0]) == (
        0,
        found.stdout.split("\n")[0],
    )
    fallen_back = cli("test", "GS10", "TB3M")
    assert all(said in fallen_back.stderr for said in ("has a mistake", "bundled sample", "Did you mean 'TB3MS'?"))


@pytest.mark.slow
def test_it_needs_no_prefect():
    command = [sys.executable, "-X", "importtime", "-m", "comove", "test", "GS10", "TB3MS", "--sample"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Cointegrated" in done.stdout
    assert "| prefect" not in done.stderr


def test_a_notebook_gets_results_and_tables_in_one_call_and_holds_nothing(project):
    with pytest.raises(UsageError, match="There is no warehouse"):
        notebook.load(project.folder)
    broken = PAIR | {"variables": {"a": "GONE", "b": "BBB"}}
    result, _ = project.configure({"pair": PAIR, "broken": broken}).run().results
    for path in (project.folder, project.config, project.out):
        loaded = notebook.load(path)
        assert (loaded.results, loaded.analyses) == (project.results(), {"pair": result.analysis})
    assert loaded.tables["pair"].to_numpy().tolist() == current_pair().to_numpy().tolist()
    assert loaded.summary["verdict"].to_dict() == {"pair": "cointegrated", "broken": "failed"}
    assert project.configure(wait_for_warehouse_seconds=0).run().problems == []

    path = project.out / "reports/data/relations/pair/aligned.csv"
    for options in ({}, {"index_col": 0}, {"parse_dates": ["date"]}):
        assert stats.judge(pd.read_csv(path, **options), vector=[1, -1], lags=1).pvalue == result.pvalue


@pytest.mark.parametrize(
    "index",
    [
        pd.date_range("2000", periods=120, freq="MS").strftime("%Y-%m-%d"),
        pd.date_range("2000", periods=120, freq="MS").strftime("%m/%d/%Y"),
        pd.date_range("2000", periods=120, freq="MS").strftime("%b %Y"),
        pd.period_range("1990Q1", periods=120, freq="Q").astype(str),
        pd.Index(pd.date_range("2000", periods=120).date),
        pd.Index(range(1901, 2021)),
        pd.Index([1990 + quarter / 4 for quarter in range(120)]),
        pd.Index([199001 + 100 * (month // 12) + month % 12 for month in range(120)]),
    ],
)
def test_the_library_refuses_a_table_that_runs_newest_first(index):
    table = current_pair().set_axis(index)
    assert stats.judge(table, replicates=39).verdict == "cointegrated"
    with pytest.raises(stats.InfeasibleTestError, match="Dates must rise"):
        stats.judge(table[::-1], replicates=39)
