import numpy as np
import pandas as pd
import pytest

from comove.base.errors import SampleError
from comove.config.schema import Relation
from comove.sources.frequency import on_schedule
from comove.transforms.relation import transform
from tests.project import snapshot_of

STEPS = {"daily": "B", "weekly": "W-WED", "monthly": "MS", "quarterly": "QS", "annual": "YS"}


def counting(frequency, start, end, without=(), step=None):
    """1, 2, 3, … so that each aggregate can be worked out by hand."""
    dates = pd.date_range(start, end, freq=step or STEPS[frequency])
    values = pd.Series(np.arange(1.0, len(dates) + 1), dates)
    return frequency, values.drop(pd.DatetimeIndex(without))


def align(frequency, expression, a, b=None, **settings):
    relation = Relation(frequency=frequency, variables={"x": expression, "y": "B"}, **settings)
    inputs = {
        name: snapshot_of(name, its_frequency, values.index, values)
        for name, (its_frequency, values) in {"A": a, "B": b or a}.items()
    }
    return transform(relation, inputs)


def column(aligned):
    return aligned.labelled["x"].to_dict()


@pytest.mark.parametrize(
    ("expression", "first_two"),
    [
        ("A", [2, 5]),
        ("first(a)", [1, 4]),
        ("last(A)", [3, 6]),
        ("sum(A)", [6, 15]),
        ("log(A)", [np.log(2), np.log(5)]),  # the log of the mean, not the mean of the logs
        ("1 / 2 * A - -last(B) / first(B)", [4, 4]),
        ("10 - A - 1", [7, 4]),
    ],
)
def test_series_are_aligned_first_and_the_expression_applied_after(expression, first_two):
    table = align("quarterly", expression, counting("monthly", "2000-01", "2000-12")).table
    assert table["x"].tolist()[:2] == pytest.approx(first_two, rel=1e-15)


@pytest.mark.parametrize("expression", ["A", "first(A)", "last(A)", "sum(A)"])
def test_incomplete_first_and_last_periods_are_left_out(expression):
    assert list(column(align("quarterly", expression, counting("monthly", "2000-02", "2001-02")))) == [
        "2000Q2",
        "2000Q3",
        "2000Q4",
    ]


@pytest.mark.parametrize(
    ("series", "months"),
    [
        (counting("daily", "2024-01-02", "2024-03-28"), ["2024-01", "2024-02", "2024-03"]),  # New Year, Good Friday
        (counting("daily", "2024-01-03", "2024-03-27"), ["2024-02"]),
        (counting("daily", "2024-01-02", "2024-03-30", step="D"), ["2024-02"]),
        (counting("weekly", "2024-01-03", "2024-03-27"), ["2024-01", "2024-02", "2024-03"]),
        (counting("weekly", "2024-01-10", "2024-03-20"), ["2024-02"]),
    ],
)
def test_complete_months_of_daily_and_weekly_series(series, months):
    assert list(column(align("monthly", "A", series))) == months


def test_market_holidays_are_not_gaps():
    aligned = align("monthly", "A", counting("daily", "2024-02-01", "2024-02-29", without=["2024-02-19"]))
    assert column(aligned) == {"2024-02": (sum(range(1, 22)) - 13) / 20}
    assert aligned.filled_gaps == []


def test_a_daily_relation_keeps_the_days_on_which_all_markets_opened():
    a, b = (counting("daily", "2024-02-05", "2024-02-09", without=[day]) for day in ("2024-02-06", "2024-02-08"))
    assert column(align("daily", "A", a, b)) == {"2024-02-05": 1, "2024-02-07": 3, "2024-02-09": 5}


def test_weeks_end_on_the_weekly_series_own_day():
    aligned = align(
        "weekly", "A", counting("daily", "2024-02-01", "2024-02-15"), counting("weekly", "2024-01", "2024-03")
    )
    assert column(aligned) == {"2024-02-07": 3, "2024-02-14": 8}


