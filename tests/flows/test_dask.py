"""Screens, relations and groups on a real local cluster, with a worker killed while it works."""

import logging
import os
import shutil
import signal

import pytest
from distributed import Client, LocalCluster, WorkerPlugin

from tests.project import PAIR, cli
from tests.screening.test_screen import planted
from tests.tasks.test_incremental import GROUP, three_series

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]


class KillOnce(WorkerPlugin):
    """The first worker to begin its second task dies on the spot."""

    def __init__(self, marker):
        self.marker, self.begun = marker, 0

    def transition(self, key, start, finish, **_):
        self.begun += finish == "executing"
        if self.begun == 2:
            try:
                self.marker.touch(exist_ok=False)
            except FileExistsError:
                return
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.fixture
def scheduler(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": logging.CRITICAL}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.register_plugin(KillOnce(tmp_path / "killed"))
        yield cluster.scheduler_address
    assert (tmp_path / "killed").exists()


def test_a_screen_gives_the_same_csv(scheduler, tmp_path):
    planted(330).to_csv("panel.csv")
    for name, words in {"here": [], "cluster": ["--dask", scheduler], "local": ["--dask", "local"]}.items():
        assert cli("screen", "--files", "panel.csv", "--no-pretest", "--csv", f"{name}.csv", *words).exit_code == 0
        assert (tmp_path / f"{name}.csv").read_bytes() == (tmp_path / "here.csv").read_bytes()


def test_relations_and_a_group_give_the_same_results(scheduler, project):
    relations = {f"lags{count}": PAIR | {"lags": count} for count in range(6)}
    twins = {"twins": PAIR | {"variables": {"a": "AAA", "b": "2 * AAA"}}}
    project.write(three_series())
    project.configure(relations | twins, screens={"all": {"pretest": False}}, groups={"three": GROUP})
    assert project.cli("run", "--dask", scheduler).exit_code == 1
    on_cluster = (project.out / "results.json").read_text(), (project.out / "screens" / "all.csv").read_bytes()
    shutil.rmtree(project.out)
    project.run()
    assert on_cluster == (
        (project.out / "results.json").read_text(),
        (project.out / "screens" / "all.csv").read_bytes(),
    )
