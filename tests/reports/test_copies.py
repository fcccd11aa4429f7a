"""A night on which nothing changed adds no copy of the report."""

import re
import shutil

import pytest

from tests.project import PAIR, current_pair


def copies(project):
    return sorted(int(path.name) for path in (project.out / "reports" / "runs").iterdir())


def linked(project):
    """The copy that each run on the runs page leads to."""
    sections = project.page("runs").split("<strong>Run ")[1:]
    return {int(text.partition("<")[0]): re.findall(r'href="runs/(\d+)/', text) for text in sections}


def files(project):
    return {path: path.read_bytes() for path in (project.out / "reports").rglob("*") if path.is_file()}


@pytest.mark.slow
def test_quiet_nights_share_the_last_copy_and_report_changes_nothing(project):
    project.configure(report={"keep_runs": 2}).write(current_pair()[:-1]).run()
    project.write(current_pair()).run()
    project.run()
    assert (copies(project), linked(project)) == ([1, 2], {3: ["2"], 2: ["2"], 1: ["1"]})
    assert "Run 3" in project.page()
    assert "Nothing has changed" in project.page()
    before = files(project)
    assert project.cli("report").exit_code == 0
    assert files(project) == before


@pytest.mark.slow
def test_a_night_is_not_quiet_if_anything_else_differs(project):
    (look := project.folder / "look").mkdir()
    (look / "layout.html").write_text(
        '{% extends "comove/layout.html" %}{% block footer %}{{ 1 | fixed }}{% include "desk.txt" %}{% endblock %}'
    )
    (look / "desk.txt").write_text("Research")
    settings = {"report": {"templates": "look"}}
    project.configure(**settings).run()
    edits = {
        "a template": lambda: (look / "desk.txt").write_text("Markets"),
        "the config": lambda: project.configure({"pair": PAIR | {"title": "New"}}, **settings),
        "a problem": (project.data / "AAA.csv").unlink,
        "its end": lambda: project.write(current_pair()),
        "a damaged copy": lambda: shutil.rmtree(project.out / "reports/runs/8/series"),
    }
    for number, (name, edit) in enumerate(edits.items(), start=1):
        edit()
        project.run()
        (look / "notes.log").write_text(name)
        project.run()
        assert (copies(project)[-1], linked(project)[2 * number + 1]) == (2 * number, [str(2 * number)]), name


@pytest.mark.slow
def test_an_edited_export_has_its_fresh_one_in_the_runs_own_copy(project):
    project.run()
    edited = project.out / "reports/data/index/overview.tex"
    fresh = edited.read_bytes()
    edited.write_bytes(b"mine")
    project.run()
    assert (edited.read_bytes(), (project.out / "reports/runs/2/data/index/overview.tex").read_bytes()) == (
        b"mine",
        fresh,
    )
