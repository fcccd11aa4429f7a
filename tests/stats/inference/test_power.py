"""The detectable half-life, and the search for it."""

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from benchmarks.calibration.findings import REACHES, finding_of, promise_kept
from benchmarks.calibration.processes import price_levels, walks
from comove import stats
from comove.stats.inference.finding import detectable_half_life
from comove.stats.inference.power import _least_distance
from comove.stats.side_tests import SideTests
from comove.stats.table import as_table


@pytest.mark.parametrize("start", [5, 22, 90])
def test_the_search_finds_where_the_power_is_four_in_five(start):
    assert _least_distance(lambda at: ndtr(ndtri(0.8) + np.log(at / 23)), start, most=200) == pytest.approx(23)


def test_a_power_that_peaks_just_short_gives_its_peak():
    assert _least_distance(lambda at: 0.78 - abs(np.log(at / 32)) / 10, start=20, most=200) == pytest.approx(32)


def test_a_power_that_stays_low_gives_no_promise():
    assert _least_distance(lambda at: 0.6, start=20, most=200) is None


def test_given_a_vector_it_does_not_depend_on_which_variable_comes_first():
    values = price_levels(np.random.default_rng(2), nobs=120)
    rate_first = detectable_half_life(finding_of(as_table(values), (1, -1, 1)), SideTests())
    rate_last = detectable_half_life(finding_of(as_table(values[:, ::-1]), (1, -1, 1)), SideTests())
    assert rate_last == pytest.approx(rate_first)


def test_a_rate_that_looks_trend_stationary_beside_smooth_prices_is_taken_back_by_the_vector():
    random = np.random.default_rng(2)
    prices = walks(random, width=1, drift=0.3, size=0.3)[:, 0]
    values = np.column_stack([prices + walks(random, width=1, roots=0.7)[:, 0], prices])
    assert stats.judge(values, replicates=199).verdict == "not_applicable"
    assert stats.judge(values, vector=(1, -1), replicates=199).verdict == "cointegrated"


@pytest.mark.slow
@pytest.mark.parametrize("label", ["two variables", "the same, given the vector"])
def test_the_promise_is_kept(label):
    shares = [promise_kept(np.random.default_rng(seed), *REACHES[label])[0] for seed in range(40)]
    assert 0.7 <= np.nanmean(shares) <= 0.9
