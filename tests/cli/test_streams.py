"""No character is lost where output is redirected under a legacy code page, as it is on Windows."""

import io
import json
import os
import subprocess

import pytest

from comove.cli import app
from tests.processes import ask, eventually, free_port, running
from tests.project import COMOVE, PAIR

TEXT = "−ρ≤é円Цена"
CODE_PAGES = ["cp1252", "cp437", "cp932", "ascii"]


class Terminal(io.BytesIO):
    def isatty(self):
        return True


def printed(monkeypatch, encoding, *words, device=io.BytesIO):
    """Run a command, and return the bytes of its standard output and standard error together."""
    stream = io.TextIOWrapper(device(), encoding, write_through=True)
    with monkeypatch.context() as patch:
        patch.setenv("PYTHONIOENCODING", encoding)
        patch.setattr("sys.stdout", stream)
        patch.setattr("sys.stderr", stream)
        with pytest.raises(SystemExit):
            app([str(word) for word in words], prog_name="comove")
    return stream.buffer.getvalue()


@pytest.mark.parametrize("encoding", CODE_PAGES)
@pytest.mark.parametrize(
    "words", [[TEXT], ["init", TEXT], ["init", "--example", TEXT]], ids=["a mistyped command", "a result", "an error"]
)
def test_redirected_output_is_utf8(monkeypatch, encoding, words):
    assert TEXT in printed(monkeypatch, encoding, *words).decode("utf-8")


def test_a_terminal_keeps_its_encoding_and_shows_an_escape_for_what_it_lacks(monkeypatch):
    assert "é\\u2212" in printed(monkeypatch, "cp1252", "init", "é−", device=Terminal).decode("cp1252")


@pytest.mark.slow
@pytest.mark.parametrize(
    "legacy",
    [{"PYTHONIOENCODING": "cp1252"}, {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}],
    ids=["cp1252", "the C locale"],
)
def test_a_process_prints_what_it_prints_under_utf8(project, legacy):
    project.configure({"pair": PAIR | {"title": TEXT, "variables": {"ρ": "AAA", "円": "BBB"}, "vector": [1, -1]}}).run()

    def output(words, settings):
        done = subprocess.run([COMOVE, *words], cwd=project.folder, env=os.environ | settings, capture_output=True)
        assert done.returncode == 0, done.stderr
        return done.stdout.decode("utf-8")

    verdicts = output(["analyze"], legacy)
    assert "−" in verdicts
    assert verdicts == output(["analyze"], {"PYTHONIOENCODING": "utf-8"})
    assert TEXT in json.dumps(json.loads(output(["analyze", "--json"], legacy)), ensure_ascii=False)


@pytest.mark.slow
def test_the_runs_of_serve_log_in_utf8_too(project, environment, tmp_path):
    port, log = free_port(), tmp_path / "serve.log"
    api = f"http://127.0.0.1:{port}/api"
    environment["PYTHONIOENCODING"] = "cp1252"
    with running([COMOVE, "serve", "--port", str(port)], project.folder, environment, log):
        deployment = eventually(lambda: ask(api, "/deployments/name/comove/on-demand"))
        parameters = {"parameters": {"relations": [TEXT]}}
        eventually(lambda: ask(api, f"/deployments/{deployment['id']}/create_flow_run", parameters))
        eventually(lambda: b"no relation" in log.read_bytes())
    assert f"no relation '{TEXT}'" in log.read_text(encoding="utf-8")
