"""The keys that say how to read a table, the refusals that propose them, and the forms that need none."""

import io
import shutil
from datetime import date, timedelta

import pandas as pd
import pytest
from babel.dates import format_date
from pydantic import ValidationError
from ruamel.yaml import YAML

from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_series_files
from comove.sources.series import Unavailable
from tests.sources.files.formats.writers import pairs, read, saved, xlsx
from tests.sources.files.layouts.test_real_forms import CASES, series_of

TODAY = date(2026, 1, 1)
MONTHS = [date(2001 + at // 12, at % 12 + 1, 1) for at in range(36)]
QUARTERS = [date(2001 + at // 4, at % 4 * 3 + 1, 1) for at in range(36)]
YEARS = [date(1980 + at, 1, 1) for at in range(36)]
DAYS = [date(2001, 1, 1) + timedelta(at) for at in range(70)]


def table(header, row, days=MONTHS):
    rows = (
        row.format(d=day, v=at + 0.5, n=at + 1, q=day.month // 3 + 1, y=day.year + 1) for at, day in enumerate(days)
    )
    return "\n".join(filter(None, [header, *rows])) + "\n"


def expected(days):
    return [(day.isoformat(), at + 0.5) for at, day in enumerate(days)]


def own(path, reach=None, **keys):
    settings = {"AAA": SeriesSettings(**{"file": path.name} | keys)}
    return next(read_series_files(settings, path.parent, TODAY, reach and {"AAA": reach}))


def held(series):
    assert not isinstance(series, Unavailable), series.reason
    return [(str(day)[:10], value) for day, value in zip(series.latest.dates, series.latest.numbers, strict=True)]


def pasted(reason):
    assert "Its first rows:" in reason
    lines = reason[reason.index("\nseries:\n") :].split("`comove inspect")[0]
    return {key: SeriesSettings(**keys) for key, keys in YAML().load(lines)["series"].items()}


@pytest.mark.parametrize(
    "case", ["panel-without-header", "fiscal-year-span", "excel-swapped-monthly", "inspect-ids-of-your-choice"]
)
def test_the_lines_of_a_refused_case_give_its_twin(case, tmp_path):
    shutil.copytree(CASES / case, tmp_path, dirs_exist_ok=True)
    settings = {key: keys for refused in series_of(tmp_path) for key, keys in pasted(refused.reason).items()}
    assert list(map(held, read_series_files(settings, tmp_path, TODAY))) == list(
        map(held, series_of(tmp_path / "clean"))
    )


def swapped(days):
    cells = [date(day.year, day.day, day.month) if day.day < 13 else f"{day:%d/%m/%Y}" for day in days]
    return xlsx([["Date", "AAA"], *([cell, at + 0.5] for at, cell in enumerate(cells))])


REFUSED = {
    "two dates": (table("trade,settle,AAA", "{d},{y}-{d:%m-%d},{v}"), MONTHS),
    "dates after values": (table("AAA,Date,BBB,Date", "{v},{d},7.5,{y}-{d:%m-%d}"), MONTHS),
    "no header": (table("", "{d},{v},7.{n}"), MONTHS),
    "no header, parts": (table("", "{d:%Y},{d:%m},{v},7.{n}"), MONTHS),
    "numbers as headings": (table("Tenor,1,2", "{d:%d%m%Y},{v},7.{n}"), MONTHS),
    "packed": (table("Day,AAA", "{d:%d%m%y},{v}", DAYS), DAYS),
    "packed quarters": (table("t,AAA", "{d:%y}Q{q},{v}", QUARTERS), QUARTERS),
    "prefixed years": (table("Title\n\nyear,AAA", "FY{d:%Y},{v}", YEARS), YEARS),
    "spans": (table("year,AAA", "{d:%Y}/{y},{v}", YEARS), YEARS),
    "spans across": (
        "id,"
        + ",".join(f"{d:%Y}-{(d.year + 1) % 100:02}" for d in YEARS)
        + "\nAAA,"
        + ",".join(str(at + 0.5) for at in range(36)),
        YEARS,
    ),
    "day or month": (table("date,AAA", "{d:%d/%m/%Y},{v}", DAYS[32:37]), DAYS[32:37]),
    "unknown words": (table("Xyoo,Hli,AAA", "{d:%Y},{d.month},{v}"), MONTHS),
    "numbered quarters": (table("date,AAA", "{d:%Y}0{q},{v}", QUARTERS), QUARTERS),
    "odd dates beside others": (table("Value date,Publication date,AAA", "{d:%d%m%y},{y}-{d:%m}-15,{v}"), MONTHS),
    "codes beside a release": (table("Ref,Release Date,AAA", "{d:%y}M{d:%m},{y}-{d:%m}-15,{v}"), MONTHS),
    "blocks without a header": (table("", "{d},{v},,{d},7.{n}") + ",,,2004-01-01,8.5\n", MONTHS),
    "a mark": (table("date,AAA", "{d},{v}") + "2004-01-01,closed\n", MONTHS),
    "a mark and spans": (table("year,AAA", "{d:%Y}/{y},{v}", YEARS) + "2016/2017,tbd\n", YEARS),
    "swapped days": (swapped(DAYS), DAYS),
    "swapped quarters": (swapped(QUARTERS), QUARTERS),
    "several columns": (table("date,X,Y", "{d},{v},7.{n}"), MONTHS),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_lines_of_a_refusal_work(name, tmp_path):
    content, days = REFUSED[name]
    settings = pasted(own(saved(tmp_path / "data.csv", content)).reason)
    assert held(next(read_series_files(settings, tmp_path, TODAY))) == expected(days)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (table("a\nb,1\n\nANO,MES,X,,", "{d:%Y},{d:%m},1,2,{v}"), {"header": 4, "date": ["ano", "MES"], "column": "E"}),
        (table("k,j,AAA", "{d:%Y},{d:%m},{v}"), {"date": ["A", "j"]}),
        (table("k,j,i,AAA", "1,{d:%m},{d:%Y},{v}"), {"date": ["i", "j", "k"]}),
        (table("k,j,AAA", "{d:%y},{d:%b},{v}"), {"date": ["k", "j"], "date_format": "%y %b"}),
        (table("Day,AAA", "{d.day}{d:%m%y},{v}"), {"date": "Day", "date_format": "%d%m%y"}),
        (table("AAA,x", "{v},{d:%m~%Y}"), {"date_format": "%m%*%Y"}),
        (table("", "{d},{v}"), {"header": "none"}),
        (table("", "1,{v},{d}"), {"header": "none", "date": "c", "column": "b"}),
        (table("B,A,date", "{v},1,{d}"), {"column": "B"}),
        (table("Date,X,,Date,X", "{y}-{d:%m},1,,{d},{v}"), {"date": "D", "column": "E"}),
        (table("date,AAA", "{d},{v}") + "2004-01,-99.990\n2004-02,Zip\n", {"missing": [-99.99, "zip"]}),
        (table("date,AAA", "{y}-{d:%m},1") + "\n" + table("date,AAA", "{d},{v}"), {"header": 39}),
    ],
)
def test_the_keys_say_how_to_read_a_table(content, keys, tmp_path):
    assert held(own(saved(tmp_path / "data.csv", content), **keys)) == expected(MONTHS)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"date": "Dayte"}, "no column 'Dayte', which `date` names. Did you mean 'date'?"),
        ({"header": 99}, "nothing on line 99"),
        ({"date_format": "%d.%m.%Y"}, "no dates that fit the date_format"),
        ({"date": "date", "date_format": "%d/%m/%Y"}, "line 38: '2004-01-01 (as %d/%m/%Y)' is not a date"),
    ],
)
def test_a_key_that_does_not_fit_the_file_is_named(keys, words, tmp_path):
    path = saved(tmp_path / "data.csv", table("date,AAA", "{d:%d/%m/%Y},{v}") + "2004-01-01,1\n")
    assert words in own(path, **keys).reason


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"header": 0}, "counted from 1"),
        ({"date_format": "dd/mm/yyyy"}, "needs a year"),
        ({"date_format": "%Y-%k"}, "'%k' is no code"),
        ({"date": list("ABCD")}, "at most 3"),
    ],
)
def test_a_malformed_key_is_refused(keys, words):
    with pytest.raises(ValidationError, match=words):
        SeriesSettings(**keys)


