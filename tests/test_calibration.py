"""The calibration resumes, and the manual's figures are the saved ones."""

import json

import pytest

from benchmarks.calibration import cells, manual
from benchmarks.calibration.cells import Cells
from benchmarks.calibration.summary import SECTIONS
from tests.project import ROOT

# The lines of the calibration that the README quotes.
HEADLINES = (
    "Real series that chose nothing",
    "Two to five walks",
    "Five stationary variables, roots 0.85, T = 100",
    "Unrelated walks, by the usual regression",
    "The same, by comove's record",
    "Simulated variables and scenarios",
    "A stable relation alarms",
)


@pytest.fixture(scope="module")
def measured():
    return manual.load()


def test_the_manuals_tables_are_those_of_the_saved_cells(measured):
    page = manual.PAGE.read_text(encoding="utf-8")
    assert manual.filled(page, measured) == page


def test_the_readme_quotes_them(measured):
    readme = " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())
    lines = {line.words: line for section in SECTIONS.values() for line in section}
    for words in HEADLINES:
        figures = manual.all_figures(lines[words], measured)
        assert any(f" {manual.span(figures, form)} " in readme for form in ("{:.1f}%", "{:.0f}%")), words


def test_each_process_without_a_relation_is_in_one_line_of_the_false_alarms(measured):
    lines = [line for line in SECTIONS["false_alarms"] if "harder_size" in line.tables]
    for name in ("size", "harder_size"):
        (table,) = measured[name].tables
        summed_up = [figure for line in lines for figure in line.figures(measured).get(name, [])]
        assert sorted(summed_up) == sorted(float(cell) for row in table.rows for cell in row[1:3])


def test_a_cell_is_measured_again_only_if_the_code_the_seeds_or_the_draws_differ(tmp_path, monkeypatch):
    path, calls = tmp_path / "table.json", []

    def figures(draws=10, **options):
        return Cells(path, draws, **options).figures(("a", 1), lambda: calls.append(draws) or [len(calls)]).tolist()

    assert [figures(), figures(), figures(20), figures(20)] == [[1], [1], [2], [2]]
    monkeypatch.setattr(cells, "SALT", 1)
    assert figures(20) == [3]
    monkeypatch.setattr(cells, "present_code", lambda: "edited")
    assert [figures(20, measuring=False), figures(20)] == [[3], [4]]


def test_a_run_that_is_stopped_keeps_its_finished_cells(tmp_path):
    def stopped():
        raise KeyboardInterrupt

    table = Cells(path := tmp_path / "table.json", 10)
    table.figures("done", lambda: [1.5, float("nan")])
    with pytest.raises(KeyboardInterrupt):
        table.figures("cut off", stopped)
    assert {label: cell["figures"] for label, cell in json.loads(path.read_text()).items()} == {"done": [1.5, None]}
    with pytest.raises(LookupError, match="'cut off' of table has not been measured"):
        Cells(path, 10, measuring=False).figures("cut off", stopped)
