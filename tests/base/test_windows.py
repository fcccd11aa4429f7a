"""What Windows does differently, simulated: open files, names of devices, encodings and signals."""

import ctypes
import os
import sys
from pathlib import Path, PureWindowsPath
from types import SimpleNamespace

import pytest

from comove.alerts import unattended
from comove.base import formatting
from comove.base.errors import InUseError
from comove.base.writing import atomic, outputs
from comove.reports.rendering import Renderer, slug
from tests.project import PAIR, current_pair


def refusal(*paths):
    error = PermissionError(13, "Access is denied", str(paths[0]), None, str(paths[-1]))
    error.winerror = 5
    return error


@pytest.fixture
def in_excel(monkeypatch):
    """A list of open files. None can be written, removed or replaced, and no folder that holds one renamed."""
    held, real_open = [], Path.open

    def guarded(move):
        def call(path, *targets, **options):
            if any(file.is_relative_to(place) for file in held for place in (path, *targets)):
                raise refusal(path, *targets)
            return move(path, *targets, **options)

        return call

    def open_unless_held(path, mode="r", *rest, **options):
        if set(mode) & set("wa+") and path.exists() and any(map(path.samefile, held)):
            raise PermissionError(13, "Permission denied", str(path))
        return real_open(path, mode, *rest, **options)

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, name, guarded(getattr(Path, name)))
    monkeypatch.setattr(Path, "open", open_unless_held)
    monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    monkeypatch.setattr(atomic, "PAUSES_SECONDS", (0, 0))
    return held


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.slow
def test_an_export_that_is_open_is_named_and_nothing_is_lost(project, in_excel):
    project.run()
    before = contents(project.out / "reports")
    in_excel.append(export := project.out / "reports/data/relations/pair/aligned.csv")
    project.write(current_pair(seed=2))
    with pytest.raises(InUseError, match=f"^{export} is open in another program, such as Excel. Close it"):
        project.run()
    assert f"Error: {export} is open" in project.cli("report").output
    assert contents(project.out / "reports") == before
    assert not list(project.out.glob(".reports*"))
    in_excel.clear()
    assert project.run().problems == []
    assert export.read_bytes() != before[export]


def test_an_open_snapshot_does_not_fail_the_run(project, in_excel):
    project.run()
    in_excel.append(project.out / outputs.SNAPSHOT)
    assert project.run().problems == []


def test_a_single_file_that_is_open_is_named(tmp_path, in_excel):
    (table := tmp_path / "pairs.csv").write_text("old")
    in_excel.append(table)
    with pytest.raises(InUseError, match=f"^{table} is open"):
        atomic.write_text(table, "new")
    assert contents(tmp_path) == {table: b"old"}


@pytest.mark.parametrize("refusals", [2, 3])
def test_a_scanner_is_waited_for_and_then_the_old_folder_is_put_back(tmp_path, in_excel, monkeypatch, refusals):
    replace, left = Path.replace, [None] * refusals

    def scanned(source, target):
        if source.name == "draft" and left:
            left.pop()
            raise refusal(source, target)
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", scanned)
    for name in ("draft", "reports"):
        (tmp_path / name / f"of-{name}").mkdir(parents=True)
    swap = atomic.naming_open_files(tmp_path / "reports")(atomic.swap_folder)
    if refusals > len(atomic.PAUSES_SECONDS):
        with pytest.raises(InUseError, match="Close any program or terminal"):
            swap(tmp_path / "draft", tmp_path / "reports")
        assert (tmp_path / "reports/of-reports").exists()
    else:
        swap(tmp_path / "draft", tmp_path / "reports")
        assert (tmp_path / "reports/of-draft").exists()


@pytest.mark.parametrize("name", ["CON", "prn", "Aux", "NUL", "COM1", "lpt9", "COM²"])
def test_no_name_becomes_a_device(name):
    for file in (slug(name), f"{slug(name)}.html", outputs.screen_csv(Path(), name).name):
        assert file.partition(".")[0].upper() != name.upper()
    assert slug(f"{name[:3]}S") == f"{name[:3]}S"


def test_a_report_on_awkward_names_can_be_written_on_any_disk(project):
    project.write(current_pair().set_axis(["CON", "NUL"], axis=1))
    variables = {"a": "CON", "b": "nul"}, {"a": "con", "b": "NUL"}
    project.configure(
        {name: PAIR | {"variables": expressions} for name, expressions in zip(("aux", "é"), variables, strict=True)}
    )
    assert project.run().problems == []
    paths = [PureWindowsPath(path) for path in project.out.rglob("*")]
    assert len(set(paths)) == len(paths)  # they compare without regard to case
    assert not [path for path in paths if path.name.partition(".")[0].upper() in ("CON", "NUL", "AUX")]
    assert f"series/{slug('CON')}.html" in project.page(f"relations/{slug('aux')}") + project.page()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_users_template_in_any_encoding(tmp_path, encoding):
    (tmp_path / "note.html").write_text("Société {{ number }}", encoding=encoding)
    assert Renderer(tmp_path).render("note.html", number=1) == "Société 1"


@pytest.fixture
def on_windows(monkeypatch):
    monkeypatch.setattr(unattended, "sys", SimpleNamespace(platform="win32", stderr=sys.stderr))


@pytest.mark.usefixtures("on_windows")
@pytest.mark.parametrize("is_console", [False, True])
def test_nul_is_no_terminal(monkeypatch, is_console):
    kernel = SimpleNamespace(GetConsoleMode=lambda *_: is_console)
    monkeypatch.setattr(os, "isatty", lambda _: True)
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(get_osfhandle=int))
    assert unattended.has_terminal() == is_console


@pytest.mark.usefixtures("on_windows")
def test_a_run_winds_up_at_its_time_limit_without_posix_signals(monkeypatch):
    def compute_for_ever():
        while True:
            sum(range(1000))

    monkeypatch.delattr("signal.pthread_kill")
    with pytest.raises(unattended.TimeLimitError, match="time limit"), unattended.time_limit(0.01, print):
        compute_for_ever()


@pytest.mark.parametrize(("platform", "quoted"), [("win32", '"S&P 500"'), ("linux", "'S&P 500'")])
def test_a_command_to_paste_is_quoted_for_the_shell(platform, quoted, monkeypatch):
    monkeypatch.setattr(formatting, "sys", SimpleNamespace(platform=platform))
    assert [formatting.shell_word(word) for word in ("S&P 500", "GS10")] == [quoted, "GS10"]
