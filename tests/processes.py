"""Start, watch and stop real processes on loopback.

pyproject.toml loads this as a plugin, so every test can ask for `environment` without importing it.
"""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import URLError
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

PREFECT = str(Path(sys.executable).with_name("prefect"))


def eventually(look, seconds=300):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except (URLError, ConnectionError):
            pass
        time.sleep(0.5)
    pytest.fail(f"nothing came of {look} in {seconds} s")


def ask(api, path, body=None, method=None):
    data = None if body is None else json.dumps(body).encode()
    request = Request(api + path, data, {"Content-Type": "application/json"}, method=method)
    with build_opener(ProxyHandler({})).open(request, timeout=30) as reply:
        return json.loads(reply.read() or "null")


@contextmanager
def running(command, folder, environment, log):
    with log.open("w") as stream:
        process = subprocess.Popen(
            command, cwd=folder, env=environment, stdout=stream, stderr=stream, start_new_session=True
        )
    try:
        yield process
    finally:
        if process.poll() is None:
            for member in [*psutil.Process(process.pid).children(recursive=True), process]:
                member.kill()
            process.wait()
        print(log.read_text())


@pytest.fixture
def environment(tmp_path):
    kept = {name: value for name, value in os.environ.items() if not name.startswith("PREFECT_")}
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_WORKER_QUERY_SECONDS": "1"}
    quick["PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS"] = "1"
    return (
        kept
        | quick
        | {"PREFECT_HOME": str(tmp_path / "prefect"), "PATH": f"{Path(PREFECT).parent}{os.pathsep}{kept['PATH']}"}
    )


def stop_and_see_no_survivor(process, stop):
    family = psutil.Process(process.pid).children(recursive=True)
    assert family
    stop()
    code = process.wait(90)
    eventually(lambda: not any(member.is_running() and member.status() != "zombie" for member in family), 30)
    return code