@pytest.mark.parametrize(
    ("header", "row", "days"),
    [
        ("Jahr;Monat;AAA", "{d:%Y};{d.month};{v}", MONTHS),
        ("mes,año,AAA", "{d.month},{d:%Y},{v}", MONTHS),
        ("Année,Mois,Jour,AAA", "{d:%Y},{d.month},{d.day},{v}", DAYS),
        ("dia,mês,ano,AAA", "{d.day},{d.month},{d:%Y},{v}", DAYS),
        ("anno,trimestre,AAA", "{d:%Y},T{q},{v}", QUARTERS),
        (";;AAA", "{d:%Y};{q}. Quartal;{v}", QUARTERS),
        (",,AAA", "{d:%Y},{q},{v}", QUARTERS),
        ("YR,MO,AAA", "{d:%Y},{d.month},{v}", MONTHS),
        ("Periode,AAA", "{d:%Y}-T{q},{v}", QUARTERS),
        (",AAA", "{d:%Y%m%d},{v}", DAYS),
        ("id,Data,AAA", "x,{d:%Y%m},{v}", MONTHS),
        ('"AAA" "B B"', '"{d}" {v} 1', MONTHS),
        ('"date"\t"AAA"', '"{n}"\t"{d}"\t{v}', MONTHS),
        ("date,AAA", "{n},{d},{v}", MONTHS),
        ("date,AAA", "{d},{v},,note {n},3", MONTHS),
    ],
)
def test_a_common_form_needs_no_keys(header, row, days, tmp_path):
    assert pairs(saved(tmp_path / "data.csv", table(header, row, days))) == expected(days)


