import gzip
import io
import json
import pickle
import subprocess
import sys
from datetime import date
from itertools import count

import duckdb
import numpy as np
import pandas as pd
import pytest

from comove.base.errors import SourceError
from comove.sources.files import sheets
from comove.sources.files.sheets import read_sheets
from tests.project import ROOT
from tests.sources.files.formats.writers import gdt, ods, ods_of, pairs, read, saved, xls, xlsx, zipped

CASES = ROOT / "tests" / "cases"
LUTKEPOHL = ROOT.parent / "shared" / "data" / "providers" / "lutkepohl2.dta"
MONTHS = ["2020-01-01", "2020-02-01", "2020-03-01"]
QUARTERLY = 'type="time-series" frequency="4" startobs="1995:3" endobs="1996:2"'


def rows(values):
    return [("date", "AAA"), *zip(map(date.fromisoformat, MONTHS), values, strict=True)]


def dta(frame, **options):
    stream = io.BytesIO()
    frame.to_stata(stream, write_index=False, **options)
    return stream.getvalue()


def parquet(path, query, notes=None):
    metadata = f", KV_METADATA {{pandas: '{json.dumps(notes)}'}}" if notes else ""
    duckdb.execute(f"COPY ({query}) TO '{path}' (FORMAT parquet{metadata})")
    return path


@pytest.mark.parametrize(
    "file",
    [
        "parquet-timezone/a.parquet",
        "percent-cells/data.xlsx",
        "stata-dta/data.dta",
        "gretl-gdt/data.gdt",
        "stata-day-numbers/data.csv",
    ],
)
def test_a_case_reads_as_its_twin(file):
    assert pairs(CASES / file) == pairs((CASES / file).parent / "clean" / "data.csv")


@pytest.mark.slow
@pytest.mark.parametrize("zone", ["America/Chicago", "Pacific/Auckland"])
def test_parquet_does_not_depend_on_the_machines_zone(zone):
    case = CASES / "parquet-timezone"
    script = "import pathlib, sys, tests.sources.files.formats.writers as w; print(w.pairs(pathlib.Path(sys.argv[1])))"
    command = [sys.executable, "-c", script, case / "a.parquet"]
    done = subprocess.run(command, env={"TZ": zone}, cwd=ROOT, capture_output=True, text=True, check=True)
    assert done.stdout.strip() == str(pairs(case / "clean" / "data.csv"))


@pytest.mark.parametrize(("zone", "offset"), [("Asia/Tokyo", "+09"), ("+05:30", "+05:30"), ("America/Chicago", "+00")])
def test_parquet_stamps_mean_the_day_of_their_own_zone_or_of_utc(tmp_path, zone, offset):
    stamps = ", ".join(f"(TIMESTAMPTZ '{day} 00:00:00{offset}', 1.5)" for day in MONTHS)
    notes = {"columns": [{"name": "day", "field_name": "day", "metadata": {"timezone": zone}}]}
    path = parquet(tmp_path / "a.parquet", f"FROM (VALUES {stamps}) t(day, AAA)", notes)
    assert pairs(path) == [(day, 1.5) for day in MONTHS]


@pytest.mark.parametrize(
    ("frequency", "first", "days"),
    [
        ("M", 600, MONTHS),
        ("Q-DEC", -44, ["1959-01-01", "1959-04-01", "1959-07-01"]),
        ("Q-MAR", 200, ["2019-04-01", "2019-07-01", "2019-10-01"]),
        ("A-DEC", 50, ["2020-01-01", "2021-01-01", "2022-01-01"]),
        ("W-FRI", pd.Period("2020-01-03", "W-FRI").ordinal, ["2020-01-03", "2020-01-10", "2020-01-17"]),
        ("D", 18262, ["2020-01-01", "2020-01-02", "2020-01-03"]),
    ],
)
def test_an_index_of_pandas_periods(tmp_path, frequency, first, days):
    index = "__index_level_0__"
    column = {"name": None, "field_name": index, "numpy_type": f"period[{frequency}]"}
    query = f"SELECT range AS AAA, {first} + range AS {index} FROM range(3)"
    path = parquet(tmp_path / "a.parquet", query, {"index_columns": [index], "columns": [column]})
    assert pairs(path) == list(zip(days, range(3), strict=True))


def test_an_index_of_years_that_pandas_only_notes(tmp_path):
    notes = {"index_columns": [{"kind": "range", "name": "year", "start": 1990, "stop": 1992, "step": 1}]}
    path = parquet(tmp_path / "a.parquet", "SELECT range AS AAA FROM range(2)", notes)
    assert pairs(path) == [("1990-01-01", 0), ("1991-01-01", 1)]


@pytest.mark.parametrize("write", [xlsx, xls, ods])
@pytest.mark.parametrize(
    ("number_format", "expected"),
    [("0.00%", [7.215, -0.07, 100]), ('0.00"%"', [0.07215, -0.0007, 1]), ("General", [0.07215, -0.0007, 1])],
)
def test_a_workbook_cell_means_what_it_shows(tmp_path, write, number_format, expected):
    path = saved(tmp_path / f"a.{write.__name__}", write(rows([0.07215, -0.0007, 1]), number_format))
    assert pairs(path) == list(zip(MONTHS, expected, strict=True))
    assert [sheet.name for sheet in read_sheets(path)] == ["Data"]


