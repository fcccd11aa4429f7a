"""Series that name a file of their own, beside every other source."""

import json

import openpyxl
import pytest

from comove.base.errors import UsageError
from comove.config.job import resolve_backfill, resolve_job
from comove.flows.launch import require_key
from comove.tasks.pipeline import run_backfill
from tests.fred_stand_in import UNPACED
from tests.project import current_pair

OWN = {name: {"file": f"data/{name}.csv"} for name in ("AAA", "BBB")}


def test_a_run_mixes_fred_and_a_file_and_backfill_passes_over_the_file(live):
    live.configure(files=[], fred=UNPACED, series={"AAA": OWN["AAA"]})
    for status in ("loaded", "unchanged"):
        outcome = live.run()
        assert outcome.problems == []
        assert [(state.source, state.status) for state in outcome.series] == [("files", status), ("fred", status)]
    from_file, freds = live.page("series/AAA"), live.page("series/BBB")
    assert "data/AAA.csv" in from_file
    assert "fred.stlouisfed.org/series" not in from_file
    assert "BBB on FRED" in freds
    (passed,) = run_backfill(*resolve_backfill(live.config, None, ["AAA"], False))
    assert passed.vintages == 0
    assert not passed.failed
    assert passed.note == "Passed over: it is read from data/AAA.csv."


def test_no_key_is_needed_if_every_series_has_a_file(project):
    project.configure(files=[], series=OWN)
    require_key(resolve_job(config=project.config))
    analyzed, backfilled = project.cli("analyze", "--json"), project.cli("backfill")
    assert (analyzed.exit_code, json.loads(analyzed.stdout)["source"]) == (0, "files")
    assert (backfilled.exit_code, backfilled.output.count("Passed over")) == (0, 2)


def test_the_key_settles_two_files_that_hold_one_id(project):
    (current_pair()["AAA"] + 1).to_csv(project.data / "other.csv")
    assert "series.AAA.file" in project.cli("analyze").output
    assert project.configure(series={"AAA": OWN["AAA"]}).cli("analyze").exit_code == 0


@pytest.mark.slow
def test_sheet_and_column_apply_to_the_runs_files(project):
    (project.data / "AAA.csv").unlink()
    book = openpyxl.Workbook()
    for title, shift in (("Old", 1), ("New", 0)):
        page = book.create_sheet(title)
        for row in [("date", "Open", "Close"), *((day, 1, x + shift) for day, x in current_pair()["AAA"].items())]:
            page.append(row)
    book.save(project.data / "prices.xlsx")
    states = project.configure(series={"AAA": {"sheet": "new", "column": "Close"}}).run().series
    assert states[0].file == "data/prices.xlsx"
    stored = project.query("SELECT value FROM observations WHERE series_id = 'AAA' ORDER BY date")
    assert [value for (value,) in stored] == pytest.approx(current_pair()["AAA"].tolist(), rel=1e-15)


def test_a_missing_file_fails_its_series_by_name(project):
    result = project.configure(series={"AAA": {"file": "data/AAA.cvs"}}).cli("analyze")
    assert result.exit_code == 1
    assert all(words in result.output for words in ("series.AAA.file: there is no file", "Did you mean 'AAA.csv'?"))


def test_a_doubt_about_the_layout_is_a_warning(project):
    text = (project.data / "AAA.csv").read_text()
    (project.data / "AAA.csv").write_text(f"{text}\nRevised\n{text}")
    assert "holds AAA in more than one table" in project.cli("analyze").output


@pytest.mark.slow
def test_files_read_beside_the_sample_stay_in_its_warehouse(project):
    project.configure(files=[], series=OWN)
    for _ in range(2):
        assert project.run(sample=True).problems == []
    with pytest.raises(UsageError, match="holds the sample"):
        project.run(out=project.out / "sample")
