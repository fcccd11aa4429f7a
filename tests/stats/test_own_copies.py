"""What comove computes itself to spare a screen the libraries' imports equals what they give."""

import numpy as np
import pytest
from arch.unitroot import KPSS
from scipy.stats import f as f_distribution
from statsmodels.tsa.adfvalues import mackinnoncrit, mackinnonp

from comove import stats
from comove.stats.kernels.mackinnon import SURFACES, tau_critical_values, tau_pvalue
from comove.stats.unit_root.arch_tests import with_pvalue
from comove.stats.unit_root.kpss import kpss
from comove.stats.verdict.constants import CONSTANTS
from comove.stats.verdict.null import INSIGNIFICANT_F


@pytest.mark.parametrize(("trend", "variables"), SURFACES)
def test_mackinnons_surfaces(trend, variables):
    taus = np.linspace(-20, 4, 241)
    expected = [mackinnonp(tau, trend, variables) for tau in taus]
    assert [tau_pvalue(tau, trend, variables) for tau in taus] == pytest.approx(expected, rel=1e-9, abs=0)
    assert list(tau_critical_values(trend, variables).values()) == mackinnoncrit(variables, trend).tolist()


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("process", ["white_noise", "ar", "ma", "trend_stationary", "random_walk"])
def test_kpss(process, trend):
    for seed, nobs in enumerate((30, 64, 266, 512, 3000)):
        series = stats.simulate(process, nobs=nobs, seed=seed)["y1"].to_numpy()
        ours, theirs = kpss(series, trend), KPSS(series, trend=trend)
        shown = with_pvalue(ours)
        assert (shown.stat, shown.pvalue, shown.lags) == pytest.approx((theirs.stat, theirs.pvalue, theirs.lags), 1e-9)
        assert shown.critical_values == theirs.critical_values
        assert (ours.rejects_at("5%"), ours.rejects_at("1%")) == (theirs.pvalue <= 0.05, theirs.pvalue <= 0.01)


@pytest.mark.parametrize(("period", "ratio"), INSIGNIFICANT_F.items())
def test_no_seasonal_pattern_that_would_count_is_passed_over(period, ratio):
    assert (f_distribution.sf(ratio, period - 1, [period, 100, 10**4, 10**7]) > CONSTANTS.pattern_level).all()
