"""Runs that are killed, collide, meet a held warehouse or fill the disk end as an undisturbed run would."""

import importlib
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import date

import pytest

from comove.base.errors import WarehouseError
from comove.config.job import resolve_job
from comove.warehouse.lock import exclusive
from tests.project import Project, current_pair

pytestmark = [pytest.mark.slow, pytest.mark.skipif(os.name != "posix", reason="uses SIGKILL and resource limits")]

# Each is killed just after the function returns, which leaves its transaction or draft unfinished.
KILL_POINTS = {
    "fetch": "comove.sources.files.picking.leniency.assemble",
    "check a series": "comove.tasks.ingest.check_series",
    "store, mid-transaction": "comove.warehouse.series._splice",
    "between series": "comove.tasks.ingest.store",
    "transform": "comove.tasks.evaluation.sample.transform",
    "check a table": "comove.tasks.evaluation.relation.check_table",
    "analyze": "comove.tasks.evaluation.relation.analyze",
    "record": "comove.tasks.evaluation.loop.record_results",
    "render": "comove.reports.site.write_page",
    "swap reports": "comove.base.writing.atomic._exchange",
    "finish, mid-transaction": "comove.tasks.pipeline.promote",
}


@pytest.fixture(scope="module")
def processes():
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([__name__, "comove.checks.expectations", "comove.stats.analysis"])
    return context


@pytest.fixture(scope="module")
def nights(tmp_path_factory):
    """A project before its second night, and the same project after an undisturbed one."""
    root = tmp_path_factory.mktemp("nights")
    before = Project(root / "before").configure().write(current_pair()[:-2])
    before.run(vintage=date(2025, 1, 1))
    before.write(current_pair() * 1.001)
    after = copy_of(before, root / "after")
    after.run()
    return before, after


@pytest.fixture
def project(nights, tmp_path):
    return copy_of(nights[0], tmp_path / "project")


def copy_of(project, folder):
    copy = Project(folder)
    shutil.copytree(project.folder, folder, dirs_exist_ok=True)
    return copy


def state(project, *, with_change=True):
    results = project.results()["pair"] | ({} if with_change else {"change": None})
    tables = ("observations", "superseded_observations", "aligned_pair")
    return results, [project.query(f"FROM {table} ORDER BY ALL", "snapshot.duckdb") for table in tables]


def run_until(project, target):
    module, _, name = target.rpartition(".")
    original = getattr(importlib.import_module(module), name)

    def fatal(*arguments, **options):
        original(*arguments, **options)
        os.kill(os.getpid(), signal.SIGKILL)

    setattr(sys.modules[module], name, fatal)
    project.run()


def finished(process):
    process.start()
    process.join(120)
    return process.exitcode


@pytest.mark.parametrize("stage", KILL_POINTS)
def test_a_kill_in_any_stage(project, nights, processes, stage):
    assert finished(processes.Process(target=run_until, args=(project, KILL_POINTS[stage]))) == -signal.SIGKILL
    assert all(project.page(name).endswith("</html>") for name in ("index", "runs", "relations/pair", "series/AAA"))
    assert project.results()["pair"]["verdict"] == "cointegrated"
    assert "Run 2 was interrupted" in project.cli("status").stdout
    project.run()
    assert state(project) == state(nights[1])
    assert project.query("SELECT status FROM runs ORDER BY run_id") == [
        ("completed",),
        ("interrupted",),
        ("completed",),
    ]


@pytest.mark.parametrize(
    "target", ["comove.warehouse.connection._copy", "comove.tasks.notify.load_state"], ids=["snapshot", "notify"]
)
def test_a_kill_after_the_results_are_published(project, nights, processes, target):
    assert finished(processes.Process(target=run_until, args=(project, target))) == -signal.SIGKILL
    assert project.results() == nights[1].results()
    project.run()
    assert state(project, with_change=False) == state(nights[1], with_change=False)


def test_a_kill_while_the_warehouse_is_created(project, processes):
    shutil.rmtree(project.out)
    process = processes.Process(target=run_until, args=(project, "comove.warehouse.connection.migrate"))
    assert finished(process) == -signal.SIGKILL
    assert project.run().problems == []


def test_two_runs_at_once_take_turns(project, nights, processes):
    both = [processes.Process(target=project.run) for _ in range(2)]
    for process in both:
        process.start()
    for process in both:
        process.join(120)
    assert [process.exitcode for process in both] == [0, 0]
    assert state(project, with_change=False) == state(nights[1], with_change=False)
    assert project.query("SELECT DISTINCT status FROM runs") == [("completed",)]


def test_a_run_that_waits_too_long_leaves_with_a_message(project):
    project.configure(wait_for_run_seconds=0.1)
    with (
        exclusive(resolve_job(config=project.config)),
        pytest.raises(WarehouseError, match="Another run is still using"),
    ):
        project.run()


@contextmanager
def notebook(path, read_only=True):
    script = (
        f"import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only={read_only}); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_a_notebook_on_the_snapshot_does_not_disturb_a_run(project, nights):
    with notebook(project.out / "snapshot.duckdb", read_only=False):
        project.run()
        assert state(project) == state(nights[1])


@pytest.mark.parametrize("read_only", [True, False])
def test_a_held_warehouse_is_named_and_then_waited_for(project, nights, monkeypatch, read_only):
    with notebook(project.out / "warehouse.duckdb", read_only) as holder:
        with pytest.raises(WarehouseError, match=rf"held open by .*python.*\(PID {holder.pid}\)"):
            project.configure(wait_for_warehouse_seconds=0.1).run()
        assert "The last run failed" in project.cli("status").stdout
        sleep = time.sleep
        monkeypatch.setattr("comove.warehouse.connection.time.sleep", lambda seconds: (holder.kill(), sleep(seconds)))
        project.configure().run()
    assert state(project) == state(nights[1])


def run_without_space(project, largest_file):
    import resource

    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))
    with pytest.raises(WarehouseError, match="if the disk is full"):
        project.run()


@pytest.mark.parametrize("largest_file", [100, 20_000, 2_000_000])
def test_out_of_disk(project, nights, processes, largest_file):
    assert finished(processes.Process(target=run_without_space, args=(project, largest_file))) == 0
    assert (project.page(), project.results()) == (nights[0].page(), nights[0].results())
    project.run()
    assert state(project) == state(nights[1])