def test_an_old_workbook_from_1904_with_an_error_cell(tmp_path):
    path = saved(tmp_path / "a.xls", xls(rows([1.5, "#N/A", 2]), from_1904=True))
    assert pairs(path) == [(MONTHS[0], 1.5), (MONTHS[2], 2)]


def test_ods_runs_spaces_and_comments(tmp_path):
    body = """<table:table-row table:number-rows-repeated="3"><table:table-cell/></table:table-row>
    <table:table-row table:number-rows-repeated="2"><table:table-cell>
    <office:annotation><text:p>A comment</text:p></office:annotation><text:p>a<text:s/>b</text:p></table:table-cell>
    <table:covered-table-cell table:number-columns-repeated="2"/>
    <table:table-cell table:number-columns-repeated="2" office:value-type="float" office:value="1.25">
    <text:p>1,3</text:p></table:table-cell></table:table-row>"""
    (sheet,) = read_sheets(saved(tmp_path / "a.ods", ods_of(body)))
    assert (sheet.rows, sheet.lines) == ([["a b", "", "", "1.25", "1.25"]] * 2, [4, 5])


@pytest.mark.parametrize("version", [114, 118])
@pytest.mark.parametrize(
    ("form", "step"), [("td", "B"), ("tc", "B"), ("tm", "MS"), ("tq", "QS"), ("th", "6MS"), ("ty", "YS")]
)
def test_statas_date_formats(tmp_path, version, form, step):
    days = pd.date_range("1959-01-01", periods=4, freq=step)
    frame = pd.DataFrame({"year": days.year, "aaa": np.float32([7.21, np.nan, 1e6, 3]), "t": days})
    content = dta(frame, convert_dates={"t": form}, version=version, variable_labels={"aaa": "Made up"})
    path = saved(tmp_path / "a.dta", content)
    assert pairs(path) == list(zip(days.astype(str).delete(1), [7.21, 1e6, 3], strict=True))
    assert read(path).info.title == "Made up"


def test_statas_value_labels_are_shown(tmp_path):
    frame = pd.DataFrame({"country": pd.Categorical(["FR", "DE"]), "name": ["a", ""]})
    (sheet,) = read_sheets(saved(tmp_path / "a.dta", dta(frame)))
    assert sheet.rows == [["country", "name"], ["FR", "a"], ["DE", ""]]


@pytest.mark.skipif(not LUTKEPOHL.exists(), reason="needs the providers' files")
def test_a_file_written_by_stata():
    income = pairs(LUTKEPOHL, "INC")
    assert (len(income), income[0], income[-1]) == (92, ("1960-01-01", 451), ("1982-10-01", 2651))


@pytest.mark.parametrize(
    ("frequency", "start", "end", "days"),
    [
        (1, "1995", "1998", "1995-01-01 1997-01-01 1998-01-01"),
        (4, "1995:3", "1996:2", "1995-07-01 1996-01-01 1996-04-01"),
        (12, "1995:10", "1996:01", "1995-10-01 1995-12-01 1996-01-01"),
        (52, "2020-01-03", "2020-01-24", "2020-01-03 2020-01-17 2020-01-24"),
        (5, "2020/01/02", "2020/01/07", "2020-01-02 2020-01-06 2020-01-07"),
        (6, "2020-01-02", "2020-01-06", "2020-01-02 2020-01-04 2020-01-06"),
        (7, "2020-01-02", "2020-01-05", "2020-01-02 2020-01-04 2020-01-05"),
    ],
)
def test_gretls_calendars(tmp_path, frequency, start, end, days):
    content = gdt(f'type="time-series" frequency="{frequency}" startobs="{start}" endobs="{end}"')
    path = saved(tmp_path / "a.gdt", gzip.compress(content))
    assert pairs(path) == list(zip(days.split(), [1.5, 2, 3], strict=True))
    assert read(path).info.title == "Made up"


