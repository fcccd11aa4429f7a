import shutil
from datetime import date

import numpy as np
import pandas as pd
import pytest

from comove.checks.gates import check_table
from comove.checks.marked import estimate_warnings
from comove.checks.unobserved import padding_warnings
from comove.checks.uses import Use
from comove.config.job import resolve_job
from comove.sources.series import SeriesInfo, Snapshot
from comove.stats.errors import TooLargeError
from comove.stats.limits import MAX_ROWS
from comove.tasks.describe import _series_order
from comove.tasks.pipeline import run_pipeline
from tests.sources.files.formats.writers import read, saved
from tests.sources.files.layouts.test_real_forms import CASES, series_of

WALK = 100 + np.random.default_rng(1).normal(size=120).cumsum()
ALWAYS = (date.min, date.max)


def monthly(values):
    dates = (np.datetime64("2000-01") + np.arange(len(values))).astype("datetime64[s]")
    return Snapshot(SeriesInfo("AAA", "monthly", "files"), dates, np.asarray(values, float))


def names(values, reach=ALWAYS, frequency="monthly"):
    return [check.name for check in padding_warnings(monthly(values), [Use(reach, frequency)])]


def test_a_constant_tail_is_named_unless_the_sample_ends_before_it():
    padded = np.r_[WALK, [WALK[-1]] * 20]
    assert names(padded) == ["Constant tail"]
    assert names(padded, (date.min, date(2009, 12, 31))) == []


def test_a_walk_and_a_policy_rate_raise_nothing():
    assert names(WALK) == names(np.repeat([5, 4.75, 4, 3, 2, 2.5], [14, 2, 7, 1, 20, 30])) == []


@pytest.mark.parametrize(("step", "frequency"), [(3, "quarterly"), (12, "annual")])
def test_repeated_values_are_named_unless_they_are_used_at_their_own_frequency(step, frequency):
    values = np.r_[np.repeat(WALK[:20], step), WALK[20:50]]
    (check,) = padding_warnings(monthly(values), [Use(ALWAYS, "monthly")])
    assert f"`frequency: {frequency}`" in check.detail
    assert names(values, frequency=frequency) == []


@pytest.mark.parametrize(
    ("header", "actual", "estimated"),
    [("AAA", "1", "2 e"), ("AAA,OBS_STATUS", "1,A", "2,F"), ("AAA,Estimates Start After", "1,2002", "2,2002")],
)
def test_marked_estimates_are_named_with_the_end_that_avoids_them(header, actual, estimated, tmp_path):
    text = f"year,{header}\n2001,{actual}\n2002,{actual}\n2003,{estimated}\n2004,{estimated}\n"
    series = read(saved(tmp_path / "data.csv", text))
    assert "from 2003 to 2004. To test only observations, set `end: 2002`" in estimate_warnings(series, [])[0].detail
    assert estimate_warnings(series, [(date.min, date(2002, 12, 31))]) == []


def test_a_column_says_where_estimates_start():
    assert "`end: 2023`" in estimate_warnings(series_of(CASES / "weo-projections")[0], [])[0].detail


@pytest.mark.slow
@pytest.mark.parametrize(("case", "end"), [("trailing-constant", "2016-12"), ("weo-projections", "2023")])
def test_the_end_that_a_run_advises_gives_the_twin(case, end, tmp_path):
    def result(config, out):
        return run_pipeline(resolve_job(config=config, out=tmp_path / out)).results[0]

    shutil.copytree(CASES / case, tmp_path / "case")
    config = tmp_path / "case" / "comove.yaml"
    assert f"`end: {end}`" in str(result(config, "before").warnings)
    config.write_text(config.read_text().replace("lags: 2", f"lags: 2\n    end: {end}"))
    found, twin = result(config, "after"), result(CASES / case / "clean" / "comove.yaml", "twin")
    assert (found.data_hash, found.warnings) == (twin.data_hash, [])


def test_too_many_rows_are_refused_before_anything_is_computed():
    values = np.random.default_rng(1).normal(size=MAX_ROWS + 10).cumsum()
    dates = (np.datetime64("1740-01-01") + np.arange(len(values))).astype("datetime64[s]")
    assert _series_order(Snapshot(SeriesInfo("AAA", "daily", "files"), dates, values), None)[0] is None
    with pytest.raises(TooLargeError, match="100,010 observations"):
        check_table("r", pd.DataFrame({"y": values, "x": values}), "daily")
