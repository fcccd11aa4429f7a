"""Forms that could give a wrong number without a word: merged headings, statuses, and columns beside the months."""

import io
import shutil
from datetime import date

import openpyxl
import pytest
import xlwt

from comove.sources.files.reader import read_files, read_series_files
from tests.project import cli
from tests.sources.files.formats.writers import ods_of, saved
from tests.sources.files.layouts.test_real_forms import CASES, series_of
from tests.sources.files.test_instructions import MONTHS, TODAY, expected, held, own, pasted, table


def merged_xlsx(rows, merges):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append([cell or None for cell in row])
    for top, bottom, left, right in merges:
        book.active.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(stream)
    return stream.getvalue()


def merged_xls(rows, merges):
    book, stream = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("Data", cell_overwrite_ok=True)
    for line, row in enumerate(rows):
        for column, cell in enumerate(row):
            page.write(line, column, cell)
    for merge in merges:
        page.merge(*merge)
    book.save(stream)
    return stream.getvalue()


def merged_ods(rows, merges):
    spans = {
        (top, left): f'table:number-rows-spanned="{bottom - top + 1}" table:number-columns-spanned="{right - left + 1}"'
        for top, bottom, left, right in merges
    }
    cell = '<table:table-cell office:value-type="string" {}><text:p>{}</text:p></table:table-cell>'
    lines = (
        "".join(cell.format(spans.get((line, column), ""), text) for column, text in enumerate(row))
        for line, row in enumerate(rows)
    )
    return ods_of("".join(f"<table:table-row>{line}</table:table-row>" for line in lines))


def without_merges(rows, merges):
    return "".join(",".join(row) + "\n" for row in rows)


def under(*header):
    """Column B holds the expected values, and each other column its own."""
    width = len(header[0])
    body = [[str(day), *(str(at + 0.5 + 100 * other) for other in range(width - 1))] for at, day in enumerate(MONTHS)]
    return [*header, *body]


@pytest.mark.parametrize("writer", [merged_xlsx, merged_xls, merged_ods, without_merges])
def test_a_heading_is_not_carried_under_one_that_is_merged_downwards(writer, tmp_path):
    rows = under(["Month", "Small", "Ratio", "Large"], ["", "AAA", "", "BBB"], ["", "USD", "", "USD"])
    file = saved(tmp_path / "a.data", writer(rows, [(0, 2, 0, 0), (0, 2, 2, 2)]))
    assert held(own(file)) == expected(MONTHS)
    assert held(own(file, column="Ratio"))[0][1] == 100.5


@pytest.mark.parametrize("writer", [merged_xlsx, merged_xls, merged_ods])
def test_a_heading_ends_with_its_merge(writer, tmp_path):
    rows = under(["", "North", "", "", "South", ""], ["Month", "Price", "Volume", "Rate", "Price", "Volume"])
    file = saved(tmp_path / "a.data", writer(rows, [(0, 0, 1, 2), (0, 0, 4, 5)]))
    assert held(own(file, column="Volume", where={"line 1": "South"}))[0][1] == 400.5
    assert "there is no 'Rate'" in own(file, column="Rate", where={"line 1": "North"}).reason


def with_status(header, row, missing, normal="A"):
    """The last month is a 0 with the status `missing`."""
    rows = table(header, row.replace("{status}", normal), MONTHS[:-1])
    return rows + row.format(d=MONTHS[-1], v=0, n=36, status=missing) + "\n"


@pytest.mark.parametrize(
    ("header", "row", "missing"),
    [
        ("TIME_PERIOD,OBS_VALUE,OBS_STATUS", "{d},{v},{status}", "M"),
        ("TIME_PERIOD,OBS_VALUE,OBS_STATUS", "{d},{v},{status}", "L"),
        ("TIME_PERIOD,OBS_VALUE,OBS_FLAG", "{d},{v},{status}", "m"),
        ("TIME_PERIOD:Time,OBS_VALUE:Value,OBS_STATUS:Status", "{d},{v},{status}", "M: Missing value"),
        ("TIME_PERIOD,OBS_VALUE,Observation status", "{d},{v},{status}", "Missing value; data cannot exist"),
        ("date,value,Obs. status", "{d},{v},{status}", "M"),
        ("REF_DATE,VALUE,STATUS", "{d},{v},{status}", ".."),
        ("date,Status,AAA", "{d},{status},{v}", "missing"),
        ("date,Value,Flag Codes", "{d},{v},{status}", "M"),
        ("date,AAA,AAA_status,BBB,BBB_status", "{d},{v},{status},{n},A", "not available"),
        ("date,BBB,Flag,AAA,Flag", "{d},{n},A,{v},{status}", "M"),
    ],
)
def test_a_zero_whose_status_says_missing_is_missing(header, row, missing, tmp_path):
    assert held(own(saved(tmp_path / "a.csv", with_status(header, row, missing)))) == expected(MONTHS[:-1])


