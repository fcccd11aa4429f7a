"""A kept report stays as it was written, whatever happens to the latest report or to the warehouse."""

import os
import re
import shutil
from collections import Counter
from datetime import date

import pytest

from comove.base.writing import atomic, ownership
from comove.base.writing.outputs import PAGE_NOTES
from tests.project import PAIR, current_pair
from tests.reports.test_copies import copies, linked

EXPORT = "data/relations/pair/aligned.csv"


def kept_files(reports):
    return {path: path.read_bytes() for path in (reports / "runs").rglob("*") if path.is_file()}


def live_files_with_other_names(folder):
    live = [path for path in folder.rglob("*") if path.is_file() and "runs" not in path.relative_to(folder).parts]
    return [path for path in live if path.stat().st_nlink > 1]


def broken_links(project):
    links = re.findall(r'href="(runs/[^"]+)"', project.page("runs"))
    return [link for link in links if not (project.out / "reports" / link).is_file()]


def night(project, title, **settings):
    """A new title makes a new kept report, and needs no new analysis."""
    project.configure({"pair": PAIR | {"title": title}}, **settings).run()


def link_as_release_1_2_did(reports, run):
    for path in (reports / "data").rglob("*.*"):
        path.unlink()
        os.link(reports / "runs" / str(run) / path.relative_to(reports), path)


def test_saving_an_export_in_place_changes_no_kept_report(project):
    reports = project.out / "reports"
    for title in "AB":
        night(project, title)
        assert live_files_with_other_names(project.out) == []
    before = kept_files(reports)
    (reports / EXPORT).write_text("mine")
    assert kept_files(reports) == before
    assert (reports / "runs/1" / EXPORT).samefile(reports / "runs/2" / EXPORT)


@pytest.mark.slow
def test_no_live_file_is_shared_after_a_quiet_night_a_forced_one_or_the_report_command(project):
    project.run()
    for step in (project.run, lambda: project.run(force=True), lambda: project.cli("report")):
        step()
        assert live_files_with_other_names(project.out) == []


@pytest.mark.slow
def test_the_first_run_separates_the_files_that_an_earlier_release_linked(project):
    project.run()
    project.run(as_of=date.today())
    reports, past = project.out / "reports", project.out / "as-of" / date.today().isoformat() / "reports"
    link_as_release_1_2_did(reports, 1)
    link_as_release_1_2_did(past, 2)
    edited, renamed = reports / "data/index/overview.tex", reports / "mine.csv"
    edited.write_text("mine")
    (reports / "data/index/overview.csv").rename(renamed)
    before = {path: path.read_bytes() for path in (edited, renamed, past / EXPORT)} | kept_files(reports)
    project.run()
    assert live_files_with_other_names(project.out) == []
    assert {path: path.read_bytes() for path in before} == before


@pytest.mark.slow
def test_a_users_link_to_a_file_of_their_own_stays_a_link(project):
    project.run()
    (paper := project.folder / "paper.tex").write_text("mine")
    os.link(paper, project.out / "reports" / "paper.tex")
    project.run()
    assert paper.samefile(project.out / "reports" / "paper.tex")


@pytest.mark.slow
def test_a_restored_warehouse_leaves_the_later_reports_and_their_numbers(project):
    reports, warehouse = project.out / "reports", project.out / "warehouse.duckdb"
    night(project, "A")
    backup = warehouse.read_bytes()
    night(project, "B")
    before = kept_files(reports)
    warehouse.write_bytes(backup)

    assert project.cli("report").exit_code == 0
    assert kept_files(reports) == before
    assert linked(project) == {2: ["2"], 1: ["1"]}

    night(project, "C")
    assert before.items() <= kept_files(reports).items()
    assert project.query("SELECT run_id FROM runs ORDER BY 1") == [(1,), (3,)]
    assert list(linked(project).items()) == [(3, ["3"]), (2, ["2"]), (1, ["1"])]
    assert project.page("runs").count("The warehouse has no record of this run") == 1


@pytest.mark.slow
@pytest.mark.parametrize("also_deleted", [[], ["snapshot.duckdb", f"reports/{PAGE_NOTES}"]])
def test_a_deleted_warehouse_leaves_the_reports_until_newer_ones_push_them_out(project, also_deleted):
    for title in "AB":
        night(project, title)
    before = kept_files(project.out / "reports")
    for name in ("warehouse.duckdb", *also_deleted):
        (project.out / name).unlink()
    for _ in range(2):
        night(project, "B")
    assert before.items() <= kept_files(project.out / "reports").items()
    assert linked(project) == {4: ["3"], 3: ["3"], 2: ["2"], 1: ["1"]}
    night(project, "C", report={"keep_runs": 3})
    assert copies(project) == [2, 3, 5]
    assert broken_links(project) == []


@pytest.mark.slow
def test_the_numbers_of_quiet_nights_and_of_runs_about_the_past_are_not_used_again(project):
    project.run()
    backup = (project.out / "warehouse.duckdb").read_bytes()
    for options, next_number in (({}, 3), ({"as_of": date.today()}, 5)):
        project.run(**options)
        (project.out / "warehouse.duckdb").write_bytes(backup)
        assert project.cli("report").exit_code == 0
        project.run()
        assert project.query("SELECT max(run_id) FROM runs") == [(next_number,)]


