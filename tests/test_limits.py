"""Past a limit comove refuses at once, long work shows progress, and lack of memory fails one relation."""

import json
import subprocess
import sys
import threading
from functools import cache

import duckdb
import pandas as pd
import pytest

from comove import stats
from comove.base import progress
from comove.config.job import resolve_job
from comove.stats.limits import MAX_LAGS, MAX_ROWS
from comove.tasks.evaluation import relation as relation_stage
from comove.tasks.pipeline import run_pipeline
from comove.transforms.relation import scratch_database
from tests.project import cli

# Runs each list of words in one process that may use 3 GB and a minute of processor time.
CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (3 << 30, 3 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from typer.testing import CliRunner
from comove.cli import app
results = [CliRunner().invoke(app, words.split(), catch_exceptions=False) for words in sys.argv[1:]]
print(json.dumps([(result.exit_code, result.stderr) for result in results]))
"""
REFUSALS = {
    "test GS10 TB3MS --sample --lags 100": (1, "lags is 100, and the limit is 65"),
    "test GS10 TB3MS --sample --dols-lags 200": (1, "dols_lags is 200, and the limit is 65"),
    "simulate random_walk --nobs 100000 --variables 10000 --frequency daily": (2, "the limit is 10,000,000"),
    "screen --sample --max-lags 66": (2, "max_lags is 66, and the limit is 65"),
    "screen --files wide.csv": (2, "5,001 series, and the limit for all pairs is 5,000"),
    "test Y1 Y2 --files long.csv": (1, "100,001 observations, and the limit is 100,000"),
}


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_each_limit_is_refused_under_a_cap_on_memory_and_time(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    cli("simulate", "random_walk", "--nobs", 40, "--variables", 5001, "--out", "wide.csv")
    days = pd.date_range(end="2024-12-31", periods=MAX_ROWS + 1, name="date")
    stats.simulate("triangular", nobs=len(days)).set_axis(days).to_csv("long.csv")
    done = subprocess.run([sys.executable, "-c", CAPPED, *REFUSALS], capture_output=True, text=True, check=True)
    for (code, text), (expected, message) in zip(json.loads(done.stdout), REFUSALS.values(), strict=True):
        assert code == expected, text
        assert message in text, text


@pytest.mark.parametrize("entry", [stats.analyze, stats.judge])
def test_the_library_has_the_same_limits(entry):
    with pytest.raises(stats.InfeasibleTestError, match="limit is 65"):
        entry(stats.simulate("triangular", nobs=834), lags=MAX_LAGS + 1)
    with pytest.raises(stats.InfeasibleTestError, match="limit is 100,000"):
        entry(stats.simulate("triangular", nobs=MAX_ROWS + 1))


def test_a_crowded_dols_regression_gets_a_caveat():
    caveats = stats.analyze(stats.simulate("random_walk", nobs=160), dols_lags=30, replicates=19).caveats
    assert any("DOLS fits 63 coefficients to 99 rows" in caveat for caveat in caveats)


@pytest.mark.slow
def test_lack_of_memory_fails_that_relation_alone(project, monkeypatch):
    def analyze(relation, *rest, real=relation_stage.analyze):
        if relation.lags == 3:
            raise MemoryError
        return real(relation, *rest)

    monkeypatch.setattr(relation_stage, "analyze", analyze)
    project.configure(
        {
            name: {"frequency": "monthly", "variables": ["GS10", "TB3MS"], "lags": lags}
            for name, lags in (("a", 3), ("b", 1))
        }
    )
    first, second = run_pipeline(resolve_job(config=project.config, sample=True)).results
    assert "ran out of memory. Use a lower" in first.error
    assert second.error is None


@pytest.mark.parametrize("starved", ["alignment", "warehouse"])
def test_duckdbs_lack_of_memory_ends_in_the_same_words(project, monkeypatch, starved):
    def connect(*arguments, config=None, real=duckdb.connect, **options):
        connection = real(*arguments, config=config or {}, **options)
        if (config == {"threads": 1}) == (starved == "alignment"):
            connection.execute("SET memory_limit = '600kB'")
        return connection

    monkeypatch.setattr(duckdb, "connect", connect)
    monkeypatch.setattr("comove.transforms.relation.scratch_database", cache(scratch_database.__wrapped__))
    result = project.cli("analyze")
    subject = {"alignment": "Problem: pair failed.", "warehouse": "Error:"}[starved]
    assert result.exit_code == 1
    assert f"{subject} comove ran out of memory. Use a lower" in result.stderr


def test_long_work_prints_lines_without_a_terminal(monkeypatch):
    lines, printed = [], threading.Event()
    monkeypatch.setattr(progress.stderr(), "print", lambda line: (lines.append(line), printed.set()))
    assert (list(progress.track("ab", "Testing", 2)), lines) == (["a", "b"], [])
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0)
    for _ in progress.track("ab", "Testing", 2):
        assert printed.wait(30)
    assert [line.split(" after")[0] for line in lines] == ["Testing: 0 of 2 done"]
