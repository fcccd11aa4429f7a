"""Series with two or three values a month."""

import pandas as pd
import pytest

from comove.base.errors import SampleError
from comove.sources.frequency import infer_frequency, on_schedule
from tests.sources.files.layouts.test_real_forms import CASES, series_of
from tests.sources.files.test_instructions import held
from tests.transforms.test_transform import align, column, counting

MONTHS = pd.date_range("2020-01", "2021-12", freq="MS")
MONTHLY = counting("monthly", "2020-01", "2021-12")


def on_days(*days):
    """1, 2, 3, … on these days of each month, where 31 is its last."""
    dates = pd.DatetimeIndex([month.replace(day=min(day, month.days_in_month)) for month in MONTHS for day in days])
    return pd.Series(range(1, len(dates) + 1), dates, float)


@pytest.mark.parametrize("days", [(15, 31), (1, 15), (1, 16), (10, 25), (10, 20, 31), (1, 11, 21)], ids=str)
def test_each_month_takes_its_own_values(days):
    values, count = on_days(*days), len(days)
    frequency = infer_frequency(values.index.to_numpy())
    assert on_schedule(values.index.to_numpy(), frequency).all()
    means = column(align("monthly", "A", (frequency, values), MONTHLY))
    assert list(means.values()) == [count * month + (count + 1) / 2 for month in range(24)]


def test_a_date_may_move_to_the_working_day_before():
    values = on_days(15, 31)
    values.index = values.index.map(pd.offsets.BDay().rollback)
    assert list(column(align("monthly", "last(A)", ("biweekly", values), MONTHLY)).values()) == list(range(2, 49, 2))


def test_half_a_month_at_either_end_is_left_out():
    means = column(align("monthly", "A", ("biweekly", on_days(15, 31)[1:-1]), MONTHLY))
    assert list(means.values()) == [2 * month + 1.5 for month in range(1, 23)]


def test_a_long_gap_is_refused_by_its_months():
    values = on_days(15, 31)
    with pytest.raises(SampleError, match=r"A lacks 6 values from June 2020.* to August 2020"):
        align("monthly", "A", ("biweekly", values.drop(values.index[10:16])), MONTHLY)


def test_the_case_gives_the_means_of_its_twin():
    found, twin = (series_of(CASES / "twice-a-month" / folder)[0] for folder in ("", "clean"))
    values = pd.Series(found.latest.numbers, found.latest.dates)
    means = column(align("monthly", "A", (found.info.frequency, values)))
    assert list(means.values()) == pytest.approx([value for _, value in held(twin)], abs=1e-9)
