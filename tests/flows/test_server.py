import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from comove.flows.server_process import on_one_core
from tests.processes import free_port
from tests.project import COMOVE


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux holds a process to a core")
def test_threads_started_on_one_core_get_the_others_back():
    allowed, done = os.sched_getaffinity(0), threading.Event()
    thread = threading.Thread(target=done.wait, daemon=True)
    with on_one_core():
        thread.start()
        assert len(os.sched_getaffinity(thread.native_id)) == 1
    assert os.sched_getaffinity(thread.native_id) == os.sched_getaffinity(0) == allowed
    done.set()


@pytest.mark.slow
def test_a_server_named_only_in_a_profile_is_used_and_no_database_is_made(project, environment):
    home, api = Path(environment["PREFECT_HOME"]), f"http://127.0.0.1:{free_port()}/api"
    home.mkdir()
    (home / "profiles.toml").write_text(f'active = "office"\n[profiles.office]\nPREFECT_API_URL = "{api}"\n')
    command = [COMOVE, "run", "--config", project.config]
    ended = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=300)
    assert (ended.returncode, f"The Prefect server at {api} does not answer" in ended.stderr) == (1, True)
    assert not (home / "prefect.db").exists()
