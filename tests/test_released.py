"""Programs and stored data of earlier releases keep working."""

import json
from zipfile import ZipFile

import duckdb
import pytest

from comove.alerts.state import load_state
from comove.warehouse import connection
from tests.project import Project
from tests.released import FOLDER, SURFACE, surface

ARCHIVES = sorted(FOLDER.glob("schema-*.zip"), key=lambda path: int(path.stem.removeprefix("schema-")))
KEPT = {
    "observations": "series_id, date, value, known_from",
    "runs": "run_id, started_at, status",
    "results": "run_id, relation, verdict, pvalue",
    "checks": "run_id, subject, name, outcome",
    "analyses": "analysis_hash, analysis",
    "tested_values": "data_hash, date, variables::VARCHAR",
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
def test_the_migrations_change_no_answer_of_a_table_or_view(tmp_path, archive):
    project = unpacked(archive, tmp_path)
    names = "SELECT table_name, string_agg('\"' || column_name || '\"') FROM information_schema.columns GROUP BY 1"
    queries = [f"SELECT {columns} FROM {table} ORDER BY ALL" for table, columns in project.query(names)]
    queries = [query for query in queries if "FROM schema_version" not in query]
    with duckdb.connect(project.out / "warehouse.duckdb", read_only=True) as old:
        before = {query: old.execute(query).fetchall() for query in queries}
    with connection.writing(project.out / "warehouse.duckdb", 0) as upgraded:
        assert {query: upgraded.execute(query).fetchall() for query in queries} == before


@pytest.mark.parametrize(
    "archive",
    # The oldest goes through every migration, so the quick suite has that one.
    [ARCHIVES[0], *(pytest.param(later, marks=pytest.mark.slow) for later in ARCHIVES[1:])],
    ids=lambda path: path.stem,
)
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


@pytest.mark.slow
@pytest.mark.parametrize("archive", ARCHIVES[:3], ids=lambda path: path.stem)
def test_a_stored_folder_can_be_exported_before_any_new_run(tmp_path, archive):
    project = unpacked(archive, tmp_path)
    trace = project.results()["pair"]["johansen"]["trace"][0]
    assert project.cli("export").exit_code == 0
    assert f"the trace is {trace:.2f}" in (project.out / "export" / "pair" / "methods.md").read_text(encoding="utf-8")
    assert {"pair.png", "pair.svg"} <= {path.name for path in (project.out / "export" / "charts").iterdir()}
