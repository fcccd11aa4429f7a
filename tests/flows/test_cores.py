"""A real run on several cores."""

import json
import shutil
import signal
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from tests.processes import eventually, running, stop_and_see_no_survivor
from tests.project import COMOVE, PAIR
from tests.tasks.test_incremental import GROUP, three_series

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(project):
    relations = {f"from{year}": PAIR | {"start": str(2015 + year % 3), "lags": year // 3} for year in range(15)}
    twins = {"twins": PAIR | {"variables": {"a": "AAA", "b": "2 * AAA"}}}
    return project.write(three_series()).configure(relations | twins, groups={"three": GROUP})


def test_results_are_those_of_one_core_and_prefect_has_every_task(desk, environment):
    done = subprocess.run(
        [COMOVE, "run"], cwd=desk.folder, env=environment | {"COMOVE_CORES": "3"}, capture_output=True
    )
    assert done.returncode == 1
    assert b"collinear" in done.stderr
    assert b"Traceback" not in done.stderr
    on_three = json.loads((desk.out / "results.json").read_text())
    shutil.rmtree(desk.out)
    desk.run()
    assert on_three == json.loads((desk.out / "results.json").read_text())
    with closing(sqlite3.connect(next(Path(environment["PREFECT_HOME"]).rglob("prefect.db")))) as records:
        states = dict(records.execute("SELECT state_name, count(*) FROM task_run GROUP BY 1"))
    assert states == {"Completed": 3 + 3 * 17 - 1 + 4, "Failed": 1}


def test_a_kill_leaves_no_process_and_the_next_run_does_the_work(desk, environment, tmp_path):
    with running([COMOVE, "run"], desk.folder, environment | {"COMOVE_CORES": "3"}, tmp_path / "log") as process:
        eventually(
            lambda: any("comove.base.workers" in child.cmdline() for child in psutil.Process(process.pid).children())
        )
        assert stop_and_see_no_survivor(process, process.kill) == -signal.SIGKILL
    assert [result.name for result in desk.run().results if not result.analysis] == ["twins"]
    assert desk.query("SELECT status FROM runs ORDER BY run_id") == [("interrupted",), ("partial",)]
