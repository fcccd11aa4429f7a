"""The slopes that the data allow are those that the theory's test would not reject."""

from functools import cache

import numpy as np
import pytest

from benchmarks.calibration.findings import finding_of
from benchmarks.calibration.processes import common_trends, triangular
from comove.base.formatting import slope_range
from comove.stats.inference.slope_ranges import ANY_SLOPE, allowed_slopes
from comove.stats.inference.theory import slopes_test, theory_space
from comove.stats.table import as_table
from comove.stats.types import lies_within


@cache
def pair(slope=1.0, **options):
    return triangular(np.random.default_rng(2), rho=0.6, nobs=150, slope=slope, **options)


def ranges_of(values, vector=None, coefficients=None):
    """The ranges, the test of the theory, and the finding."""
    table = as_table(values)
    vector = vector and table.weights(vector)
    finding, space = finding_of(table, vector), theory_space(table, vector, coefficients)
    test = slopes_test(finding.test, space, finding.structure.directions)
    return allowed_slopes(finding, space, test), test, finding


def test_the_ratio_at_each_end_is_the_critical_value():
    ranges, test, finding = ranges_of(pair(), (1, -1))
    for end in ranges["y2"][0]:
        at_end = slopes_test(finding.test, np.array([[1], [-end]]), rank=1)
        assert at_end.stat == pytest.approx(test.critical_values["5%"], rel=1e-6)


@pytest.mark.parametrize(("slope", "is_rejected"), [(1.0, False), (1.5, True)])
def test_the_theorys_slope_is_in_the_range_unless_it_is_rejected(slope, is_rejected):
    ranges, test, _ = ranges_of(pair(slope), (1, -1))
    assert test.rejects == is_rejected
    assert lies_within(1, ranges["y2"]) != is_rejected
    assert lies_within(slope, ranges["y2"])


def test_the_range_is_in_the_variables_units():
    plain = ranges_of(pair(), (1, -1))[0]["y2"][0]
    rescaled = ranges_of(pair() * [1000, 1], (1, -1000))[0]["y2"][0]
    assert rescaled == pytest.approx(1000 * np.array(plain), rel=1e-6)


def test_a_tight_relation_gets_a_narrow_range():
    ((lower, upper),) = ranges_of(pair(size=(0.001, 1)), (1, -1))[0]["y2"]
    assert 0.999 < lower < 1 < upper < 1.001


def test_only_the_slopes_that_the_theory_fixes_get_a_range():
    assert list(ranges_of(pair(width=3), coefficients={"y3": 1})[0]) == ["y3"]


def test_no_slope_is_allowed_if_the_theory_leaves_out_a_variable_that_is_needed():
    assert ranges_of(pair(width=3), (1, -1, 0))[0] == {"y2": []}


def test_two_relations_among_three_variables_hold_any_single_slope():
    values = common_trends(np.random.default_rng(1), width=3, rank=2, rho=0.6, nobs=150)
    assert ranges_of(values, (1, -1, -1))[0] == {"y2": ANY_SLOPE, "y3": ANY_SLOPE}


@pytest.mark.parametrize(
    ("intervals", "words"),
    [
        ([(0.8512, 1.6249)], "a slope from 0.85 to 1.62"),
        ([(0.99991, 1.00042)], "a slope from 0.99991 to 1.00042"),
        ([(None, -15.2), (2.31, None)], "a slope below −15.2 or above 2.31"),
        (ANY_SLOPE, "any slope"),
        ([], "no slope"),
    ],
)
def test_a_range_in_words(intervals, words):
    assert slope_range(intervals) == words
