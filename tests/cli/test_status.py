import json
import subprocess
import sys

import pytest

from tests.project import current_pair


def test_status_exits_0_when_all_is_well_and_1_with_a_problem(project):
    project.run()
    result = project.cli("status", "--json")
    status = json.loads(result.stdout)
    assert result.exit_code == 0
    assert status["ok"] is True
    assert status["last_run"]["status"] == "completed"
    assert status["series"]["AAA"]["last_date"] == f"{current_pair().index[-1]:%Y-%m-%d}"
    assert (status["relations"]["pair"]["monitor"], status["series"]["AAA"]["next_release"]) == (None, None)
    assert 0 <= status["series"]["AAA"]["age_days"] <= 34

    late = project.cli("status", "--max-age-hours", 0)
    assert late.exit_code == 1
    assert "schedule may have stopped" in late.stdout
    project.write(current_pair()[60:]).run()
    refused = project.cli("status")
    assert refused.exit_code == 1
    assert "The new data for AAA was refused" in refused.stdout


@pytest.mark.parametrize("words", [["--help"], ["status"]])
def test_quick_commands_import_nothing_heavy(showcase, words):
    command = [sys.executable, "-X", "importtime", "-m", "comove", *words]
    done = subprocess.run(command, cwd=showcase.folder, capture_output=True, text=True)
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert "comove" in imported
    assert "status" in done.stdout or "Last run" in done.stdout
    assert not imported & {"prefect", "great_expectations", "statsmodels", "arch"}
