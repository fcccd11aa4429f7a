"""The forms of each layout, and the readings that must be refused or flagged."""

from datetime import date

import pytest

from comove.config.schema import SeriesSettings
from comove.sources.files.reader import read_files, read_series_files
from comove.sources.series import Batch

TODAY = date(2026, 1, 1)
YEARS = ("2001", "2002", "2003")
MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def yearly(form, values=(1, 2, 3), years=YEARS):
    return lines(*(form.format(year, value) for year, value in zip(years, values, strict=True)))


def two(header, wanted, other):
    """The wanted series holds 1, 2, 3, and the other 7, 8, 9."""
    return lines(header) + yearly(other, (7, 8, 9)) + yearly(wanted)


PLAIN = "date,DE\n" + yearly("{},{}")
QUARTERS = lines("2001 Q1,4", "2001 Q2,5", "2001 Q3,6", "2001 Q4,7")
PANEL = two("year,country,GDP,CPI", "{},DE,{},0.5", "{},FR,{},0.25")


@pytest.fixture
def read(tmp_path):
    def reading(content, series_id="DE", **keys):
        (tmp_path / "data.csv").write_text(content)
        if keys:
            return next(read_series_files({series_id: SeriesSettings(file="data.csv", **keys)}, tmp_path, TODAY))
        return next(read_files([tmp_path / "data.csv"], [series_id], TODAY))

    return reading


def numbers(series):
    assert isinstance(series, Batch), series.reason
    return series.latest.numbers.tolist()


