"""Programs and stored data of earlier releases keep working."""

import json
from zipfile import ZipFile

import pytest

from comove.alerts.state import load_state
from tests.project import Project
from tests.released import FOLDER, SURFACE, surface

ARCHIVES = sorted(FOLDER.glob("schema-*.zip"))
KEPT = {
    "observations": "series_id, date, value, known_from",
    "runs": "run_id, started_at, status",
    "results": "run_id, relation, verdict, pvalue",
    "checks": "run_id, subject, name, outcome",
}


def unpacked(archive, folder):
    project = Project(folder)
    with ZipFile(archive) as stored:
        stored.extractall(folder)
    return project


def test_no_public_name_is_gone_and_no_migration_is_edited(tmp_path):
    project = unpacked(ARCHIVES[-1], tmp_path)
    project.run()
    assert set(SURFACE.read_text(encoding="utf-8").splitlines()) - set(surface(project)) == set()


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda path: path.stem)
def test_a_stored_folder_opens_whole_and_carries_on(tmp_path, archive):
    project = unpacked(archive, tmp_path)
    before = {table: set(project.query(f"SELECT {columns} FROM {table}")) for table, columns in KEPT.items()}
    stored = project.results()["pair"]
    assert load_state(project.out).announced["pair"] == stored["verdict"]
    assert project.cli("report").exit_code == 0
    assert "BBB" in project.page("quality")
    history = json.loads(project.cli("history", "pair", "--json").stdout)["runs"]
    assert (len(history), history[-1]["pvalue"]) == (3, stored["pvalue"])

    (result,) = project.run().results
    assert (result.change.previous_verdict, set(result.change.causes) - {"software"}) == (stored["verdict"], set())
    assert bool(result.change.software) == bool(result.change.software_reason)
    for table, columns in KEPT.items():
        assert before[table] <= set(project.query(f"SELECT {columns} FROM {table}"))
