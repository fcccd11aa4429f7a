"""Start, watch and stop real processes on loopback.

pyproject.toml loads this as a plugin, so every test can ask for these fixtures without importing them.
"""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from socketserver import StreamRequestHandler, ThreadingTCPServer
from threading import Thread
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

import psutil
import pytest

PREFECT = str(Path(sys.executable).with_name("prefect"))


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def eventually(look, seconds=300):
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        try:
            if found := look():
                return found
        except OSError:  # a server that is starting refuses, stalls or answers 503
            pass
        time.sleep(0.5)
    pytest.fail(f"nothing came of {look} in {seconds} s")


def ask(api, path, body=None, method=None, retries=20):
    data = None if body is None else json.dumps(body).encode()
    request = Request(api + path, data, {"Content-Type": "application/json"}, method=method)
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=30) as reply:
            return json.loads(reply.read() or "null")
    except HTTPError as error:
        if error.code != 503 or not retries:  # a locked database, which Prefect's own client retries too
            raise
    time.sleep(0.5)
    return ask(api, path, body, method, retries - 1)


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
    kept = {name: value for name, value in kept.items() if name.lower() != "no_proxy"}
    quick = {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_WORKER_QUERY_SECONDS": "1"}
    quick["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"  # a server that Prefect's own command starts would call home
    quick["PREFECT_SERVER_SERVICES_SCHEDULER_RECENT_DEPLOYMENTS_LOOP_SECONDS"] = "1"
    return (
        kept
        | quick
        | {"PREFECT_HOME": str(tmp_path / "prefect"), "PATH": f"{Path(PREFECT).parent}{os.pathsep}{kept['PATH']}"}
    )


@pytest.fixture
def proxy():
    """A company proxy, to which this machine's loopback is out of reach. `asked` holds each request's first line."""

    class Refusing(StreamRequestHandler):
        def handle(self):
            server.asked.append(self.rfile.readline().decode().strip())
            self.wfile.write(b"HTTP/1.0 403 Forbidden\r\n\r\n")

    with ThreadingTCPServer(("127.0.0.1", 0), Refusing) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_address[1]}"
        Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def stop_and_see_no_survivor(process, stop):
    family = psutil.Process(process.pid).children(recursive=True)
    assert family
    stop()
    code = process.wait(90)
    eventually(lambda: not any(member.is_running() and member.status() != "zombie" for member in family), 30)
    return code
