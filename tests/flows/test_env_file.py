"""A .env as Windows writes it, which Prefect reads too."""

import os
import subprocess
import sys

import pytest

from comove.flows.host.env_file import STARTUP, would_trouble_prefect
from tests.flows.test_deployment import announced, run_on_demand
from tests.fred_stand_in import KEY
from tests.processes import running
from tests.project import COMOVE


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_only_plain_utf_8_is_left_to_prefect(tmp_path, encoding):
    assert not would_trouble_prefect()
    (tmp_path / ".env").write_text("# clé\n", encoding=encoding)
    assert would_trouble_prefect() == (encoding != "utf-8")


def test_the_users_own_sitecustomize_still_runs(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('theirs')")
    environment = os.environ | {"PYTHONPATH": f"{STARTUP}{os.pathsep}{tmp_path}"}
    command = [sys.executable, "-c", "import sys; print('comove.flows' in sys.modules)"]
    assert subprocess.check_output(command, env=environment, text=True).split() == ["theirs", "True"]


@pytest.mark.slow
@pytest.mark.parametrize(("encoding", "warnings", "options"), [("utf-16", 0, ["--dask", "local"]), ("cp1252", 1, [])])
def test_a_run_takes_its_key_and_prefects_settings_from_it(live, environment, tmp_path, encoding, warnings, options):
    del environment["FRED_API_KEY"]
    home = environment.pop("PREFECT_HOME")
    (live.folder / ".env").write_text(f"PREFECT_HOME={home}\r\n# clé\r\nFRED_API_KEY={KEY}\r\n", encoding=encoding)
    environment["HOME"] = str(tmp_path)  # so that a failure cannot reach the developer's own Prefect
    done = subprocess.run([COMOVE, "run", *options], cwd=live.folder, env=environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("Windows-1252")) == (0, warnings), done.stderr
    assert "codec" not in done.stderr
    assert live.results()["pair"]["verdict"] == "cointegrated"
    assert list((tmp_path / "prefect").rglob("*.db"))


@pytest.mark.slow
def test_the_runs_of_serve_read_one_that_is_saved_meanwhile(project, environment, tmp_path):
    with running([COMOVE, "serve", "--port", "0"], project.folder, environment, log := tmp_path / "serve.log"):
        api, _ = announced(log)
        (project.folder / ".env").write_text(f"FRED_API_KEY={KEY}\r\n", encoding="utf-16")
        assert run_on_demand(api)["state_type"] == "COMPLETED"
    assert "codec" not in log.read_text()
