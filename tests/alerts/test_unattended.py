"""A run that nobody watches fails aloud, however it fails."""

import os
import subprocess
import sys
import time

import psutil
import pytest

from comove.config.job import resolve_job
from comove.warehouse.lock import exclusive
from tests.processes import ask, eventually, free_port, running
from tests.project import COMOVE
from tests.receiver import titles

HOOKED = {"alerts": {"urls": ["${HOOK}"]}}


@pytest.fixture(autouse=True)
def no_terminal(monkeypatch):
    monkeypatch.setattr("os.isatty", lambda _: False)


def announced(project, webhook, words):
    """One alert and the status both give the reason."""
    status = project.cli("status")
    return (titles(webhook), words in webhook.messages[0][1], status.exit_code, words in status.stdout) == (
        ["comove: The run failed"],
        True,
        1,
        True,
    )


def test_a_config_that_is_not_yaml_still_alerts(project, webhook):
    project.run()
    good = project.config.read_text()
    project.config.write_text("series: {oops\n" + good)
    assert project.cli("run").exit_code == 2
    project.config.write_text(good)
    assert announced(project, webhook, "not valid YAML")


def test_a_mistake_before_the_first_run_alerts_and_writes_nothing(project, webhook):
    project.configure(alerts={"urls": ["${HOOK}", "nonsense"]})
    assert project.cli("run").exit_code == 2
    assert titles(webhook) == ["comove: The run failed"]
    assert not project.out.exists()


def test_a_failure_shows_in_the_status_without_alert_addresses_until_a_run_works(project):
    project.run()
    assert project.configure(files=["gone"]).cli("run", "pair").exit_code == 2
    assert "no file or folder" in project.configure().cli("status").stdout
    project.run()
    assert project.cli("status").exit_code == 0


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_api")
def test_a_run_that_never_gets_its_turn_alerts(project, webhook):
    project.configure(wait_for_run_seconds=0, **HOOKED).run()
    with exclusive(resolve_job(config=project.config)):
        assert project.cli("run").exit_code == 1
    assert announced(project, webhook, "Another run is still using")


@pytest.mark.slow
@pytest.mark.usefixtures("prefect_api")
def test_a_run_that_hangs_ends_at_its_time_limit(project, webhook, monkeypatch):
    project.run()
    monkeypatch.setattr("comove.tasks.pipeline.describe_series", lambda *_: time.sleep(600))
    result = project.configure(time_limit_seconds=2, **HOOKED).cli("run")
    assert result.exit_code == 1
    assert "time limit of 2 s" in result.stderr
    assert announced(project, webhook, "time limit of 2 s")


def test_a_hang_that_cannot_be_interrupted_ends_the_process_after_its_alert(project, webhook):
    script = """
import signal, time
from comove.alerts import unattended
unattended.GRACE_SECONDS = 0.1
signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
with unattended.alerting_on_failure(None, None, False, unattended=True) as announce:
    with unattended.time_limit(0.1, announce):
        time.sleep(600)
"""
    assert subprocess.run([sys.executable, "-c", script], cwd=project.folder, timeout=120).returncode == 1
    assert announced(project, webhook, "time limit of 0.1 s")


@pytest.mark.slow
@pytest.mark.parametrize(("command", "earlier_runs"), [("run", 0), ("run", 1), ("serve", 1)])
def test_a_dead_prefect_server_alerts(project, webhook, command, earlier_runs):
    for _ in range(earlier_runs):
        project.run()
    environment = os.environ | {"PREFECT_API_URL": f"http://127.0.0.1:{free_port()}/api"}
    done = subprocess.run(
        [COMOVE, command], cwd=project.folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    assert announced(project, webhook, "does not answer")


@pytest.mark.slow
def test_a_run_that_is_killed_under_serve_alerts(project, webhook, environment, tmp_path):
    project.run()
    port, log = free_port(), tmp_path / "serve.log"
    api, settings = f"http://127.0.0.1:{port}/api", environment | {"HOOK": os.environ["HOOK"]}
    # While this test holds the lock, the run cannot finish.
    with (
        exclusive(resolve_job(config=project.config)),
        running([COMOVE, "serve", "--port", str(port)], project.folder, settings, log) as serve,
    ):
        deployment = eventually(lambda: ask(api, "/deployments/name/comove/on-demand"))
        eventually(lambda: ask(api, f"/deployments/{deployment['id']}/create_flow_run", {}))
        eventually(lambda: "Another run is using" in log.read_text())
        for child in psutil.Process(serve.pid).children(recursive=True):
            if "PREFECT__FLOW_RUN_ID" in child.environ():
                child.kill()
        eventually(lambda: webhook.messages, 90)
    assert announced(project, webhook, "It crashed")
