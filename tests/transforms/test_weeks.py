from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from comove.base.errors import SampleError
from comove.config.schema import Relation
from comove.transforms.panel import align_each
from comove.transforms.relation import transform
from tests.project import snapshot_of

CASE = Path(__file__).parents[1] / "cases" / "sunday-thursday-week"
SUNDAY_TO_THURSDAY, SIX_DAYS = "Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat"


def market(week, start="2024-01-01", end="2024-05-31"):
    dates = pd.bdate_range(start, end, freq="C", weekmask=week)
    return pd.Series(np.arange(len(dates)) ** 2.0, dates)


def inputs(values):
    return {"A": snapshot_of("A", "daily", values.index, values)}


def align(values, frequency="daily"):
    return transform(Relation(frequency=frequency, variables=["A", "sum(A)"]), inputs(values))


def test_the_case_gives_its_twins_table():
    tables = []
    for folder in (CASE, CASE / "clean"):
        data = pd.read_csv(folder / "data.csv", index_col=0, parse_dates=True)
        series = {name: snapshot_of(name, "daily", data.index, data[name]) for name in data}
        aligned = transform(Relation(frequency="daily", variables=list(data)), series)
        assert aligned.filled_gaps == []
        tables.append(aligned.table)
    assert tables[0].set_axis(tables[0].index + pd.Timedelta(days=1)).to_dict() == tables[1].to_dict()


@pytest.mark.parametrize("week", [SUNDAY_TO_THURSDAY, SIX_DAYS, "Sat Sun Mon Tue"])
def test_holidays_closures_and_gaps_are_counted_in_open_days(week):
    values, days = market(week), len(week.split())
    closed = values.drop(values.index[np.r_[10 : 10 + days, 41 : 43 + days]])
    aligned = align(closed)
    assert aligned.table["A"].to_dict() == closed.to_dict()
    (gap,) = aligned.filled_gaps
    assert "taken as closed" in gap
    assert align_each(inputs(closed), "daily")["A"][1].tolist() == closed.tolist()
    with pytest.raises(SampleError, match="too long"):
        align(values.drop(values.index[41 : 44 + days]))


@pytest.mark.parametrize(("week", "ends_on"), [(SUNDAY_TO_THURSDAY, "W-FRI"), (SIX_DAYS, "W-SAT")])
def test_a_markets_week_is_never_cut_in_two(week, ends_on):
    values = market(week, "2023-12-31", "2024-03-02")
    assert align(values, "weekly").table["sum_A"].to_dict() == values.resample(ends_on).sum().to_dict()


@pytest.mark.parametrize(
    ("values", "last"),
    [
        (market(SUNDAY_TO_THURSDAY, end="2024-05-30"), "2024-05"),
        (market(SUNDAY_TO_THURSDAY, end="2024-03-28"), "2024-02"),  # Sunday the 31st is still to come
        (market(SIX_DAYS, end="2024-03-29"), "2024-02"),
        (
            pd.concat([market(SUNDAY_TO_THURSDAY, "2020", "2023"), market("1111100", "2023-01-02", "2024-06-28")]),
            "2024-06",
        ),
    ],
)
def test_a_month_is_complete_after_its_last_open_day(values, last):
    assert align(values, "monthly").labelled.index[-1] == last
