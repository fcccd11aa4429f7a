"""Years that are not the calendar's: the warning that they bring, and `fiscal_year`."""

import json
import shutil

import pytest
from pydantic import ValidationError

from comove.base.errors import SampleError
from comove.config.schema import Config, SeriesSettings
from tests.project import cli
from tests.sources.files.formats.writers import saved
from tests.sources.files.layouts.test_real_forms import CASES
from tests.sources.files.test_instructions import QUARTERS, YEARS, own, table
from tests.transforms.test_transform import align, column, counting

ANNUAL = counting("annual", "2001", "2004")
MONTHLY = counting("monthly", "2000-01", "2005-12")


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("date,AAA", "{d:%Y}-03-31,{v}", YEARS), {}),
        (table("date,AAA", "{d:%Y}-07-01,{v}", YEARS), {}),
        (table("date,AAA", "Jun {d:%Y},{v}", YEARS), {}),
        (table("Fiscal year,AAA", "{d:%Y},{v}", YEARS), {}),
        (table("FY,AAA", "{d:%Y},{v}", YEARS), {"date": "FY"}),
        (table("Years ended 30 June\n\nyear,AAA", "{d:%Y},{v}", YEARS), {}),
        (table("year,AAA", "{d:%Y},{v}", YEARS) + "\nNote: financial years.\n", {}),
        (table("year,AAA", "FY{d:%Y},{v}", YEARS), {"date_format": "FY%Y"}),
        (table("year,AAA", "{d:%Y}/{y},{v}", YEARS), {"date_format": "%Y/%*"}),
        ("id,FY2001,FY2002,FY2003\nAAA,1,2,3\n", {"date_format": "FY%Y"}),
        (table("Fiscal year,Q1,Q2,Q3,Q4", "{d:%Y},{v},{v},{v},{v}", YEARS), {}),
        (table("Fiscal quarter,AAA", "{d:%Y}Q{q},{v}", QUARTERS), {}),
    ],
    ids=lambda value: value[:32] if isinstance(value, str) else "",
)
def test_fiscal_years_are_never_read_without_a_word(text, keys, tmp_path):
    (doubt,) = own(saved(tmp_path / "a.csv", text), **keys).doubts
    assert "fiscal years" in doubt


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (table("date,AAA", "{d},{v}", YEARS), {}),
        (table("date,AAA", "{d:%Y}-12-31,{v}", YEARS), {}),
        (table("Fiscal balance\n\nyear,AAA", "{d:%Y},{v}", YEARS), {}),
        (table("date,AAA", "{d:%Y}-03-31,{v}", YEARS), {"fiscal_year": "ends March"}),
        (table("date,AAA", "{d:%Y}-07-01,{v}", YEARS), {"fiscal_year": "ends December"}),
    ],
    ids=lambda value: value[:32] if isinstance(value, str) else "",
)
def test_calendar_years_and_declared_ones_bring_no_warning(text, keys, tmp_path):
    assert own(saved(tmp_path / "a.csv", text), **keys).doubts == ()


def test_a_key_that_the_dates_contradict_brings_a_warning(tmp_path):
    file = saved(tmp_path / "a.csv", table("date,AAA", "{d:%Y}-03-31,{v}", YEARS))
    assert "does not hold that day" in own(file, fiscal_year="starts April").doubts[0]


@pytest.mark.parametrize(
    ("fiscal_year", "months_of_2001"),
    [("ends March", (4, 15)), ("starts April", (16, 27)), ("ends September", (10, 21)), ("ends December", (13, 24))],
)
def test_a_finer_series_is_gathered_into_the_fiscal_years(fiscal_year, months_of_2001):
    aligned = align("annual", "A", MONTHLY, ANNUAL, fiscal_years={"B": fiscal_year}, start="2001", end="2004")
    mean = sum(months_of_2001) / 2
    assert list(column(aligned).values()) == [mean, mean + 12, mean + 24, mean + 36]
    assert aligned.labelled["y"].tolist() == [1, 2, 3, 4]


def test_a_fiscal_year_that_the_finer_series_does_not_fill_is_left_out():
    aligned = align("annual", "A", counting("monthly", "2000-05", "2004-02"), ANNUAL, fiscal_years={"B": "ends March"})
    assert aligned.labelled["y"].tolist() == [2, 3]


def test_the_same_months_are_paired_under_either_name():
    aligned = align("annual", "A", ANNUAL, fiscal_years={"A": "ends March", "B": "starts April"})
    assert aligned.labelled.to_numpy().tolist() == [[2, 1], [3, 2], [4, 3]]


def test_a_fiscal_year_beside_a_calendar_year_is_noted():
    notes = align("annual", "A", ANNUAL, fiscal_years={"A": "ends March"}).notes
    assert "for B, 2004 is January 2004 to December 2004" in " ".join(notes)


@pytest.mark.parametrize(
    ("fiscal_years", "words"), [({"B": "ends April"}, "within a period of A"), ({"A": "ends March"}, "A is quarterly")]
)
def test_years_that_cannot_be_formed_are_refused(fiscal_years, words):
    with pytest.raises(SampleError, match=words):
        align("annual", "A", counting("quarterly", "2000", "2005"), ANNUAL, fiscal_years=fiscal_years)


@pytest.mark.parametrize("typed", ["ends March", "Ending in mar.", "end 03"])
def test_the_key_reaches_each_relation_and_member(typed):
    tested = {"frequency": "annual", "variables": {"a": "AAA", "b": "BBB"}}
    group = {"frequency": "annual", "members": list("ABCDE"), "variables": {"a": "AAA", "b": "B_<member>"}}
    config = Config(relations={"r": tested}, groups={"g": group}, series={"AAA": {"fiscal_year": typed}})
    assert config.relations["r"].fiscal_years == {"AAA": "ends March"}
    assert config.groups["g"].relations["E"].fiscal_years == {"AAA": "ends March"}


def test_a_month_alone_is_refused():
    with pytest.raises(ValidationError, match="Expected `ends` or `starts` and a month"):
        SeriesSettings(fiscal_year="March")


@pytest.mark.slow
def test_the_line_in_the_warning_gives_the_twin(tmp_path):
    def result(config):
        return json.loads(cli("analyze", "--json", "--config", config).stdout)["relations"]["r"]

    shutil.copytree(CASES / "fiscal-year-end-dates", tmp_path, dirs_exist_ok=True)
    config = tmp_path / "comove.yaml"
    (warning,) = [text for text in result(config)["warnings"] if "fiscal" in text]
    config.write_text(config.read_text() + warning.split("`")[1])
    found, twin = result(config), result(tmp_path / "clean" / "comove.yaml")
    assert found["pvalue"] == twin["pvalue"]
    assert found["nobs"] == twin["nobs"]
