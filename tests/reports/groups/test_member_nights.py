"""A group's pages from night to night: which are rendered, and which files stay."""

import shutil

import pandas as pd
import pytest

from comove.reports import pages
from comove.warehouse import fair_values
from tests.reports.groups.currencies import CODES, GROUP, Currencies, series
from tests.reports.reading import words_shown
from tests.tasks.test_incremental import report_of

pytestmark = pytest.mark.slow


@pytest.fixture
def desk(tmp_path):
    return Currencies(tmp_path / "desk").configure().write(series())


@pytest.fixture
def night(desk, monkeypatch):
    """Runs the project, and gives the pages that were rendered and the number of histories derived for them."""
    rendered, derived = [], []
    group_page, member_page, fair_history = pages.group_page, pages.member_page, fair_values.fair_history
    monkeypatch.setattr(pages, "group_page", lambda *inputs: rendered.append("fx") or group_page(*inputs))
    monkeypatch.setattr(
        pages, "member_page", lambda inputs, *rest: rendered.append(inputs.result.member) or member_page(inputs, *rest)
    )
    monkeypatch.setattr(fair_values, "fair_history", lambda *inputs: derived.append(1) or fair_history(*inputs))

    def run():
        rendered.clear()
        derived.clear()
        desk.run()
        return list(rendered), len(derived) - desk.page("note").count("<figure>")

    return run


def differences_from_a_fresh_report(desk, folder):
    again = Currencies(folder)
    shutil.copytree(desk.folder, again.folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("reports"))
    assert again.cli("report").exit_code == 0
    ours, theirs = report_of(desk), report_of(again)
    return [name for name in ours | theirs if ours.get(name) != theirs.get(name)]


def test_only_pages_that_change_are_rendered_and_the_report_is_the_one_built_from_nothing(desk, night, tmp_path):
    data, everything = series(), (["fx", *CODES], len(CODES))
    assert night() == everything
    assert night() == ([], 0)

    data["FX_BB"][pd.Timestamp("2025-03-01")] = 1.2 * data["FX_BB"].iloc[-1]
    desk.write(data)
    assert night() == (["fx", "BB"], 1)
    page = desk.member("BB")
    assert page.result["change"]["news"] in page.section("Since the last run")
    assert page.table("What moved the gap since the reading of 2025-02")[0][0] == "Move of FX_BB"
    assert words_shown(page.html) < 600
    assert differences_from_a_fresh_report(desk, tmp_path / "news") == []

    assert night() == (["fx", "BB"], 1)  # its news is gone
    assert "Since the last run" not in desk.member("BB").text
    assert night() == ([], 0)
    assert sorted(path.name for path in (desk.out / "reports" / "runs").iterdir()) == ["1", "3"]
    assert differences_from_a_fresh_report(desk, tmp_path / "quiet") == []

    data["P_CC"].iloc[40] *= 1.1  # which moves the common slope, and the others' average
    desk.write(data)
    assert night() == everything
    assert desk.member("CC").table("Largest revisions")[0][0] == "P_CC"
    assert differences_from_a_fresh_report(desk, tmp_path / "revised") == []


def test_the_pages_of_a_member_that_leaves_go_and_a_users_files_stay(desk):
    desk.run()
    folder, exports = (desk.out / "reports" / place / "fx" for place in ("groups", "data/groups"))
    mine = [folder / "notes.txt", exports / "DD" / "mine.csv", folder / "BB.html"]
    for path in mine:
        path.write_text("mine")
    members = {"Renamed": {"code": "AA"}} | {code: GROUP["members"][code] for code in ("BB", "CC")}
    desk.configure({"members": members}).run()
    assert sorted(path.name for path in folder.iterdir()) == ["BB.html", "CC.html", "Renamed.html", "notes.txt"]
    assert not (exports / "AA").exists()
    assert [path.name for path in (exports / "DD").iterdir()] == ["mine.csv"]
    assert [path.read_text() for path in mine] == ["mine"] * 3
    assert "<h1>DD" in desk.page("runs/1/groups/fx/DD")


def test_a_users_template_of_a_member_is_rendered_every_time(desk, night):
    (look := desk.folder / "look").mkdir()
    block = "{% block data %}Of run {{ report.project.run.id }}{% endblock %}"
    (look / "member.html").write_text('{% extends "comove/member.html" %}' + block)
    desk.configure(report={"templates": "look"})
    night()
    assert night()[0] == list(CODES)
    assert "Of run 2" in desk.member("AA").text
    assert desk.member("AA").now.startswith("On this measure AA is cheap")