@pytest.mark.parametrize(
    ("header", "row", "status"),
    [
        ("TIME_PERIOD,OBS_VALUE,OBS_STATUS", "{d},{v},{status}", "P"),
        ("TIME_PERIOD,OBS_VALUE,OBS_FLAG", "{d},{v},{status}", "e"),
        ("date,AAA,Marital status", "{d},{v},{status}", "M"),
        ("date,AAA,AAA_status,BBB,BBB_status", "{d},{v},A,{n},{status}", "M"),
        ("date,AAA,BBB,BBB_status", "{d},{v},{n},{status}", "M"),
        ("date,AAA,Flag,BBB,Flag", "{d},{v},A,{n},{status}", "M"),
    ],
)
def test_any_other_zero_is_a_value(header, row, status, tmp_path):
    assert held(own(saved(tmp_path / "a.csv", with_status(header, row, status))))[-1] == ("2003-12-01", 0)


def test_outside_sdmx_a_bare_m_takes_no_real_value_away(tmp_path):
    assert held(own(saved(tmp_path / "a.csv", table("date,AAA,Flag", "{d},{v},M")))) == expected(MONTHS)


def test_the_case_of_a_missing_zero():
    found, twin = (series_of(CASES / "zero-with-status-missing" / folder)[0] for folder in ("", "clean"))
    assert held(found) == held(twin)


@pytest.mark.parametrize("quarters", [("Q1", "Q2", "Q3", "Q4"), ("1-3", "4-6", "7-9", "10-12")])
def test_quarters_before_the_months_of_a_year_are_no_series(quarters, tmp_path):
    header = ",".join(["Year", *quarters, *(f"{day:%b}" for day in MONTHS[:12])])
    rows = (
        ",".join(map(str, [2001 + year, 7, 8, 9, 10 + year, *(12 * year + at + 0.5 for at in range(12))]))
        for year in range(3)
    )
    (series,) = read_files([saved(tmp_path / "a.csv", "\n".join([header, *rows]))], None, TODAY)
    assert held(series) == expected(MONTHS)


@pytest.mark.parametrize("heading", ["Observation status", "Quality", "Source"])
def test_inspect_lists_a_series_whole_though_a_label_changes_within_it(heading, tmp_path):
    rows = (
        f"{area},{day},{at + 0.5},{'Provisional' if at > 30 else 'Final'}"
        for area in ("AAA", "BBB")
        for at, day in enumerate(MONTHS)
    )
    file = saved(tmp_path / "a.csv", "\n".join([f"area,date,value,{heading}", *rows]))
    output = cli("inspect", "a.csv").output
    assert "; 2 series." in output
    assert "  AAA: {file: a.csv, where: {area: AAA}}\n" in output
    assert held(own(file, where={"area": "AAA"})) == expected(MONTHS)


@pytest.mark.parametrize("case", ["numeric-id-under-three-headers", "year-dot-month-unpadded", "gbk-encoding"])
def test_the_lines_of_a_refusal_give_the_twin(case, tmp_path):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    settings = {}
    for refused in series_of(tmp_path):
        assert "`query`" in refused.reason
        settings |= pasted(refused.reason)
    assert list(map(held, read_series_files(settings, tmp_path, TODAY))) == list(
        map(held, series_of(tmp_path / "clean"))
    )


@pytest.mark.parametrize("keys", [{}, {"header": 8}, {"date": "A"}, {"header": 8, "date": "A"}], ids=str)
def test_a_row_without_a_date_is_forgiven_before_the_start_under_any_keys(keys):
    folder = CASES / "blank-date-before-start"
    twin = held(series_of(folder / "clean")[0])
    start = date(2021, 2, 1)
    series = own(folder / "data.xlsx", (start, TODAY), column="AAA", **keys)
    assert [pair for pair in held(series) if pair[0] >= str(start)] == [pair for pair in twin if pair[0] >= str(start)]
    assert "without 1 row outside its sample" in series.doubts[0]
    assert "the row has no date" in own(folder / "data.xlsx", column="AAA", **keys).reason
