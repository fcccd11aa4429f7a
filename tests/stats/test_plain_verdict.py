"""The fast code, which works on moment matrices, gives what the manual's equations give by ordinary regressions."""

import numpy as np
import pytest

from comove.stats.kernels.regression import lag_scores
from comove.stats.verdict.bootstrap import (
    bootstrap_result,
    data_statistics,
    draw_replicates,
    replicate_statistics,
    sample_statistics,
)
from comove.stats.verdict.constants import CONSTANTS
from tests.stats import plain_verdict
from tests.stats.pinned_cases import CASES, design_of, sample

# A step can equal the constant on the rows that a regression keeps.
pytestmark = pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")

ALL_TERMS = {"trend": True, "seasonal": 4, "outliers": [30, 31], "shifts_after": [80]}
MORE_CASES = {
    "every term at once": ("a crash", ALL_TERMS | {"vector": (1, -1)}),
    "one series with every term": ("one stationary series", ALL_TERMS),
    "one series with two lags": ("one walk under noise", {"lags": 2}),
    "four variables and a vector": ("four walks with drift", {"vector": (2, -0.5, 0, 1)}),
}
SAMPLES = {name: (name, options) for name, (_, options) in CASES.items()} | MORE_CASES


def in_other_units(values, options):
    """The fast code standardises a table, so the reference gets one that is far from standard."""
    units = 10.0 ** np.arange(values.shape[1])
    if "vector" in options:
        options = options | {"vector": np.array(options["vector"]) / units}
    return (values + 50) * units, options


def plain_statistics(values, options, terms):
    def longest_lag(table):
        return max(lag_scores(table, "aic", "c", terms=terms))

    return plain_verdict.statistics(values, terms, options.get("lags", "aic"), options.get("vector"), longest_lag)


@pytest.mark.parametrize("name", SAMPLES)
def test_the_datas_statistics_equal_the_reference(name):
    values, options = in_other_units(sample(SAMPLES[name][0]), SAMPLES[name][1])
    design = design_of(values, options)
    fast = {key: value.item() for key, value in data_statistics(design).items()}
    assert fast == pytest.approx(plain_statistics(values, options, design.terms), abs=1e-8, rel=0)


@pytest.mark.parametrize("name", ["a crash", "a declared shift", "price levels"])
def test_a_replicate_is_tested_with_the_datas_weights_and_trust(name, monkeypatch):
    values, options = sample(name), CASES[name][1]
    design = design_of(values, options)
    (replicates,) = design.null.batches(design.signs.draw(3))
    fast = sample_statistics(design, replicates)["relation"]

    weights = plain_verdict.Weights(values, design.terms)
    trust = plain_verdict.trust_in_error_correction(values, design.terms)
    drifts = plain_verdict.some_variable_drifts(values, design.lags, weights)
    monkeypatch.setattr(plain_verdict, "trust_in_error_correction", lambda *_: trust)
    monkeypatch.setattr(plain_verdict, "some_variable_drifts", lambda *_: drifts)
    plain = [plain_verdict.system_statistics(y.T, design.lags, weights, None)["relation"] for y in replicates]
    assert fast == pytest.approx(plain, abs=1e-8, rel=0)


@pytest.mark.parametrize(
    "name", ["a pair", "a crash", "price levels", "growth that wanders a little", "two relations", "one walk"]
)
@pytest.mark.parametrize("has_vector", [False, True])
def test_the_pvalue_follows_from_the_statistics_as_in_the_reference(name, has_vector):
    values, options = sample(name), dict(CASES[name][1])
    if not has_vector:
        options.pop("vector", None)
    design = design_of(values, options)
    draws = draw_replicates(design, 99)
    observed = {key: value.item() for key, value in data_statistics(design).items()}
    by_name = replicate_statistics(design, draws, CONSTANTS)
    replicates = [{key: column[row] for key, column in by_name.items()} for row in range(99)]
    trust = plain_verdict.trust_in_error_correction(values, design.terms) if values.shape[1] > 1 else 1
    expected = plain_verdict.pvalue(observed, replicates, trust)
    assert bootstrap_result(design, draws, CONSTANTS).pvalue == pytest.approx(expected, abs=1e-12)
