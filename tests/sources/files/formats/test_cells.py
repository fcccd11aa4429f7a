"""How a column of text becomes dates or numbers."""

import calendar
from datetime import date
from itertools import count

import numpy as np
import pandas as pd
import pytest

from comove.base.periods import period_in_words
from comove.sources.files import numbers
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import looks_like_date, parse_dates

PERIODS = {
    "2020-04-01": "2020 Q2|2020-Q2|Q2 2020|2020q2|2Q20|2020 2Q|2020:II|2nd quarter 2020|2020Q2 [YR2020Q2]|2020 Q2 (p)"
    "|2020 APR|2020Apr|2020-M04|2020M4|2020m4|2020-04-01/P1M|2020 April",
    "2020-07-01": "2020-S2|2020h2|H2 2020",
    "2020-01-01": "2020 [YR2020]|YR2020|2020-A1|2020*|01jan2020|01jan2020 00:00:00|1/1/2020 12:00:00 AM",
    "2020-01-27": "2020-W05|2020W05|2020-D027|2020M01D27|27 Jan 20|2020Jan27|Mon, 27 Jan 2020|27th January 2020",
    "2019-12-30": "2020-W01",
}
MONTH_STARTS = pd.date_range("2010-01-01", periods=30, freq="MS")
MONTH_ENDS = pd.date_range("2010-01-01", periods=30, freq="ME")
WORKDAYS = pd.bdate_range("2010-01-04", periods=150)
EVERY_DAY = pd.date_range("2010-01-04", periods=150)
EPOCHS = {"Excel": "1899-12-30", "Stata": "1960-01-01", "R": "1970-01-01"}


def written(days):
    return list(days.strftime("%Y-%m-%d"))


def parsed(cells):
    return parse_dates(list(cells)).astype(str).tolist()


def seen_from(days, home, zone, form="%Y-%m-%d %H:%M:%S%z"):
    return days.tz_localize(home).tz_convert(zone).strftime(form)


def counted(days, program):
    return (days - pd.Timestamp(EPOCHS[program])).days.astype(str)


@pytest.mark.parametrize("day", PERIODS)
def test_period_forms(day):
    cells = PERIODS[day].split("|")
    assert {cell: (looks_like_date(cell), *parsed([cell])) for cell in cells} == dict.fromkeys(cells, (True, day))


def test_codes_and_flagged_values_are_no_dates():
    cells = ["M2", "S1", "H15", "W05", "Q1", "GS10", "2020 Total", "2015=100", "2020.5 p", "45000*", "2020-Q5"]
    assert list(filter(looks_like_date, cells)) == []


@pytest.mark.parametrize("cell", ["2021-W53", "2021-D366", "2020M13"])
def test_a_period_that_the_year_lacks(cell):
    with pytest.raises(CellError, match="not a date on the calendar"):
        parsed([cell])


def test_shillers_october():
    assert parsed(["1871.09", "1871.1", "1871.11", "1872.01"]) == [
        "1871-09-01",
        "1871-10-01",
        "1871-11-01",
        "1872-01-01",
    ]


def test_month_names_do_not_follow_the_locale(monkeypatch):
    monkeypatch.setattr(calendar.month_name, "format", "Mai")
    assert period_in_words(date(2020, 5, 1), "monthly") == "May 2020 (2020-05)"


@pytest.mark.parametrize("days", [MONTH_STARTS, MONTH_ENDS, WORKDAYS], ids=["starts", "ends", "workdays"])
@pytest.mark.parametrize(
    ("home", "zone"),
    [("UTC", "America/Chicago"), ("Europe/Berlin", "UTC"), ("Europe/London", "UTC"), ("America/New_York", "UTC")],
)
def test_a_shifted_midnight_is_the_day_meant(days, home, zone):
    assert parsed(seen_from(days, home, zone)) == written(days)
    assert parsed(seen_from(days, home, zone, "%m/%d/%Y %I:%M %p")) == written(days)


@pytest.mark.parametrize(
    "cells",
    [
        seen_from(MONTH_STARTS, "Asia/Tokyo", "UTC"),
        seen_from(MONTH_STARTS, "Asia/Shanghai", "UTC", "%Y-%m-%d %H:%M"),
        seen_from(WORKDAYS, "Asia/Kolkata", "UTC", "%Y-%m-%d %H:%M"),
        seen_from(WORKDAYS[::5], "Asia/Tokyo", "UTC", "%Y-%m-%d %H:%M"),
        seen_from(EVERY_DAY, "Europe/Berlin", "UTC", "%Y-%m-%d %H:%M"),
    ],
    ids=count(),
)
def test_a_midnight_in_doubt_is_refused(cells):
    with pytest.raises(CellError, match="the next day; save dates without a time"):
        parsed(cells)


