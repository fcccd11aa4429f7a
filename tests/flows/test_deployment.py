"""Real servers, workers and installs, as whole processes on loopback."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import venv
from contextlib import ExitStack
from datetime import date

import pytest

from comove.config.job import resolve_job
from comove.warehouse.lock import exclusive
from tests.processes import PREFECT, ask, eventually, free_port, running, stop_and_see_no_survivor
from tests.project import COMOVE, PAIR, ROOT, Project, current_pair

pytestmark = pytest.mark.slow
EVERY_MINUTE = "* * * * *"


def see_both_deployments_run(api, project, environment):
    def finished(deployment):
        filters = {"deployments": {"name": {"any_": [deployment]}}}
        final = ("COMPLETED", "FAILED", "CRASHED")
        return [run for run in ask(api, "/flow_runs/filter", filters) if run["state_type"] in final]

    nightly = eventually(lambda: finished("nightly"))[0]
    assert nightly["state_type"] == "COMPLETED"
    assert nightly["auto_scheduled"] is True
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


def run_on_demand(api, name="on-demand", **parameters):
    deployment = ask(api, f"/deployments/name/comove/{name}")
    run = eventually(lambda: ask(api, f"/deployments/{deployment['id']}/create_flow_run", {"parameters": parameters}))
    eventually(lambda: ask(api, f"/flow_runs/{run['id']}")["state_type"] in ("COMPLETED", "FAILED", "CRASHED"))
    return ask(api, f"/flow_runs/{run['id']}")


def announced(log, count=1):
    """The API and the suffix of the names, from the message that `serve` starts with."""
    pattern = r"Serving comove/nightly(\S*) .*?PREFECT_API_URL=(\S+) prefect deployment run comove/on-demand\1\s"
    suffix, api = eventually(lambda: re.findall(pattern, log.read_text(), re.DOTALL)[count - 1 :])[0]
    return api, suffix


def is_scheduled(api, name):
    deployment = ask(api, f"/deployments/name/comove/{name}")
    coming = {
        "deployments": {"id": {"any_": [deployment["id"]]}},
        "flow_runs": {"state": {"type": {"any_": ["SCHEDULED"]}}},
    }
    return not deployment["paused"] and bool(ask(api, "/flow_runs/filter", coming))


def test_serve_behind_a_proxy(project, environment, proxy, tmp_path):
    project.configure({"pair": PAIR, "other": PAIR}, schedule={"cron": EVERY_MINUTE, "timezone": "Europe/Paris"})
    port, log = free_port(), tmp_path / "serve.log"
    api, command = f"http://127.0.0.1:{port}/api", [COMOVE, "serve", "--config", project.config, "--port", str(port)]
    proxied = environment | dict.fromkeys(("http_proxy", "HTTPS_PROXY", "all_proxy"), proxy.url)
    with running(command, tmp_path, proxied, log) as serve:
        (schedule,) = eventually(lambda: ask(api, "/deployments/name/comove/nightly")["schedules"])
        assert (schedule["schedule"]["cron"], schedule["schedule"]["timezone"]) == (EVERY_MINUTE, "Europe/Paris")
        see_both_deployments_run(api, project, environment)
        eventually(lambda: ask(api, "/task_runs/count", {}))  # they arrive as events, over a websocket
        assert stop_and_see_no_survivor(serve, serve.terminate) == 0
    assert "Traceback" not in log.read_text()
    assert "Restored" not in log.read_text()
    assert proxy.asked == []


def test_serve_logs_problems_in_words_and_keeps_its_schedule(project, environment, tmp_path):
    project.configure({"pair": PAIR, "twins": PAIR | {"variables": {"a": "AAA", "b": "2 * AAA"}}})
    log, command = tmp_path / "serve.log", [COMOVE, "serve", "--port", "0"]
    with running(command, project.folder, environment, log) as serve:
        api, suffix = announced(log)
        assert suffix == ""
        twice = subprocess.run(command, cwd=project.folder, env=environment, capture_output=True, text=True)
        assert twice.returncode == 2
        assert "already serving" in twice.stderr

        def nightly():
            return ask(api, "/deployments/name/comove/nightly")

        for count, (said, method, path, body) in enumerate(
            [
                ("was paused", "POST", "/pause_deployment", {}),
                ("switched off", "PATCH", "/schedules/{}", {"active": False}),
                ("was removed", "DELETE", "/schedules/{}", None),
                ("was deleted", "DELETE", "", None),
            ],
            start=1,
        ):
            now = eventually(nightly)
            ask(api, f"/deployments/{now['id']}" + path.format(now["schedules"][0]["id"]), body, method)
            eventually(lambda count=count: log.read_text().count("Restored the schedule") == count)
            assert said in log.read_text()
            eventually(lambda: is_scheduled(api, "nightly"))

        # What the `comove serve` of the release does from another folder.
        theirs = {"config": None, "out": str(tmp_path)}
        ask(api, f"/deployments/{nightly()['id']}", {"parameters": theirs, "tags": []}, "PATCH")
        assert announced(log, 2) == (api, "-project")
        assert "taken over" in log.read_text()
        eventually(lambda: is_scheduled(api, "nightly-project"))

        partial = run_on_demand(api, "on-demand-project")
        assert (partial["state_type"], partial["state_name"]) == ("FAILED", "Partial")
        assert run_on_demand(api, "on-demand-project", relations=["nothing"])["state_type"] == "FAILED"
        eventually(lambda: "no relation 'nothing'" in json.dumps(ask(api, "/logs/filter", {})))
        in_prefect = [entry["message"] for entry in ask(api, "/logs/filter", {})]
        assert any(message.startswith("twins failed") for message in in_prefect)
        assert stop_and_see_no_survivor(serve, serve.terminate) == 0
    for text in (log.read_text(), "\n".join(in_prefect)):
        assert "collinear" in text
        assert not re.search("Traceback|unexpected exception|TypeError", text)
        assert max(map(len, text.splitlines())) < 3000


def test_projects_do_not_disturb_each_other(environment, tmp_path):
    """Two start at the same moment, for the same port and on a new database. A third then uses one's server."""
    projects = {name: Project(tmp_path / name).configure().write(current_pair()) for name in ("us", "euro", "uk")}
    command = [COMOVE, "serve", "--port", str(free_port())]
    with ExitStack() as stack:

        def start(name, **settings):
            log = tmp_path / f"{name}.log"
            return stack.enter_context(running(command, projects[name].folder, environment | settings, log))

        serving = {name: start(name) for name in ("us", "euro")}
        seen = {name: announced(tmp_path / f"{name}.log") for name in serving}
        first, second = sorted(seen, key=lambda name: seen[name][1])
        api = seen[first][0]
        assert seen[first][1] == ""
        assert seen[second][1] == f"-{second}"
        assert seen[second][0] != api

        assert stop_and_see_no_survivor(serving[second], serving[second].terminate) == 0
        guests = {name: start(name, PREFECT_API_URL=api) for name in (second, "uk")}
        for name, guest in guests.items():
            assert announced(tmp_path / f"{name}.log") == (api, f"-{name}")
            eventually(lambda name=name: is_scheduled(api, f"nightly-{name}"))
            guest.terminate()
            assert guest.wait(90) == 0
            assert not is_scheduled(api, f"nightly-{name}")

        eventually(lambda: is_scheduled(api, "nightly"))
        assert run_on_demand(api)["state_type"] == "COMPLETED"
        assert [name for name, project in projects.items() if (project.out / "results.json").exists()] == [first]
    assert "Restored" not in (tmp_path / f"{first}.log").read_text()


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
    environment["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"  # Prefect's own server would report to its makers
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
    said = [line for line in done.stderr.splitlines() if " done after " not in line]  # a slow machine shows progress
    assert (done.returncode, len(said)) == (0, 1), done.stderr
    assert done.stdout.count("ointegrat") == 4
    assert "Permanent income" in (tmp_path / "output/sample/reports/index.html").read_text(encoding="utf-8")
    shutil.rmtree(tmp_path / "empty")