@pytest.mark.slow
def test_accepting_a_batch_takes_no_number_of_a_kept_report(project):
    project.run()
    project.write(current_pair()[["BBB"]][40:]).run()
    backup = (project.out / "warehouse.duckdb").read_bytes()
    night(project, "B")
    (project.out / "warehouse.duckdb").write_bytes(backup)
    assert project.cli("accept", "BBB").exit_code == 0
    assert project.query("SELECT run_id FROM runs WHERE kind = 'accept'") == [(4,)]


@pytest.mark.slow
def test_a_users_folder_among_the_kept_reports_is_no_run(project):
    project.run()
    shutil.copytree(project.out / "reports/runs/1", project.out / "reports/runs/20240101")
    night(project, "B")
    assert linked(project) == {2: ["2"], 1: ["1"]}
    assert copies(project) == [1, 2, 20240101]


@pytest.mark.slow
@pytest.mark.parametrize("quiet_nights", [0, 1])
def test_the_report_command_rewrites_and_retires_no_kept_report(project, monkeypatch, quiet_nights):
    for title in "AB" + "B" * quiet_nights:
        night(project, title)
    before, links = kept_files(project.out / "reports"), linked(project)
    (look := project.folder / "look").mkdir()
    (look / "layout.html").write_text('{% extends "comove/layout.html" %}{% block footer %}New look{% endblock %}')
    project.configure(report={"templates": "look", "keep_runs": 1})
    monkeypatch.setattr("comove.reports.copies.whole_code_hash", lambda: "of a later release")
    assert project.cli("report").exit_code == 0
    assert "New look" in project.page()
    assert kept_files(project.out / "reports") == before
    assert linked(project) == links


@pytest.mark.slow
def test_the_report_command_makes_a_copy_that_is_gone_but_leaves_a_damaged_one(project):
    project.run()
    reports = project.out / "reports"
    before = kept_files(reports)
    shutil.rmtree(reports)
    assert project.cli("report").exit_code == 0
    assert kept_files(reports) == before
    (reports / "runs/1/index.html").unlink()
    damaged = kept_files(reports)
    assert project.cli("report").exit_code == 0
    assert kept_files(reports) == damaged
    assert broken_links(project) == []


@pytest.mark.slow
def test_a_quiet_night_reads_each_file_once_and_nothing_of_the_older_copies(project, monkeypatch):
    for title in "ABC":
        night(project, title)
    oldest, read = project.out / "reports" / "runs" / "1", Counter()
    before, digest_of_file = (oldest / "index.html").stat(), ownership._digest_of_file

    def counting(path):
        read[re.sub(r".*reports(\.comove-\w+)?/", "", path)] += 1
        return digest_of_file(path)

    night(project, "C")  # the first quiet night still renders the page without its news
    monkeypatch.setattr(ownership, "_digest_of_file", counting)
    night(project, "C")
    assert {count for name, count in read.items() if name.startswith(("data/relations/", "runs/"))} == {1}
    assert [name for name in read if name.startswith(("runs/1/", "runs/2/"))] == []
    assert (oldest / "index.html").stat().st_ctime_ns == before.st_ctime_ns  # a new link to it would change this


class Killed(BaseException):
    pass


@pytest.mark.slow
@pytest.mark.parametrize("in_one_step", [True, False], ids=["Linux and macOS", "Windows"])
def test_a_kill_at_any_rename_of_the_swap_loses_no_kept_report(project, monkeypatch, in_one_step):
    reports, rename = project.out / "reports", atomic._rename
    if not in_one_step:
        monkeypatch.setattr(atomic, "_exchange", lambda *_: False)
    for title in "AB":
        night(project, title)
    night(project, "B")
    (reports / "runs" / "1" / "mine.txt").write_text("mine")
    before = kept_files(reports)

    def killed_after(count):
        """After a kill no more is renamed, not even in a `finally`."""
        renames = []

        def rename_or_die(source, target):
            if source.is_dir() and len(renames) == count:
                raise Killed
            renames.extend([source] if source.is_dir() else [])
            rename(source, target)

        with monkeypatch.context() as dying:
            dying.setattr(atomic, "_rename", rename_or_die)
            try:
                night(project, "B")
            except Killed:
                return True
        return False

    kills = 0
    while killed_after(kills):
        night(project, "B")
        assert before.items() <= kept_files(reports).items(), kills
        assert broken_links(project) == []
        assert [path.name for path in project.out.glob(".reports.*")] == []
        kills += 1
    assert kills >= 4


@pytest.mark.slow
def test_a_users_copy_of_a_kept_report_and_one_whose_ledger_is_gone_are_never_removed(project):
    runs = project.out / "reports" / "runs"
    for title in "AB":
        night(project, title)
    shutil.copytree(runs / "2", runs / "77")
    (runs.parent / ownership.ledger_of_part("runs/1")).unlink()
    before = {path: content for path, content in kept_files(runs.parent).items() if "/2/" not in path.as_posix()}
    night(project, "C", report={"keep_runs": 1})
    assert before.items() <= kept_files(runs.parent).items()
    assert copies(project) == [1, 3, 77]
