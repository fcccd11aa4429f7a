import io
from datetime import date
from itertools import count

import duckdb
import numpy as np
import openpyxl
import pandas as pd
import pytest

from comove.sources.files import sheets
from comove.sources.files.reader import read_files
from comove.sources.series import Unavailable
from tests.project import by_date
from tests.sources.files.formats.writers import zipped

DATES = pd.date_range("1959-01-01", periods=30, freq="MS")
VALUES = [round(995.25 + 3.5 * step, 2) for step in range(30)]
CLEAN = dict(zip(DATES, VALUES, strict=True))
TODAY = date(2026, 1, 1)


def text(date_form="%Y-%m-%d", number=str, delimiter=",", header=("observation_date", "GDP"), order=1):
    write = date_form if callable(date_form) else lambda day: day.strftime(date_form)
    rows = [(write(day), number(value)) for day, value in CLEAN.items()][::order]
    return "".join(delimiter.join(row) + "\n" for row in [header, *rows] if row)


def german(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.fixture
def read(tmp_path):
    def reading(content, name="download.csv", series_id="GDP"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        (series,) = read_files([tmp_path], [series_id], TODAY)
        return series

    return reading


def values(series):
    assert not isinstance(series, Unavailable), series
    return by_date(series.latest).to_dict()


SPELLINGS = {
    "old header": text(header=("DATE", "GDP")),
    "lower case": text(header=(" Date ", "gdp")),
    "no date name": text(header=("", "GDP")),
    "byte-order mark": text().encode("utf-8-sig"),
    "utf-16": text(delimiter="\t").encode("utf-16"),
    "utf-16 unmarked": text().encode("utf-16-le"),
    "code page": ("Données économiques €\r\n" + text()).encode("cp1252"),
    "old mac line ends": text().replace("\n", "\r"),
    "semicolons, decimal commas": text("%d.%m.%Y", german, ";"),
    "separator line": "sep=;\n" + text(delimiter=";"),
    "quoted thousands": text(number=lambda value: f'"{value:,.2f}"'),
    "quoted decimal commas": text(number=lambda value: f'"{german(value)}"'),
    "spaced thousands": text(number=lambda value: german(value).replace(".", "\xa0"), delimiter=";"),
    "currency": text(number=lambda value: f"${value}"),
    "titles and notes": "Real GDP 2017 dollars\nDownloaded,2024-01-05\n\n" + text() + "\nSource: made up\n",
    "empty rows and columns": text().replace("\n", ",,\n,,,\n"),
    "units row": text().replace("GDP\n", "GDP\n,Billions\n"),
    "newest first": text("%m/%d/%Y", order=-1),
    "month first": text(lambda day: f"{day.month}/1/{day.year}"),
    "day first": text(lambda day: f"1/{day.month}/{day.year}"),
    "fifth of the month": text("05/%m/%Y"),
    "two-digit years": text("%m/%d/%y"),
    "month ends": text(lambda day: f"{day + pd.offsets.MonthEnd():%d/%m/%Y}"),
    "last business days": text(lambda day: f"{day + pd.offsets.BMonthEnd():%Y-%m-%d}"),
    "1959M01": text("%YM%m"),
    "1959-01": text("%Y-%m"),
    "195901": text("%Y%m"),
    "Jan 1959": text("%b %Y"),
    "Jan-59": text("%b-%y"),
    "1-Jan-1959": text("%d-%b-%Y"),
    "Jan-01-1959": text("%b-%d-%Y"),
    "January 1, 1959": text('"%B %d, %Y"'),
    "with a time": text("%Y-%m-%d 00:00:00"),
    "serials": text(lambda day: str((day - pd.Timestamp("1899-12-30")).days)),
    "1959.01, with 1959.1 for October": text(lambda day: str(float(f"{day:%Y.%m}"))),
    "shares of a year": text(lambda day: f"{day.year + (day.month - 1) / 12:.2f}"),
    "year and month": text("%Y,%m", header=("Year", "Month", "GDP")),
    "month's name and year": text("%b,%Y", header=("month", "year", "GDP")),
    "year and period": text("%Y,M%m", header=("Year", "Period", "GDP")),
    "day, month and year": text("%d,%m,%Y.0", header=("day", "month", "year", "GDP")),
    "date last": "GDP,note,when\n" + "".join(f"{value},x,{day:%Y-%m-%d}\n" for day, value in CLEAN.items()),
    "row numbers": pd.DataFrame({"date": DATES, "GDP": VALUES}).to_csv(),
    "bad cell elsewhere": pd.DataFrame({"date": DATES, "GDP": VALUES, "other": "oops"}).to_csv(index=False),
    "FRED-MD": text("%m/%d/%Y", header=("sasdate", "GDP", "S&P 500")).replace("500\n", "500\nTransform:,5,5\n"),
    "old text file": "Title:  Made up\nSeries ID:  GDP\nNotes:  From 1959, by date\n\n"
    + text(delimiter="   ", header=("DATE", "VALUE")),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_reads_as_the_clean_file(read, spelling):
    series = read(SPELLINGS[spelling])
    assert (values(series), series.info.frequency, series.notes) == (CLEAN, "monthly", ())


@pytest.mark.parametrize("header", [("date", "value"), ()])
def test_a_two_column_file_takes_its_name(read, header):
    assert values(read(text(header=header), "gdp (1).csv")) == CLEAN


@pytest.mark.parametrize("marker", ["", ".", "#N/A", "NA", "nan", " - "])
def test_missing_values(read, marker):
    assert values(read(text().replace("1002.25", marker))) == {
        day: value for day, value in CLEAN.items() if value != 1002.25
    }


@pytest.mark.parametrize(
    ("cells", "first", "frequency"),
    [
        ("1959Q1 1959Q2 1959Q3", "1959-01-01", "quarterly"),
        ("1959:3 1959:4 1960:1 1960:2 1960:3", "1959-07-01", "quarterly"),
        ("19593 19594 19601 19602 19603", "1959-07-01", "quarterly"),
        ("19591 19592 19593 19594 19595", "1953-08-20", "daily"),
        ("1959.3 1959.4 1960.1 1960.2", "1959-07-01", "quarterly"),
        ("1959.5 1959.75 1960 1960.25", "1959-07-01", "quarterly"),
        ("3/1/1959 6/1/1959 9/1/1959", "1959-01-01", "quarterly"),
        ("01/02/2020 01/03/2020 01/04/2020", "2020-02-01", "monthly"),
        ("11/01/2024 12/01/2024 15/01/2024 16/01/2024", "2024-01-11", "daily"),
        ("01/11/2024 01/12/2024 01/15/2024 01/16/2024", "2024-01-11", "daily"),
        ("2024-01-03 2024-01-10 2024-01-17", "2024-01-03", "weekly"),
        ("1975-06-30 1976-06-30 1977-09-30 1978-09-30", "1975-01-01", "annual"),
        ("1959 1960 1961", "1959-01-01", "annual"),
        (" ".join(f"12/31/{year % 100:02}" for year in range(1913, 2026)), "1913-01-01", "annual"),
    ],
    ids=count(),
)
def test_the_whole_column_settles_dates_and_frequency(read, cells, first, frequency):
    series = read("date,GDP\n" + "".join(f"{cell},1.5\n" for cell in cells.split()))
    assert (min(values(series)), series.info.frequency) == (pd.Timestamp(first), frequency)


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("date;GDP\n1959Q1;21,480\n1959Q2;21,620\n", [21.48, 21.62]),
        ('date,GDP\n1959Q1,"175,818"\n1959Q2,"176,044"\n', [175818, 176044]),
        ("date,GDP\n1959Q1,2.125\n1959Q2,3\n", [2.125, 3]),
        ("date\tGDP\n01.01.1959\t21.480\n01.02.1959\t21.620\n", [21.48, 21.62]),
    ],
)
def test_a_number_read_by_convention_is_flagged(read, content, expected):
    series = read(content)
    assert list(values(series).values()) == expected
    assert "line 2" in series.notes[0]


@pytest.mark.parametrize(
    ("name", "form"), [("quarter", "{}.0"), ("Quarter", "Q{}"), ("period", "Q0{}"), ("period", "{}")]
)
def test_a_quarter_in_a_column_of_its_own_is_no_series(tmp_path, name, form):
    quarters = pd.date_range("1959-04", periods=6, freq="QS")
    rows = "".join(f"{day.year},{form.format(day.quarter)},1.5\n" for day in quarters)
    (tmp_path / "macro.csv").write_text(f"year,{name},GDP\n{rows}")
    (series,) = read_files([tmp_path], None, TODAY)
    assert (series.info.id, list(values(series))) == ("GDP", list(quarters))


def test_another_column_settles_the_decimal_mark(read):
    assert list(values(read("date\tGDP\tRATE\n1959Q1\t175.818\t2,5\n1959Q2\t176.044\t2,75\n")).values()) == [
        175818,
        176044,
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (text().replace("1002.25", "1OO2"), "line 4, column GDP: '1OO2' is not a number"),
        (text().replace("1002.25", "1_002"), "line 4, column GDP: '1_002' is not a number"),
        (text().replace("1002.25", "1,002.25"), "line 4: the row has more cells than the header"),
        (text().replace("1002.25", '"1002,25"'), "line 4, column GDP: '1002,25' uses another decimal mark"),
        (text().replace("1002.25", "5%"), "line 4, column GDP: some values of this column have a % sign"),
        (text().replace("1959-03-01", "1959-02-30"), "line 4: '1959-02-30' is not a date"),
        (text().replace("1959-03-01", ""), "line 4: the row has no date"),
        (text().replace("1959-01-01", "1959-O1-01"), "line 2: '1959-O1-01' is not a date"),
        (text().replace("1961-06-01", "1961-O6-01"), "line 31: '1961-O6-01' is not a date"),
        (text("%Y-%m-%dT23:00:00Z"), "line 2: '1959-01-01T23:00:00Z' is in UTC"),
        ("date,GDP\n02/03/2020,1\n02/04/2020,2\n02/05/2020,3\n", "line 2: '02/03/2020' is ambiguous"),
        ("date,GDP\n13/01/2020,1\n01/14/2020,2\n", "line 3: '01/14/2020' is not a date on the calendar"),
        ("date;GDP\n01.01.1959;175.818\n01.02.1959;176.044\n", "line 2, column GDP: '175.818' is ambiguous"),
        *(
            (f"date{mark}GDP\n1959Q1{mark}995\n1959Q2{mark}1.002\n", "line 3, column GDP: '1.002' is ambiguous")
            for mark in "\t |;"
        ),
        ("date\tGDP\n1959.25\t175,818\n1959.5\t176,044\n", "line 2, column GDP: '175,818' is ambiguous"),
        ("date,GDP\n1959.1,1\n1959.2,2\n1960.1,3\n", "line 2: '1959.1' is ambiguous"),
        ("year,month,GDP\n1959,12,1\n1959,13,2\n", "line 3: '1959-13-1' is not a date"),
        ("date,GDP,gdp\n1959,1,1\n1960,2,3\n", "Two columns of"),
        ("x,GDP\n1.5,2\n2.5,3\n", "has no date column"),
        ("", "it is empty"),
        ("<!DOCTYPE html><html>", "a web page"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"\xd0\xcf\x11\xe0", "save it as .xlsx"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"PAR1 cut short", "not a whole Parquet file"),
    ],
    ids=count(),
)
def test_what_cannot_be_read_is_named_with_its_file_and_line(read, content, words):
    reason = read(content).reason
    assert words in reason
    assert "download.csv" in reason


