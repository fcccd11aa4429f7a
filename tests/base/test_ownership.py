"""No command removes or overwrites a file that comove did not write."""

import shutil
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from comove.base.errors import ComoveError
from comove.base.writing.ownership import LEDGER_NAME, ClashError
from comove.config.job import resolve_backfill
from comove.tasks.pipeline import run_backfill
from comove.warehouse.connection import create
from tests.fred_stand_in import KEY, FredStandIn
from tests.project import PAIR, ROOT, Project, cli, current_pair
from tests.test_released import unpacked

TODAY = date.today().isoformat()
SCREENS = {"all": {"pretest": False, "lags": 1, "confirm": 0}}
SCREEN = ("screen", "--no-pretest", "--confirm", 0)
IN_A_REPORT = ["index.html", "notes.txt", "assets/style.css", "relations/pair.html", "relations/mine.html", "data"]
IN_A_REPORT += ["data/index/overview.tex", "runs/1/index.html", "runs/1/notes.txt", "runs/2/x", "index.html/x"]
PUBLISHED = ["results.json", "report.html", "reports", "screen", "screens", "screens/all.csv", "screens/mine.csv"]
PUBLISHED += [f"{folder}/{name}" for folder in ("reports", "screen") for name in (*IN_A_REPORT, LEDGER_NAME)]
PATHS = [*PUBLISHED, *(f"as-of/{TODAY}/{name}" for name in PUBLISHED[:8]), "as-of", "alerts.json", ".run.lock"]
PATHS += ["warehouse.duckdb", "snapshot.duckdb", LEDGER_NAME, ".reports.new/x", ".reports.old/x", ".results.json.new"]
CONTENTS = [b"mine", b'{"mine": 1}', b"[1]", b"y,x\n1,2\n"]


def save(folder, files):
    """Returns those that fit beside each other and beside what is there."""
    saved = {}
    for name, content in files.items():
        path = folder / name
        if not (path.is_dir() or any(parent.is_file() for parent in path.parents)):
            path.parent.mkdir(parents=True, exist_ok=True)
            path.unlink(missing_ok=True)
            path.write_bytes(content)
            saved[path] = content
    return saved


def intact(saved):
    return {path: path.read_bytes() if path.is_file() else None for path in saved} == saved