@pytest.mark.parametrize("language", ["de", "fr", "es", "pt", "it", "nl", "sv", "pl", "cs", "fi", "ru", "el"])
@pytest.mark.parametrize("spelling", ["MMM yyyy", "d MMMM yyyy", "yyyy;LLLL"])
def test_months_are_read_in_other_languages(language, spelling, tmp_path):
    rows = (f"{format_date(day, spelling, language)};{at + 0.5}\n" for at, day in enumerate(MONTHS))
    text = ";" * spelling.count(";") + "x;AAA\n" + "".join(rows)
    assert pairs(saved(tmp_path / "data.csv", text)) == expected(MONTHS)


@pytest.mark.parametrize("heading", ["Year", "Fiscal year"])
def test_months_of_fiscal_years_are_not_dated_by_them(heading, tmp_path):
    rows = (f"{day.year + (day.month > 6)},{day:%b},1.{at}\n" for at, day in enumerate(MONTHS))
    reason = own(saved(tmp_path / "data.csv", f"{heading},Month,AAA\n" + "".join(rows))).reason
    assert "fiscal year" in reason
    assert "series:" not in reason


@pytest.mark.parametrize("blank_before", [1, 5, 12, 30])
def test_an_empty_line_does_not_end_the_months_of_a_year(blank_before, tmp_path):
    rows = [f"{day.year if day.month == 1 else ''},{day:%b},{at + 0.5}" for at, day in enumerate(MONTHS)]
    rows.insert(blank_before, "")
    assert pairs(saved(tmp_path / "data.csv", "\n".join(["ano,mes,AAA", *rows]))) == expected(MONTHS)