def test_two_files_may_overlap_but_not_disagree(read):
    lines = text().splitlines(keepends=True)
    read("".join(lines[:20]), "early.csv")
    assert values(read("".join(lines[:1] + lines[10:]), "late.csv")) == CLEAN
    reason = read(text().replace("1002.25", "1002.5"), "late.csv").reason
    assert all(words in reason for words in ("disagree on GDP for 1959-03", "1002.25 in", "early.csv", "late.csv"))
    assert "it is monthly in" in read("date,GDP\n1990Q1,1\n1990Q2,2\n1990Q3,3\n", "late.csv").reason


def test_a_zip_of_mixed_frequencies(read):
    members = {
        "README.txt": "Hello",
        "monthly.csv": text(),
        "annual.csv": "observation_date,POP\n1959-01-01,1\n1960-01-01,2\n",
    }
    assert values(read(zipped(members), "fredgraph.zip")) == CLEAN
    assert read(zipped(members), "fredgraph.zip", "POP").info.frequency == "annual"


def test_a_workbook(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "README"
    book.active.append(["GDP", "A made-up series", "Data Updated: 2025-09-25"])
    book.create_sheet("Notes").append(["Nothing", "here"])
    page = book.create_sheet("Monthly")
    for row in [("observation_date", "GDP"), *CLEAN.items()]:
        page.append(row)
    book.save(stream)
    series = read(stream.getvalue(), "fredgraph.xlsx")
    assert (values(series), series.info.title) == (CLEAN, "A made-up series")


def test_parquet_keeps_every_bit(read, tmp_path_factory):
    path, thirds = tmp_path_factory.mktemp("made") / "table.parquet", np.array(VALUES) / 3
    duckdb.from_df(pd.DataFrame({"gdp": thirds, "when": DATES})).write_parquet(str(path))
    assert values(read(path.read_bytes(), "table [1].parquet")) == dict(zip(DATES, thirds, strict=True))


def test_alfred_columns_in_any_order(read):
    series = read(
        "observation_date\tGDP_20200601\tGDP_20200101\n2019-01-01\t2.5\t2\n2019-04-01\t3\t\n2019-07-01\t4\t\n"
    )
    assert series.vintages == (date(2020, 1, 1), date(2020, 6, 1))
    assert series.archival
    assert list(values(series).values()) == [2.5, 3, 4]
    assert series.spans.iloc[0, 1:].tolist() == [2, pd.Timestamp("2020-01-01"), pd.Timestamp("2020-05-31")]


@pytest.mark.parametrize(
    ("limit", "content"),
    [("MAX_FILE_BYTES", text()), ("MAX_CELLS", text()), ("MAX_EXPANDED_BYTES", zipped({"a.csv": text()}))],
    ids=count(),
)
def test_limits(read, monkeypatch, limit, content):
    monkeypatch.setattr(sheets, limit, 50)
    assert "the limit of" in read(content).reason


def test_an_archive_inside_an_archive_is_refused(read):
    assert "another archive" in read(zipped({"inner.zip": zipped({"a.csv": text()})})).reason
