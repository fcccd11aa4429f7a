"""Programs and stored data of earlier releases keep working."""

import csv
import json
import re
from zipfile import ZipFile

import duckdb
import pytest
from ruamel.yaml import YAML

from comove.alerts.state import load_state
from comove.base.writing.outputs import displaced_pages
from comove.config.job import resolve_job
from comove.tasks.pipeline import run_pipeline
from comove.warehouse import connection
from tests.project import ROOT, Project
from tests.released import FOLDER, SURFACE, surface
from tests.released.record import RELEASE

ARCHIVES = sorted(FOLDER.glob("schema-*.zip"), key=lambda path: int(path.stem.removeprefix("schema-")))
RELEASES = sorted(FOLDER.glob("release-*.zip"), key=lambda path: [*map(int, re.findall(r"\d+", path.stem))])
KEPT = {
    "observations": "series_id, date, value, known_from",
    "runs": "run_id, started_at, status",
    "results": "run_id, relation, verdict, pvalue",
    "checks": "run_id, subject, name, outcome",
    "analyses": "analysis_hash, analysis",
    "tested_values": "data_hash, date, variables::VARCHAR",
}

# The oldest goes through every migration, so the quick suite has that one.
each_archive = pytest.mark.parametrize(
    "archive",
    [ARCHIVES[0], *(pytest.param(later, marks=pytest.mark.slow) for later in ARCHIVES[1:])],
    ids=lambda path: path.stem,
)


def each_release(test):
    return pytest.mark.slow(pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.stem)(test))


def unpacked(archive, folder):
    project = Project(folder)
    with ZipFile(archive) as stored:
        stored.extractall(folder)
    return project


def test_no_public_name_is_gone_and_no_migration_is_edited(tmp_path):
    project = unpacked(ARCHIVES[-1], tmp_path)
    project.run()
    assert set(SURFACE.read_text(encoding="utf-8").splitlines()) - set(surface(project)) == set()


@each_archive
def test_the_migrations_change_no_answer_of_a_table_or_view(tmp_path, archive):
    project = unpacked(archive, tmp_path)
    names = "SELECT table_name, string_agg('\"' || column_name || '\"') FROM information_schema.columns GROUP BY 1"
    queries = [f"SELECT {columns} FROM {table} ORDER BY ALL" for table, columns in project.query(names)]
    queries = [query for query in queries if "FROM schema_version" not in query]
    with duckdb.connect(project.out / "warehouse.duckdb", read_only=True) as old:
        before = {query: old.execute(query).fetchall() for query in queries}
    with connection.writing(project.out / "warehouse.duckdb", 0) as upgraded:
        assert {query: upgraded.execute(query).fetchall() for query in queries} == before


@each_archive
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


def files_under(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def left_by(release, folder):
    project = unpacked(release, folder)
    if release.stem == "release-1.0":  # it kept no ledger, so its report is known by having all the assets
        (project.out / "reports" / "assets" / "plotly.min.js").touch()
    return project


def with_settings(project, **report):
    settings = YAML().load(project.config)
    settings["report"] = settings.get("report", {}) | report
    YAML().dump(settings, project.config)


@each_release
def test_a_releases_kept_reports_stay_whole_until_newer_ones_push_them_out(tmp_path, release):
    project = left_by(release, tmp_path)
    runs = project.out / "reports" / "runs"
    (runs / "1" / "notes.txt").write_text("mine")
    kept = {number: files_under(runs / number) for number in "123"}
    for _ in range(2):
        assert project.run().problems == []
        assert {number: files_under(runs / number) for number in "123"} == kept
    assert all(f'href="runs/{number}/index.html"' in project.page("runs") for number in "1234")
    assert displaced_pages(project.out) == {}

    with_settings(project, keep_runs=1)
    project.run()
    left = {name for name in files_under(runs) if not name.startswith("6/")}
    assert left == {"1/notes.txt"}


@each_release
def test_a_releases_exported_files_keep_their_names_and_columns(tmp_path, release):
    def headings(folder):
        tables = {name: content for name, content in files_under(folder).items() if name.endswith(".csv")}
        return {name: next(csv.reader(content.decode("utf-8-sig").splitlines())) for name, content in tables.items()}

    project = left_by(release, tmp_path)
    data = project.out / "reports" / "data"
    names, before = set(files_under(data)), headings(data)
    project.run()
    after = headings(data)
    assert names - set(files_under(data)) == set()
    assert {name: lost for name, old in before.items() if (lost := set(old) - set(after[name]))} == {}


@each_release
def test_templates_that_were_copied_from_a_release_or_fill_its_blocks_are_rendered(tmp_path, release):
    project = left_by(release, tmp_path)
    project.run()
    (own := tmp_path / "own").mkdir()
    with_settings(project, templates="own")
    for template in (tmp_path / "templates").iterdir():
        text = template.read_text(encoding="utf-8")
        blocks = [f"{template.stem}:{name}" for name in re.findall(r"{% block (\w+) %}", text)]
        filled = (f"{{% block {block.split(':')[1]} %}}[{block}]{{{{ super() }}}}{{% endblock %}}" for block in blocks)
        extending = f'{{% extends "comove/{template.name}" %}}{"".join(filled)}'
        for version, marks in [(text, []), *([(extending, blocks)] if blocks else [])]:
            (own / template.name).write_text(version, encoding="utf-8")
            is_note = template.name == "morning-note.html"  # which is no part of the single file
            options, written = ([], "reports/note.html") if is_note else (["--single-file"], "report.html")
            assert (template.name, project.cli("report", *options).stderr) == (template.name, "")
            page = (project.out / written).read_text(encoding="utf-8")
            assert [block for block in marks if f"[{block}]" not in page] == []
        (own / template.name).unlink()
    with_settings(project, templates="templates")
    assert project.run().problems == []


@pytest.mark.slow
def test_the_scripts_in_each_releases_manual_run(tmp_path, capsys):
    job = resolve_job(sample=True)
    run_pipeline(job)
    for release in RELEASES:
        scripts = sorted((unpacked(release, tmp_path / release.stem).folder / "scripts").iterdir())
        assert {script.suffix for script in scripts} == {".python", ".sql"}
        for script in scripts:
            if script.suffix == ".python":
                exec(script.read_text(encoding="utf-8"), {})
                assert capsys.readouterr().out
            else:
                with connection.reading(job.out / "snapshot.duckdb", 0) as warehouse:
                    warehouse.execute(script.read_text(encoding="utf-8")).fetchall()


def test_this_release_is_on_record():
    assert RELEASES[-1].stem == "release-{}.{}".format(*RELEASE)
    manual = (ROOT / "docs" / "upgrading.md").read_text(encoding="utf-8")
    assert all(f"## From {release.stem.removeprefix('release-')}\n" in manual for release in RELEASES[:-1])
