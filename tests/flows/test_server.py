import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from ruamel.yaml import YAML

from comove.flows import server
from tests.processes import free_port
from tests.project import COMOVE, ROOT


@pytest.mark.parametrize(("platform", "flags"), [("linux", 0), ("win32", 0x200)])
def test_ctrl_c_does_not_reach_the_server(monkeypatch, platform, flags):
    monkeypatch.setattr("comove.base.workers.sys", SimpleNamespace(platform=platform, executable=sys.executable))
    monkeypatch.setattr("subprocess.Popen", lambda _, **options: options)
    options = server._spawn(0, None, temporary=True, database_folder=None)
    assert options["start_new_session"] is True
    assert options["creationflags"] == flags


def test_prefect_yaml_finds_its_folder_without_a_shell(tmp_path, monkeypatch):
    from prefect.utilities.importtools import import_object
    from prefect.utilities.templating import apply_values

    monkeypatch.setenv("PATH", "")
    recipe = YAML(typ="safe").load(ROOT / "prefect.yaml")
    ((function, inputs),) = (item for step in recipe["build"] for item in step.items())
    name = inputs.pop("id")
    (step,) = apply_values(recipe["pull"], {name: import_object(function)(**inputs)})
    assert step == {"prefect.deployments.steps.set_working_directory": {"directory": str(tmp_path)}}


@pytest.mark.slow
def test_a_server_named_only_in_a_profile_is_used_and_no_database_is_made(project, environment):
    home, api = Path(environment["PREFECT_HOME"]), f"http://127.0.0.1:{free_port()}/api"
    home.mkdir()
    (home / "profiles.toml").write_text(f'active = "office"\n[profiles.office]\nPREFECT_API_URL = "{api}"\n')
    command = [COMOVE, "run", "--config", project.config]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert ended.returncode == 1
    assert f"The Prefect server at {api} does not answer" in ended.stderr
    assert not list(home.rglob("*.db"))
