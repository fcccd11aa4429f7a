"""A system from one night to the next: its news, its problems, and the pages that are kept."""

import re

import pytest

from comove.base.formatting import number
from comove.reports.note.digest import digest
from comove.reports.rendering import FOLDER
from tests.reports.reading import outside_folds, words_of
from tests.reports.systems.projects import CURVE, configured, fold_of, rows_of, series

pytestmark = pytest.mark.slow


def live_files(project):
    """The pages and exports, but for the list of runs."""
    reports = project.out / "reports"
    paths = [reports / "index.html", *(reports / "relations").iterdir(), *(reports / "data").rglob("*.*")]
    return {path.relative_to(reports): path.read_bytes() for path in paths}


def test_each_name_has_its_own_news_and_a_quiet_night_keeps_the_page(project):
    table = series()
    table.iloc[-1, table.columns.get_loc("MID")] += 1
    configured(project, {"curve": CURVE}).write(table[:-1]).run()
    assert "These are the first results" in project.page()
    outcome = project.write(table).run()
    (system,) = outcome.results
    changes = re.search('<ul class="changes">.*?</ul>', project.page(), re.DOTALL)[0]
    assert re.findall('href="(.*?)"', changes) == [
        f"relations/curve.html#relations-curve.{n}" for n in ("near", "wide")
    ]
    assert [paragraph.split(": ")[1] for paragraph in digest(outcome)] == ["near", "wide"]
    for part in system.parts:
        assert part.change.news in words_of(fold_of(project.page("relations/curve"), f"relations-{part.key}"))
        gaps = (number(gap, 2, signed=True) for gap in (part.change.gap.before, part.change.gap.after))
        line = "{} : The gap went from {} pp to {} pp.".format(part.part, *gaps)
        assert line in words_of(outside_folds(project.page("relations/curve")))

    for _ in range(2):
        project.run()
    assert "Nothing has changed since the last run." in project.page()
    assert len(list((project.out / "reports" / "runs").iterdir())) == 2
    kept = live_files(project)
    assert project.cli("report").exit_code == 0
    assert live_files(project) == kept


def test_stale_data_and_a_failure_show_once(project):
    configured(project, {"curve": CURVE}).write(series()[:-12]).run()
    assert ["series are stale" in row for row in rows_of(project.page()).values()] == [True, False]
    configured(project, {"curve": CURVE | {"lags": 70}}).run()
    assert list(rows_of(project.page())) == ["relations/curve.html"]
    assert project.page().count("Verdict changed") == 1
    assert "could not be tested" in project.page("relations/curve")


def test_a_users_template_can_fill_every_block_of_a_systems_page(project):
    blocks = re.findall(r"{% block (\w+) %}", (FOLDER / "templates" / "relation.html").read_text(encoding="utf-8"))
    (folder := project.folder / "look").mkdir()
    filled = "".join(f"{{% block {name} %}}[{name}]{{{{ super() }}}}{{% endblock %}}" for name in blocks)
    (folder / "relation.html").write_text('{% extends "comove/relation.html" %}' + filled)
    configured(project, {"curve": CURVE}, report={"templates": "look"}).write(series()).run()
    page = project.page("relations/curve")
    assert [name for name in blocks if f"[{name}]" not in page] == []
    assert len(rows_of(page)) == 2