FORMS = {
    "a key beside its parts": (
        two("KEY,CURRENCY,TIME_PERIOD,OBS_VALUE,TITLE", "EXR.DE,DE,{},{},Mark", "EXR.FR,FR,{},{},Franc"),
        {},
    ),
    "a second column of periods": (two("geo,TIME,Time,Value", "DE,{0},Year {0},{1}", "FR,{0},Year {0},{1}"), {}),
    "one series of a long table": ("REF_AREA,TIME_PERIOD,OBS_VALUE\n" + yearly("DE,{},{}"), {}),
    "a panel": (PANEL, {"column": "gdp", "where": {"Country": "de"}}),
    "a panel, by the id's label": (PANEL, {"column": "GDP"}),
    "numbers as labels": (two("year,maturity,rate", "{},10,{}", "{},5,{}"), {"where": {"maturity": 10}}),
    "a number beside a name": (two("year,name,ifs,x", "{},A,134,{}", "{},B,132,{}"), {"where": {"ifs": 134}}),
    "a label that reads as missing": (two("date,geo,value", "{},NA,{}", "{},FR,{}"), {"where": {"geo": "NA"}}),
    "labels on first rows": (
        lines("geo,year,x", "FR,2001,7", ",2002,8", ",2003,9", "DE,2001,1", ",2002,2", ",2003,3"),
        {},
    ),
    "a label typed in several ways": (
        lines("date,geo,x", "2001,de,1", "2002,DE,2", "2003,ＤＥ.,3") + yearly("{},FR,{}"),
        {},
    ),
    "labels that differ in case only": (two("date,unit,x", "{},m,{}", "{},M,{}"), {"where": {"unit": "m"}}),
    "labels after the periods": (lines("2003,2002,2001,geo", "9,8,7,FR", "3,2,1,DE"), {}),
    "a bad cell in another series": (two("date,geo,value", "{},DE,{}", "{},FR,{}..5"), {}),
    "flags in a compound key's table": (
        lines("freq,geo\\TIME_PERIOD\t2001 \t2002 \t2003 \t2004 ", "A,FR\t7 \t8 \t9 \t9 ", "A,DE\t1 \t2 e\t3 p\t: c"),
        {},
    ),
    "flags in columns of their own": (
        lines("TIME,2001,,2002,,2003,", "GEO,,,,,,", "DE,1,,2,e,3,p", "FR,7,,8,,9,"),
        {"where": {"GEO": "DE"}},
    ),
    "rows of statuses": (lines("Code,Attribute,2001,2002,2003,Base", "DE,Value,1,2,3,2010", "DE,Status,e,,p,"), {}),
    "years with their codes": (lines("Code,2001 [YR2001],2002 [YR2002],2003 [YR2003]", "DE,1,2,3"), {}),
    "a name twice": (lines("Item,2001,2002,2003", "Goods,7,8,9", "Goods,1,2,3"), {"where": {"line": 3}}),
    "merged headings": (",FR,,DE,\ndate,GDP,CPI,GDP,CPI\n" + yearly("{},7,8,{},9"), {"column": "GDP"}),
    "merged names": ("date,FR,,DE,\n,GDP,CPI,GDP,CPI\n" + yearly("{},7,8,9,{}"), {"where": {"line 2": "CPI"}}),
    "metadata after unnamed dates": (",DE,DE_FLAGS\nunit,EUR,\nlast update,2020-01-05,\n" + yearly("{},{},"), {}),
    "dates among the metadata": (
        "Code,DE,FR,IT\nStart,2001-01-01,1999-01-01,1998-01-01\n" + yearly("{}-01-01,{},8,9"),
        {},
    ),
    "a coarser frequency on request": (PLAIN + QUARTERS, {"where": {"frequency": "annual"}}),
    "no values at the finer frequency": ("date,FR,DE\n" + yearly("{},9,{}") + QUARTERS, {}),
    "one frequency spelled two ways": (lines("date,DE", "2001,1", "2002-01-01,2", "2003-01-01,3"), {}),
    "totals and notes": (PLAIN + lines("Average 2001-03,2", "Summe,6", "", "1,Provisional"), {}),
    "an unnamed total, set off": (PLAIN + lines("", ",6"), {}),
    "a repeated header": (lines("date,DE", "2001,1", "date,DE", "2002,2", "2003,3"), {}),
    "a second table": ("date,FR\n" + yearly("{},{}", (7, 8, 9)) + "\nMore\n" + PLAIN, {}),
    "a second table by number": ("date,DE\n" + yearly("{},{}", (7, 8, 9)) + "\n" + PLAIN, {"where": {"table": 2}}),
    "a second table across": (lines("geo,1991,1992,1993", "FR,7,8,9", "", "geo,2001,2002,2003", "DE,1,2,3"), {}),
    "the only column of values": ("date,Close\n" + yearly("{},{}"), {"title": "Mine"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_series(read, form):
    content, keys = FORMS[form]
    series = read(content, **keys)
    assert (numbers(series), series.latest.span, series.doubts) == ([1, 2, 3], "2001 to 2003", ())


@pytest.mark.parametrize(
    "content",
    [
        PLAIN + QUARTERS,
        PLAIN + "Quarterly\n" + QUARTERS,
        lines("geo,2001,2001Q1,2001Q2,2001Q3,2001Q4", "DE,1,4,5,6,7"),
        lines("FREQ,geo,TIME_PERIOD,OBS_VALUE") + yearly("A,DE,{},{}") + QUARTERS.replace("2001", "Q,DE,2001"),
        lines("id,year,period,value", *(f"DE,2001,Q0{quarter},{quarter + 3}" for quarter in range(1, 6))),
        lines("Series Id:,DE", "Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual", "2001,4,5,6,7,1"),
        lines("Annual,Q4,Q3,Q2,Q1,Year,geo", "1,7,6,5,4,2001,DE"),
    ],
    ids=["column", "heading", "across", "long", "period codes", "year rows", "year last"],
)
def test_the_finest_frequency_is_taken(read, content):
    series = read(content)
    assert (numbers(series), series.latest.span) == ([4, 5, 6, 7], "2001Q1 to 2001Q4")


DOUBTS = {
    "differ in source": lines("date,geo,source,value", "2001,DE,old,1", "2002,DE,new,2", "2003,DE,new,3")
    + yearly("{},FR,new,{}"),
    "in more than one table": PLAIN + "\nPercent change\ndate,DE\n" + yearly("{},{}", (7, 8, 9)),
    "more annual values": "date,DE\n" + yearly("{},9", range(4), range(1997, 2001)) + yearly("2001Q{1},{1}"),
}


@pytest.mark.parametrize("words", DOUBTS)
def test_an_assumption_that_changes_the_series_is_flagged(read, words):
    series = read(DOUBTS[words])
    assert numbers(series) == [1, 2, 3]
    assert words in series.doubts[0]


REFUSALS = [
    (PANEL, {"where": {"country": "DE"}}, "DE: {file: data.csv, column: GDP, where: {country: DE}}"),
    (PANEL, {"where": {"contry": "DE"}}, "Did you mean 'country'?"),
    (PANEL, {"where": {"country": "IT"}}, "no series that is left has country 'IT'"),
    (PANEL, {"column": "GPD"}, "there is no 'GPD'"),
    (PANEL, {"sheet": "Monthly"}, "there is no sheet 'Monthly'"),
    (two("date,geo,unit,value", "{},DE,EUR,{}", "{},DE,USD,{}"), {}, "is a long table, and DE could be any of 2"),
    (lines("geo,partner,2001,2002,2003", "DE,FR,1,2,3", "IT,DE,7,8,9"), {}, "periods across the columns, and DE"),
    ("date,A,B\nunit,DE,FR\n" + yearly("{},{},9"), {}, "DE is not in"),
    (PLAIN, {"where": {"frequency": "monthly"}}, "no monthly ones"),
    (two("date,geo,value", "{},DE,{}..5", "{},FR,{}"), {}, "line 5, column value: '1..5' is not a number"),
    (lines("geo,2001,2002,2003", "FR,7,8,9", "DE,1,2..5,3"), {}, "line 3, column 2002: '2..5' is not a number"),
    (lines("geo,2001,2002,2003,2OO4", "DE,1,2,3,4"), {}, "line 1: '2OO4' is not a date"),
    (lines("geo,2001,2002,2003", "DE,1,2,5,3"), {}, "line 2: the row has more cells"),
    (lines(",2001,,2002,,2003,", "geo,m,f,m,f,m,f", "DE,1,7,2,8,3,9"), {}, "a value stands under none"),
    (lines("Year,Oct,Nov,Dec,Jan", "2001,1,2,3,4"), {}, "fiscal year"),
    (lines(f"Year,{MONTHS}", "2001" + ",1" * 12, "2OO2" + ",2" * 12), {}, "line 3: '2OO2' is not a year"),
    (lines("date,DE", "2001,1", "oops,2", "2003,3"), {}, "line 3: 'oops' is not a date"),
    (lines("date,DE", "2001,1", "France", "2002,2"), {}, "line 3: 'France' is not a date"),
]


@pytest.mark.parametrize(("content", "keys", "words"), REFUSALS, ids=range(len(REFUSALS)))
def test_a_reading_in_doubt_is_refused(read, content, keys, words):
    assert words in read(content, **keys).reason


def test_money_and_quintiles_are_not_periods(read):
    assert numbers(read("year,M1,M2,M3\n" + yearly("{},9,{},9"), "M2")) == [1, 2, 3]
    assert numbers(read("year,Q1,Q2,Q3,Q4,Q5\n" + yearly("{},9,{},9,9,9"), "Q2")) == [1, 2, 3]


def test_a_screen_gets_every_series_under_an_id_that_picks_it(read, tmp_path):
    assert numbers(read(PANEL, "DE.GDP")) == [1, 2, 3]
    found = read_files([tmp_path], None, TODAY)
    assert [series.info.id for series in found] == ["FR.GDP", "DE.GDP", "FR.CPI", "DE.CPI"]


def test_one_label_in_two_tables_of_different_things_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text(lines("geo,item,1991,1992,1993", "DE,GDP,7,8,9"))
    (tmp_path / "b.csv").write_text(lines("geo,item,2001,2002,2003", "DE,CPI,1,2,3"))
    assert "DE could be any of 2 series" in next(read_files([tmp_path], ["DE"], TODAY)).reason


@pytest.mark.parametrize(("areas", "ids"), [(["JP"], ["FLOW"]), (["JP", "US"], ["JP", "US"])])
def test_an_sdmx_table_has_one_column_of_values(areas, ids, tmp_path):
    rows = (f"M,{area},2020-{month:02},{month}.5,0,6,628,{month * 1.5}" for area in areas for month in range(1, 9))
    header = "FREQ,REF_AREA,TIME_PERIOD,OBS_VALUE,UNIT_MULT,DECIMALS,UNIT_MEASURE,WEIGHT"
    (path := tmp_path / "flow.csv").write_text("\n".join([header, *rows]))
    found = list(read_files([path], None, date.today()))
    assert [(series.info.id, numbers(series)[:2]) for series in found] == [(series_id, [1.5, 2.5]) for series_id in ids]


@pytest.mark.parametrize("keys", [("A:JP:628", "M:JP:628"), ("A:JP:628", "A:JP:771", "A:US:628")])
def test_a_bulk_files_series_are_named_by_their_whole_keys(keys, tmp_path):
    rows = (f"{key},1,2,{at}" for at, key in enumerate(keys))
    (path := tmp_path / "bulk.csv").write_text("\n".join(["Series,2001,2002,2003", *rows]))
    found = {series.info.id: numbers(series)[-1] for series in read_files([path], None, date.today())}
    assert found == {key.replace(":", "."): at for at, key in enumerate(keys)}
