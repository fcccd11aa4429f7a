"""Real servers, workers and installs, as whole processes on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import venv
from datetime import date

import pytest

from comove.flows.server import free_port
from comove.job import resolve_job
from comove.run_lock import exclusive
from tests.processes import PREFECT, ask, eventually, running, stop_and_see_no_survivor
from tests.project import COMOVE, PAIR, ROOT

pytestmark = pytest.mark.slow
EVERY_MINUTE = "* * * * *"


def see_both_deployments_run(api, project, environment):
    def finished(deployment):
        filters = {"deployments": {"name": {"any_": [deployment]}}}
        final = ("COMPLETED", "FAILED", "CRASHED")
        return [run for run in ask(api, "/flow_runs/filter", filters) if run["state_type"] in final]

    nightly = eventually(lambda: finished("nightly"))[0]
    assert (nightly["state_type"], nightly["auto_scheduled"]) == ("COMPLETED", True)
    assert list(project.results()) == ["pair", "other"]
    assert "Cointegrated" in project.page()

    today = date.today().isoformat()
    parameters = ["-p", 'relations=["other"]', "-p", f"as_of={today}", "-p", "force=true"]
    trigger = [PREFECT, "deployment", "run", "comove/on-demand", *parameters]
    subprocess.run(trigger, env=environment | {"PREFECT_API_URL": api}, check=True, capture_output=True)
    assert eventually(lambda: finished("on-demand"))[0]["state_type"] == "COMPLETED"
    past = project.out / "as-of" / today
    assert list(json.loads((past / "results.json").read_text())["relations"]) == ["other"]
    assert (past / "reports" / "index.html").exists()


def test_serve(project, environment, tmp_path):
    project.configure({"pair": PAIR, "other": PAIR}, schedule={"cron": EVERY_MINUTE, "timezone": "Europe/Paris"})
    port, log = free_port(), tmp_path / "serve.log"
    api, command = f"http://127.0.0.1:{port}/api", [COMOVE, "serve", "--config", project.config, "--port", str(port)]
    with running(command, tmp_path, environment, log) as serve:
        (schedule,) = eventually(lambda: ask(api, "/deployments/name/comove/nightly")["schedules"])
        assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (EVERY_MINUTE, "Europe/Paris")
        see_both_deployments_run(api, project, environment)
        assert stop_and_see_no_survivor(serve, serve.terminate) == 0
    assert "Traceback" not in log.read_text()


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_serve_stops_with_all_its_children_in_the_middle_of_a_run(project, environment, tmp_path, stop):
    port, log = free_port(), tmp_path / "serve.log"
    api = f"http://127.0.0.1:{port}/api"
    # While this test holds the lock, a run cannot finish.
    with (
        exclusive(resolve_job(config=project.config)),
        running([COMOVE, "serve", "--port", str(port)], project.folder, environment, log) as serve,
    ):
        deployment = eventually(lambda: ask(api, "/deployments/name/comove/on-demand"))
        # A server that has just started can answer 503, which Prefect's own client retries too.
        eventually(
            lambda: ask(api, f"/deployments/{deployment['id']}/create_flow_run", {"parameters": {"force": True}})
        )
        eventually(lambda: "Another run is using" in log.read_text())
        send = os.killpg if stop == signal.SIGINT else os.kill  # a terminal signals the whole group
        assert stop_and_see_no_survivor(serve, lambda: send(serve.pid, stop)) == 0
    assert "Traceback" not in log.read_text()


def test_prefect_yaml_with_a_worker(project, environment, tmp_path):
    project.configure({"pair": PAIR, "other": PAIR})
    shutil.copy(ROOT / "prefect.yaml", project.folder)
    port = free_port()
    api = environment["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"
    start = [PREFECT, "server", "start", "--host", "127.0.0.1", "--port", str(port), "--no-ui"]
    with running(start, tmp_path, environment, tmp_path / "server.log"):
        eventually(lambda: ask(api, "/health"))
        for words in (
            ["work-pool", "create", "comove", "--type", "process"],
            ["deploy", "--all"],
            ["deployment", "schedule", "create", "comove/nightly", "--cron", EVERY_MINUTE],  # nobody waits till 2:00
        ):
            done = subprocess.run(
                [PREFECT, "--no-prompt", *words], cwd=project.folder, env=environment, capture_output=True, text=True
            )
            assert done.returncode == 0, done.stdout + done.stderr
        schedules = ask(api, "/deployments/name/comove/nightly")["schedules"]
        assert {entry["schedule"]["cron"] for entry in schedules} == {"0 2 * * *", EVERY_MINUTE}
        with running([PREFECT, "worker", "start", "--pool", "comove"], tmp_path, environment, tmp_path / "worker.log"):
            see_both_deployments_run(api, project, environment)


def test_a_killed_command_takes_its_server_along_and_the_next_one_runs(project, environment, tmp_path):
    with running([COMOVE, "run"], project.folder, environment, tmp_path / "run.log") as run:
        eventually(lambda: (project.out / "warehouse.duckdb").exists())
        stop_and_see_no_survivor(run, run.kill)
    assert subprocess.run([COMOVE, "run"], cwd=project.folder, env=environment).returncode == 0
    assert project.results()["pair"]["verdict"] == "cointegrated"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_an_install_outside_the_checkout_gives_the_sample_report(environment, tmp_path, origin):
    source = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        subprocess.run([sys.executable, "-m", "build", "--outdir", tmp_path, ROOT], check=True, capture_output=True)
        (source,) = tmp_path.glob("*.whl")
    venv.create(tmp_path / "empty", with_pip=True)
    tools = tmp_path / "empty" / "bin"
    subprocess.run([tools / "pip", "install", "--quiet", "--constraint", ROOT / "constraints.txt", source], check=True)
    done = subprocess.run([tools / "comove", "run"], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (0, 1), done.stderr
    assert done.stdout.count("ointegrat") == 4
    assert "Permanent income" in (tmp_path / "output/sample/reports/index.html").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "empty")
