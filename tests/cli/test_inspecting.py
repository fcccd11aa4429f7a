from datetime import date

import pytest
from ruamel.yaml import YAML

from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_series_files
from tests.project import ROOT, cli

CASES = ROOT / "tests" / "cases"


def test_it_shows_the_series_and_what_was_skipped():
    result = cli("inspect", CASES / "ons-stacked-frequencies" / "AAA.csv")
    assert result.exit_code == 0
    assert "AAA monthly 108 2011-01 to 2019-12 104.99 107.14" in " ".join(result.output.split())
    assert "took the monthly values and skipped the quarterly and annual ones" in result.output


@pytest.mark.parametrize(
    "file",
    [
        "country-panel/data.csv",
        "yfinance-three-row-header/data.csv",
        "wdi-years-across/data.csv",
        "yahoo-two-files/AAA.csv",
    ],
)
def test_its_config_lines_give_the_series_that_it_lists(file, tmp_path):
    output = cli("inspect", CASES / file).output
    pasted = YAML().load(output[output.index("\nseries:") :])["series"]
    found = read_series_files({key: SeriesSettings(**keys) for key, keys in pasted.items()}, tmp_path, date.today())
    listed = [[float(word) for word in line.split()[-2:]] for line in output.splitlines()[3 : 3 + len(pasted)]]
    assert [series.latest.numbers[[0, -1]].tolist() for series in found] == listed


def test_a_row_of_units_and_columns_of_notes_are_no_series(tmp_path):
    (tmp_path / "notes.csv").write_text("Unnamed: 0,date,A,note,B\n0,2001,1,ok,\n1,2002,2,new,\n2,2003,4,old,\n")
    for file, words in ((CASES / "statcan-unit-row" / "data.csv", "; 2 series."), ("notes.csv", "; 1 series.")):
        result = cli("inspect", file)
        assert result.exit_code == 0
        assert words in " ".join(result.output.split())


def test_its_lines_name_the_column_so_that_any_id_will_do():
    assert "column: Price}" in cli("inspect", CASES / "inspect-ids-of-your-choice" / "first.csv").output


def test_a_refusal_shows_the_rows_and_lines_to_paste():
    result = cli("inspect", CASES / "panel-without-header" / "data.csv")
    assert result.exit_code == 1
    assert "header: none, date: [B, C], where: {A: AAA}}" in result.output


def test_thousands_of_series_are_summarised_and_can_be_searched(tmp_path):
    (tmp_path / "big.csv").write_text("code,2001,2002,2003\n" + "".join(f"C{at},1,2,{at}\n" for at in range(3000)))
    output = cli("inspect", "big.csv").output
    assert "3,000 series" in output
    assert "and 2,980 more" in output
    assert len(output.splitlines()) < 45
    assert "C2999: {file: big.csv, where: {code: C2999}}" in cli("inspect", "big.csv", "--match", "c2999").output


def test_a_bad_cell_and_a_missing_file_are_named(tmp_path):
    (tmp_path / "bad.csv").write_text("date,A,B\n2001,1,1\n2002,2,oops\n")
    bad, missing = cli("inspect", "bad.csv"), cli("inspect", "none.csv")
    assert (bad.exit_code, missing.exit_code) == (1, 2)
    assert "line 3, column B: 'oops' is not a number" in bad.output
    assert "no file or folder none.csv" in missing.output