@pytest.mark.parametrize(
    ("missing", "words"),
    [(["2000-05"], "for May 2000 (2000-05)"), (["2000-03", "2000-04"], "from March 2000 (2000-03) to April 2000")],
)
def test_a_short_gap_is_interpolated_at_the_series_own_frequency_and_named(missing, words):
    aligned = align(
        "quarterly", "sum(A)", counting("monthly", "2000-01", "2000-12", missing), counting("quarterly", "2000", "2001")
    )
    assert list(column(aligned).values()) == [6, 15, 24, 33]
    (caveat,) = aligned.filled_gaps
    assert f"A has no value {words}" in caveat
    assert "interpolated" in caveat


def test_a_long_gap_fails_with_the_start_and_end_that_avoid_it():
    gappy = counting("monthly", "2000-01", "2002-12", ["2001-02", "2001-03", "2001-04"])
    with pytest.raises(SampleError, match=r"2001-02.* to April 2001.*`start: 2001Q3` or `end: 2000Q4`"):
        align("quarterly", "A", gappy)
    assert len(align("quarterly", "A", gappy, start="2001Q3").table) == 6
    assert len(align("quarterly", "A", gappy, end="2000Q4").table) == 4


def test_weeks_missing_from_a_daily_series_are_a_gap():
    with pytest.raises(SampleError, match="too long to interpolate"):
        align("monthly", "A", counting("daily", "2023-12", "2024-05", pd.bdate_range("2024-02-05", "2024-02-16")))


@pytest.mark.parametrize(
    ("start", "end"), [("2001", "2001"), ("2001Q1", "2001Q4"), ("2001-01", "2001-12"), ("2001-01-01", "2001-10-01")]
)
def test_start_and_end(start, end):
    aligned = align("quarterly", "A", counting("monthly", "2000", "2003"), start=start, end=end)
    assert (list(column(aligned)), aligned.notes) == (["2001Q1", "2001Q2", "2001Q3", "2001Q4"], [])


def test_a_sample_shorter_than_asked_is_noted():
    aligned = align("quarterly", "A", counting("quarterly", "2000", "2003"), start="1999Q4", end="2003Q2")
    assert "starts in 2000Q1" in aligned.notes[0]
    assert "ends in 2003Q1" in aligned.notes[1]


@pytest.mark.parametrize(
    ("frequency", "expression", "settings", "words"),
    [
        ("monthly", "A", {}, "A is quarterly, and a series is never spread"),
        ("quarterly", "log(A - 2)", {}, "log of the expression in A: it is −1.00 in 2000Q1 .2 such"),
        ("quarterly", "B / (A - 3)", {}, "Cannot divide by the expression in A: it is 0 in 2000Q3"),
        ("quarterly", "A * 1e308", {}, "x overflows in 2000Q2"),
        ("quarterly", "A", {"start": 2010}, "share no complete period .* A covers 2000Q1 to 2003Q1"),
    ],
)
def test_errors_name_the_series_and_the_date(frequency, expression, settings, words):
    with pytest.raises(SampleError, match=words):
        align(frequency, expression, counting("quarterly", "2000", "2003"), **settings)


def test_a_weekly_series_whose_day_moves_keeps_one_value_a_week():
    fridays, thursdays = ["2024-01-05", "2024-01-12"], ["2024-01-18", "2024-02-01", "2024-02-08", "2024-02-15"]
    dates = pd.DatetimeIndex([*fridays, "2024-01-24", *thursdays]).sort_values()
    aligned = align("weekly", "A", ("weekly", pd.Series(np.arange(7.0), dates)))
    assert (aligned.table["x"].tolist(), aligned.filled_gaps) == (list(range(7)), [])
    assert set(aligned.table.index.day_name()) == {"Thursday"}
    assert on_schedule(dates.to_numpy(), "weekly").all()
    assert on_schedule(dates.insert(4, "2024-02-02").to_numpy(), "weekly").tolist().index(False) == 4