def test_gretls_labels_date_a_series_with_holidays(tmp_path):
    days = ["2019-12-30", "2019-12-31", "2020-01-02"]
    structure = 'type="time-series" frequency="5" startobs="2019-12-30" endobs="2020-01-02"'
    content = gdt(structure, "".join(f'<obs label="{day}">1 </obs>' for day in days))
    assert pairs(saved(tmp_path / "a.gdt", content)) == [(day, 1) for day in days]


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.csv", bytes(12) + b"\xc2\xea\x81\x60", "a SAS data set"),
        ("a.csv", b"HEADER RECORD*******LIBRARY HEADER RECORD", "a SAS transport file"),
        ("a.csv", b"$FL2@(#) SPSS", "an SPSS file"),
        ("a.csv", gzip.compress(b"RDX3\nX\n"), "an R data file"),
        ("a.rds", b"\xfd7zXZ\0", "an R data file"),
        ("a.csv", b"ARROW1\0\0", "Feather"),
        ("a.csv", b"\x89HDF\r\n\x1a\n", "HDF5"),
        ("a.csv", b"New MicroTSP Workfile\0", "EViews"),
        ("a.csv", b"%PDF-1.7", "PDF"),
        ("a.csv", pickle.dumps([1.5, 2.5]), "pickle"),
        ("a.csv.gz", gzip.compress(b"date,AAA"), "a gzip archive; unpack it"),
        ("a.csv", b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
        ("a.gdtb", zipped({"data.xml": "<gretldata/>", "data.bin": "x"}), "binary gretl"),
        ("a.xlsx", zipped({"xl/workbook.bin": "x"}), ".xlsb"),
        ("a.zip", zipped({"b.sav": "$FL2"}), "b.sav, and that is an SPSS file"),
        ("a.gdt", gdt(QUARTERLY.replace("1996:2", "1996:3")), "do not run from 1995:3 to 1996:3"),
        ("a.gdt", gdt(QUARTERLY.replace('"4"', '"24"')), "frequency of 24"),
        ("a.gdt", gdt(QUARTERLY, "<obs>1 2</obs>"), "one value for each variable"),
        ("a.gdt", gdt(QUARTERLY, "<obs>&a;</obs>", '<!DOCTYPE gretldata [<!ENTITY a "1">]>'), "defines entities"),
    ],
    ids=count(),
)
def test_a_refusal_names_the_format_or_the_fault(tmp_path, name, content, words):
    with pytest.raises(SourceError, match=words):
        read_sheets(saved(tmp_path / name, content))


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    table = rows([1.5, 2.5, 3.5])
    path = parquet(tmp_path_factory.mktemp("made") / "a.parquet", "SELECT repeat('x', 2000) AS a FROM range(9)")
    return {
        "xlsx": xlsx(table),
        "xls": xls(table),
        "ods": ods(table),
        "dta": dta(pd.DataFrame({"a": ["x" * 3000] * 9}), version=118),
        "gdt": gzip.compress(gdt(QUARTERLY, "<obs>1</obs>" * 4 + " " * 9000)),
        "parquet": path.read_bytes(),
    }


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "dta", "gdt", "parquet"])
def test_each_format_keeps_to_the_limits_and_refuses_half_a_file(tmp_path, monkeypatch, samples, kind):
    with pytest.raises(SourceError, match=r"damaged|not a whole"):
        read_sheets(saved(tmp_path / f"a.{kind}", samples[kind][: len(samples[kind]) // 2]))
    path = saved(tmp_path / f"a.{kind}", samples[kind])
    assert read_sheets(path)[0].rows
    limits = {"MAX_CELLS": 7} | ({} if kind == "xls" else {"MAX_EXPANDED_BYTES": 1000})  # .xls is not compressed
    for limit, value in limits.items():
        with monkeypatch.context() as patch:
            patch.setattr(sheets, limit, value)
            with pytest.raises(SourceError, match="the limit of"):
                read_sheets(path)


@pytest.mark.parametrize(("down", "across"), [(10**12, 1), (1, 10**12)])
def test_a_run_of_cells_is_refused_before_it_is_built(tmp_path, down, across):
    cell = f'<table:table-cell table:number-columns-repeated="{across}"><text:p>1</text:p></table:table-cell>'
    body = f'<table:table-row table:number-rows-repeated="{down}">{cell}</table:table-row>'
    with pytest.raises(SourceError, match="the limit of 20,000,000 cells"):
        read_sheets(saved(tmp_path / "a.ods", ods_of(body)))


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("freq,unit,geo\\TIME_PERIOD\t2019 \t2020 \nA,2015,DE\t1.5 \t2015.2 p\nA,2015,FR\t: \t: c\n", "\t"),
        ("a;b;c;d;e;f;g;h;i;time;value\n" + "a,b;b;c;d;e;f;g;h;i;2020-Q1;1,5\n" * 3, ";"),
        ("Country name,2019,2020\n" + 'United States,1.5,2.5\n"Korea; 2; Rep.",2020.5,..\n' * 2, ","),
        ('Name;Jan;Feb\n"Euro area, 19";1,5;2,5\nUS;1,5;2,5\n', ";"),
        ("Title,CPI; all items\nCDID,D7BT\nUnit,2015 = 100\nNotes,\n1988,49.6\n1988 Q1,48.6\n1988 JAN,48.4\n", ","),
        ("geo|2019|2020\nDE, total|1|2\n", "|"),
        ("year AAA\n1959 995,25\n1960 996,5\n", " "),
        ("date AAA\n1959-01-01 995,25\n1960-01-01 996,5\n", " "),
        ("geo unit year AAA\nDE EUR 1959 9.5\nDE EUR 1960 9.6\n", " "),
        ("year, AAA\n1959, 995.25\n1960, 996.5\n", ","),
        ("year,\tAAA\n1959,\t995.25\n1960,\t996.5\n", ","),
        ("date,AAA\n2020 Q1,1\n2020 Q2,2\n", ","),
    ],
    ids=count(),
)
def test_the_delimiter_is_found_wherever_the_dates_are(tmp_path, text, delimiter):
    assert read_sheets(saved(tmp_path / "a.txt", text))[0].delimiter == delimiter