def listing(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A project on which every command that writes has run."""
    project = Project(tmp_path_factory.mktemp("used") / "project").write(current_pair())
    project.configure(screens=SCREENS, report={"keep_runs": 2}, fred={"requests_per_minute": 10**6}).run()
    project.run(as_of=date.today())
    assert [project.cli(*words).exit_code for words in (("report", "--single-file"), SCREEN)] == [0, 0]
    return project


def copy_of(project, folder, *, ledgers=True):
    copy = Project(folder)
    ignored = None if ledgers else shutil.ignore_patterns(LEDGER_NAME)
    shutil.copytree(project.folder, folder, dirs_exist_ok=True, ignore=ignored)
    return copy


@pytest.mark.slow
@settings(max_examples=25)
@given(
    files=st.dictionaries(st.sampled_from(PATHS), st.sampled_from(CONTENTS), min_size=1, max_size=4), new=st.booleans()
)
@example(files={f"reports/{name}": b"mine" for name in IN_A_REPORT}, new=False)
@example(files=dict.fromkeys([*PUBLISHED[:2], "screens/all.csv", "alerts.json", "snapshot.duckdb"], b"[1]"), new=False)
@example(files=dict.fromkeys(PATHS[-3:], b"mine"), new=True)
def test_whatever_lies_in_the_folder_every_command_leaves_its_bytes(used, files, new):
    with TemporaryDirectory() as folder, FredStandIn() as fred:
        project = copy_of(used, Path(folder))
        (project.folder / ".env").write_text(f"FRED_API_KEY={KEY}\nFRED_API_URL={fred.url}\n")
        if new:
            shutil.rmtree(project.out)
        elif files.get("alerts.json") in (b"mine", CONTENTS[-1]):  # that is a damaged state, which is set aside
            files = files | {"alerts.json": b"[1]"}
        saved = save(project.out, files)
        flows = [
            project.run,
            lambda: project.run(as_of=date.today()),
            lambda: run_backfill(*resolve_backfill(project.config, None, (), force=False)),
        ]
        for flow in flows:
            try:
                flow()
            except ComoveError as error:
                assert any(word in str(error) for word in ("did not write", "Cannot open"))  # noqa: PT017
            assert intact(saved)
        commands = [("report",), ("report", "--single-file"), (*SCREEN, "--files", project.data), ("status",)]
        for words in (*commands, ("history", "pair"), ("accept", "AAA"), ("analyze", "--out", project.out)):
            project.cli(*words)
            assert intact(saved), words


@pytest.mark.parametrize(
    ("words", "named"),
    [(("run",), ["results.json", "reports"]), (("serve",), ["reports"]), ((*SCREEN, "--files", "data"), ["screen"])],
)
def test_a_clash_is_refused_before_any_work(project, monkeypatch, words, named):
    monkeypatch.chdir(project.folder)
    saved = save(project.folder, dict.fromkeys(["reports/chapter1.tex", "screen/notes.txt", "results.json"], b"mine"))
    before = listing(project.folder)
    result = cli(*words, "--out", ".")
    assert result.exit_code == 2
    assert intact(saved)
    assert listing(project.folder) == before
    assert all(text in result.stderr for text in (*(str(project.folder / name) for name in named), "Move or rename"))


@pytest.mark.parametrize(
    "ledgers", [True, pytest.param(False, marks=pytest.mark.slow)], ids=["today's", "release 1.0's"]
)
def test_stray_files_stay_while_comoves_own_are_replaced_and_retired(used, tmp_path, ledgers):
    project = copy_of(used, tmp_path / "copy", ledgers=ledgers)
    strays = ["reports/notes.txt", "reports/runs/1/notes.txt", "reports/relations/mine.html", "screen/notes.txt"]
    saved = save(project.out, dict.fromkeys([*strays, "reports/data/relations/pair/mine.csv"], project.page().encode()))
    (project.out / "reports" / "empty").mkdir()
    (project.out / "reports" / "paper").symlink_to(project.data)
    project.configure({"renamed": PAIR}, screens=SCREENS, report={"keep_runs": 2})
    assert project.run(force=True).problems == []
    project.configure({"renamed": PAIR | {"title": "Anew"}}, screens=SCREENS, report={"keep_runs": 2})
    assert project.run(force=True).problems == []
    assert [project.cli(*words).exit_code for words in (("report", "--single-file"), SCREEN, ("status",))] == [0, 0, 0]
    assert intact(saved)
    assert (project.out / "reports/empty").is_dir()
    assert (project.out / "reports/paper").readlink() == project.data
    left = {name for name in listing(project.out / "reports") if "pair" in name or name.startswith("runs/1/")}
    assert left == {"runs/1/notes.txt", "data/relations/pair/mine.csv"}


@pytest.mark.slow
def test_a_users_file_in_an_old_report_is_not_taken_for_a_page_that_came_later(tmp_path):
    project = unpacked(ROOT / "tests" / "released" / "schema-3.zip", tmp_path)
    saved = save(project.out, {"reports/all-series.html": b"our own list"})
    project.run()
    assert intact(saved)
    assert "all-series.html is not up to date" in project.cli("status").stdout


@pytest.mark.slow
def test_an_edited_page_stays_and_is_an_open_problem_until_it_is_moved(project, webhook):
    project.run()
    saved = save(project.out, {"reports/data/index/overview.tex": b"polished by hand"})
    assert [project.run().problems for _ in range(2)] == [[], []]
    assert intact(saved)
    assert "overview.tex is not up to date" in project.cli("status").stdout
    assert len(webhook.messages) == 1
    next(iter(saved)).rename(project.out / "reports" / "polished.tex")
    project.run()
    assert project.cli("status").exit_code == 0
    assert b"tabular" in next(iter(saved)).read_bytes()


def test_links_to_other_places_are_written_through(project, tmp_path):
    (site := tmp_path / "www").mkdir()
    project.out.mkdir()
    (project.out / "reports").symlink_to(site)
    for _ in range(2):
        project.run()
    assert (project.out / "reports").is_symlink()
    assert "Run 2" in (site / "index.html").read_text()


@pytest.mark.parametrize("name", ["warehouse.duckdb", "snapshot.duckdb"])
def test_another_tools_database_is_left_as_it_is(project, name):
    project.out.mkdir()
    with duckdb.connect(project.out / name) as theirs:
        theirs.execute("CREATE TABLE schema_version AS SELECT 1 AS version")
    saved = {project.out / name: (project.out / name).read_bytes()}
    with pytest.raises(ComoveError, match=r"not a comove warehouse|did not write"):
        project.run()
    assert intact(saved)


def test_logs_backups_and_saved_output_of_analyze_are_not_replaced(project):
    for name, content in (
        ("warehouse.duckdb.wal", b"mine"),
        ("results.json", project.cli("analyze", "--json").stdout_bytes),
    ):
        (path,) = save(project.out, {name: content})
        with pytest.raises(ClashError, match=name):
            project.run()
        path.unlink()
    create(project.out / "warehouse.duckdb", 2)
    saved = save(project.out, {"warehouse.schema-2.backup.duckdb": b"mine"})
    project.run()
    assert intact(saved)
    assert (project.out / "warehouse.schema-2.backup-2.duckdb").exists()


def test_init_does_not_write_through_a_dangling_link(tmp_path):
    (tmp_path / "comove.yaml").symlink_to(tmp_path / "elsewhere")
    assert cli("init").exit_code == 2
    assert not (tmp_path / "elsewhere").exists()