@pytest.mark.parametrize(
    ("days", "clock"),
    [
        *((WORKDAYS, clock) for clock in ("16:00", "4:00 PM", "16:00:00-08:00", "21:00:00Z", "23:00")),
        (EVERY_DAY, "16:00"),
        (pd.date_range("2010-01-01", periods=30, freq="BME"), "16:00"),
        (MONTH_ENDS, "23:59:59.999999"),
        (MONTH_ENDS, "12:00"),
        (MONTH_STARTS, "00:00:00+09:00"),
    ],
    ids=count(),
)
def test_a_closing_time_keeps_its_day(days, clock):
    assert parsed(f"{day} {clock}" for day in written(days)) == written(days)


@pytest.mark.parametrize(
    ("program", "days"),
    [
        ("Stata", WORKDAYS),
        ("R", WORKDAYS),
        ("Stata", MONTH_ENDS),
        ("R", MONTH_STARTS),
        *(("Excel", days) for days in (WORKDAYS, EVERY_DAY, MONTH_ENDS, WORKDAYS[::5])),
        ("Excel", pd.bdate_range("1961-01-02", periods=40)),
        ("Excel", pd.date_range("1950-01-01", periods=40, freq="MS")),
        ("Excel", pd.date_range("2021-01-03", periods=40, freq=pd.offsets.CDay(weekmask="Sun Mon Tue Wed Thu"))),
    ],
    ids=count(),
)
def test_the_calendar_tells_whose_day_numbers_they_are(caplog, program, days):
    assert parsed(counted(days, program)) == written(days)
    assert f"day number of {program}" in caplog.text if program != "Excel" else not caplog.text


@pytest.mark.parametrize(("program", "days"), [("Stata", MONTH_STARTS), ("Stata", WORKDAYS[::5]), ("R", EVERY_DAY)])
def test_day_numbers_in_doubt_are_refused(program, days):
    with pytest.raises(CellError, match=f"ambiguous.*{days[0].date()} as a day number of {program}"):
        parsed(counted(days, program))


def unsettled(row, wholes):
    raise CellError(row, f"unsettled, wholes {wholes}")


def test_marks_for_missing_values():
    marks = [":", ": ", ": c", ":z", ": @C", "..", "...", "…", "ND", "NC", "-", "n.a.", "(NA)", "(D)", "x", ".a"]
    values = numbers.parse_numbers([*marks, "1.5"], unsettled)
    assert np.isnan(values[:-1]).all()
    assert values[-1] == 1.5


def test_flags_after_a_number():
    cells = ["101.2 p", "3.4(P)", "5.1*", "1.2 e", "7.5 bep", "2.5r", "-4.5 [r]", "6.5(1)", "(1.5)", "1.2e3", "8 b"]
    assert numbers.parse_numbers(cells, unsettled).tolist() == [
        101.2,
        3.4,
        5.1,
        1.2,
        7.5,
        2.5,
        -4.5,
        6.5,
        -1.5,
        1200,
        8,
    ]
    assert numbers.parse_numbers(["1,5% p", "2,5%"], unsettled).tolist() == [1.5, 2.5]


@pytest.mark.parametrize("cell", ["1.2e", "1.2E", "5k", "5 k", "3M", "3 m", "3(M)", "2b", "2 B", "2 bn", "5 e3", "p"])
def test_a_multiplier_or_a_cut_exponent_is_no_flag(cell):
    with pytest.raises(CellError, match="is not a number"):
        numbers.parse_numbers(["1.5", cell], unsettled)


def test_a_b_on_every_value_may_be_billions():
    with pytest.raises(CellError, match="billions"):
        numbers.parse_numbers(["1.5 b", "1.6 b"], unsettled)


def test_the_quick_way_agrees_with_reading_cell_by_cell(monkeypatch):
    pool = ["0,125", "1,250", "-1.250", "-0.125", "1.000,5", "10,000.5", "12", "", ":", "1,5e-03", " 01,250", "1,2,3"]
    columns = np.random.default_rng(1).choice(pool, (400, 3)).tolist()

    def outcome(cells):
        try:
            return str(numbers.parse_numbers(cells, unsettled).tolist())
        except CellError as error:
            return error.row, str(error)

    quick = list(map(outcome, columns))
    assert numbers._parse_by_shape(["1.000,5", ":", "0,125"], unsettled)[[0, 2]].tolist() == [1000.5, 0.125]
    monkeypatch.setattr(numbers, "_parse_by_shape", lambda cells, settle: None)
    assert quick == list(map(outcome, columns))
