"""A Prefect server that refuses the login gives an error in words, and an alert."""

import json
import os
import select
import socket
import subprocess
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import prefect
import pytest
from prefect.settings import PREFECT_API_AUTH_STRING, PREFECT_API_KEY, PREFECT_API_URL, temporary_settings

from comove.flows.login import without_credentials
from tests.processes import eventually, running
from tests.project import COMOVE
from tests.receiver import titles

HEALTH, VERSION = "/api/health", "/api/admin/version"
KEY, PASSWORD = {PREFECT_API_KEY: "hunter2"}, {PREFECT_API_AUTH_STRING: "me:hunter2"}


class Gate(BaseHTTPRequestHandler):
    """It refuses all but its open routes, or passes everything on to a real server while it has one."""

    def answer(self):
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.behind:
            self.pass_on(sent)
            return
        if self.path in self.server.open_routes:
            status, body = 200, json.dumps(prefect.__version__).encode()
        else:
            status, body = self.server.status, json.dumps({"detail": self.headers["Authorization"]}).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST = do_PATCH = do_DELETE = answer

    def pass_on(self, sent):
        """Pass on one request, or a websocket for as long as it lasts."""
        if "Upgrade" not in self.headers:
            self.headers.replace_header("Connection", "close")
        headers = "".join(f"{name}: {value}\r\n" for name, value in self.headers.items())
        with socket.create_connection(("127.0.0.1", urlsplit(self.server.behind).port)) as real, suppress(OSError):
            real.sendall(f"{self.requestline}\r\n{headers}\r\n".encode() + sent)
            other_end = {real: self.connection, self.connection: real}
            while True:
                ready = select.select(list(other_end), [], [])[0][0]
                if not (piece := ready.recv(65536)):
                    return
                other_end[ready].sendall(piece)

    def log_message(self, *_):
        pass


@contextmanager
def refusing(status, open_routes=(HEALTH,), behind=None):
    with ThreadingHTTPServer(("127.0.0.1", 0), Gate) as server:
        server.status, server.open_routes, server.behind = status, open_routes, behind
        server.api = f"http://127.0.0.1:{server.server_port}/api"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@pytest.mark.parametrize(
    ("status", "open_routes", "login", "advice"),
    [
        (401, [HEALTH], {}, "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY"),
        (401, [], PASSWORD, "Check PREFECT_API_AUTH_STRING"),
        pytest.param(403, [HEALTH], KEY, "Check that PREFECT_API_KEY is valid", marks=pytest.mark.slow),
        pytest.param(403, [HEALTH, VERSION], KEY | PASSWORD, "or unset it", marks=pytest.mark.slow),
    ],
    ids=["no login", "a closed health route", "a wrong key", "too few rights"],
)
def test_a_refused_run_names_the_setting_and_alerts(project, webhook, monkeypatch, status, open_routes, login, advice):
    monkeypatch.setattr("os.isatty", lambda _: False)
    with refusing(status, open_routes) as server:
        address = server.api.replace("://", "://me:hunter2@")
        with temporary_settings({PREFECT_API_URL: address} | login):
            result = project.cli("run")
    assert result.exit_code == 1
    assert titles(webhook) == ["comove: The run failed"]
    for text in (result.stderr, webhook.messages[0][1]):
        assert f"The Prefect server at {server.api} refused the login ({status}" in text
        assert advice in text
        assert "hunter2" not in text


def test_an_error_that_quotes_the_key_is_shown_without_it():
    with temporary_settings({PREFECT_API_KEY: "hunter2\n"}):
        words = without_credentials(ValueError("Illegal header value b'Bearer hunter2\\n'"))
    assert words.startswith("Illegal header value b'Bearer …")
    assert "hunter2" not in words


def assert_refused_in_words(status, log):
    assert status == 1
    assert "refused the login" in log
    assert "Traceback" not in log
    assert "hunter2" not in log


@pytest.mark.slow
@pytest.mark.parametrize(
    "words", [["run"], ["serve"], ["backfill"], ["screen", "--sample", "--dask", "local"]], ids=str
)
def test_each_command_reports_a_refused_login(live, environment, words):
    with refusing(403) as server:
        environment |= {"PREFECT_API_URL": server.api, "PREFECT_API_KEY": "hunter2"}
        done = subprocess.run([COMOVE, *words], cwd=live.folder, env=environment, capture_output=True, text=True)
    assert_refused_in_words(done.returncode, done.stdout + done.stderr)


@pytest.mark.slow
@pytest.mark.parametrize("words", [["run"], ["serve", "--port", "0"]], ids=str)
def test_a_real_server_with_a_password_refuses_a_wrong_one(project, environment, words):
    environment |= {"PREFECT_SERVER_API_AUTH_STRING": "me:hunter2", "PREFECT_API_AUTH_STRING": "you:hunter2"}
    done = subprocess.run([COMOVE, *words], cwd=project.folder, env=environment, capture_output=True, text=True)
    assert_refused_in_words(done.returncode, done.stdout + done.stderr)


@pytest.mark.slow
def test_serve_ends_with_an_alert_when_its_login_expires(project, webhook, environment, prefect_api, tmp_path):
    log = tmp_path / "serve.log"
    with refusing(401, behind=prefect_api) as server:
        environment |= {"PREFECT_API_URL": server.api, "PREFECT_API_KEY": "hunter2", "HOOK": os.environ["HOOK"]}
        with running([COMOVE, "serve"], project.folder, environment, log) as serve:
            eventually(lambda: "Serving" in log.read_text())
            server.behind = None
            status = serve.wait(120)
    assert_refused_in_words(status, log.read_text())
    assert "refused the login" in webhook.messages[0][1]