def test_a_year_is_not_carried_past_december(tmp_path):
    text = table("year,month,AAA", ",{d:%b},{v}", MONTHS[3:]).replace(",Apr", "2001,Apr", 1)
    assert "line 11: the row has no date" in read(saved(tmp_path / "data.csv", text)).reason


@pytest.mark.parametrize("fault", ["1979,oops", "19x9,1", "1979,1\n1979,2", "1979,1,000", "1979-13-45,1"])
def test_a_fault_outside_the_sample_refuses_nothing(fault, tmp_path):
    path = saved(tmp_path / "data.csv", table(f"date,AAA\n1978,7\n{fault}", "{d:%Y},{v}", YEARS))
    series = own(path, (date(1980, 1, 1), date.max))
    assert held(series) == [("1978-01-01", 7), *expected(YEARS)]
    assert "outside its sample" in series.doubts[0]
    inside = own(path, (date(1978, 1, 1), date.max))
    assert isinstance(inside, Unavailable) or len(inside.latest.dates) == len(YEARS) + 3


def test_a_fault_of_another_series_refuses_nothing(tmp_path):
    text = table("id,date,value", "AAA,{d},{v}\nBBB,{d},1") + "BBB,2004-01-01,1,000\nBBB,soon 2004,2\n"
    assert pairs(saved(tmp_path / "data.csv", text)) == expected(MONTHS)


def with_formats(**columns):
    """pandas writes few of Stata's formats, so that of a double is replaced."""
    stream, counts = io.BytesIO(), {name: list(map(float, numbers)) for name, (_, numbers) in columns.items()}
    pd.DataFrame(counts | {"AAA": [at + 0.5 for at in range(36)]}).to_stata(stream, write_index=False, version=118)
    raw = stream.getvalue()
    for own_format, _ in columns.values():
        raw = raw.replace(b"%10.0g", own_format.encode().ljust(6, b"\0"), 1)
    return raw


MONTH_COUNTS = [12 * (day.year - 1960) + day.month - 1 for day in MONTHS]
LEAP_SECONDS_BY_2001 = 22


@pytest.mark.parametrize(
    "column",
    [
        ("%-tm", MONTH_COUNTS),
        ("%tC", [1000 * ((day - date(1960, 1, 1)).days * 86400 + 86399 + LEAP_SECONDS_BY_2001) for day in MONTHS]),
    ],
)
def test_statas_rarer_formats_are_dates(column, tmp_path):
    raw = with_formats(year=("%9.0g", [day.year for day in MONTHS]), t=column)
    assert pairs(saved(tmp_path / "data.dta", raw)) == expected(MONTHS)


def test_of_two_stata_dates_the_user_chooses(tmp_path):
    days = [(day - date(1960, 1, 1)).days + 45 for day in MONTHS]
    path = saved(tmp_path / "data.dta", with_formats(out=("%td", days), m=("%tm", MONTH_COUNTS)))
    assert "column A (out) or column B (m)" in own(path).reason
    assert held(own(path, date="m")) == expected(MONTHS)


@pytest.mark.parametrize(
    ("frequency", "start", "days"), [(1, 1980, YEARS), (4, 2001.1, QUARTERS), (12, 2001.01, MONTHS)]
)
def test_a_gretl_panel_is_dated_by_its_calendar(frequency, start, days, tmp_path):
    rows = "".join(f"<obs>{unit * (at + 0.5)}</obs>" for unit in (3, 1) for at in range(36))
    text = (
        '<?xml version="1.0"?><gretldata frequency="36" startobs="1:01" endobs="2:36" type="stacked-time-series">'
        f'<variables><variable name="AAA"/></variables><observations>{rows}</observations>'
        f'<panel-info time-frequency="{frequency}" time-startobs="{start}"/></gretldata>'
    )
    assert held(own(saved(tmp_path / "data.gdt", text), where={"unit": 2})) == expected(days)
