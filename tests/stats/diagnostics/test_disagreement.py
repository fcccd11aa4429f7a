"""The reason given where a textbook test finds a relation and the verdict does not."""

from dataclasses import replace

import numpy as np
import pytest

from comove import stats
from comove.stats.diagnostics.disagreement import TextbookTest, _Comparison
from comove.stats.inference.finding import find
from comove.stats.side_tests import SideTests
from comove.stats.specification import Specification
from comove.stats.table import as_table

WALKS = stats.simulate("random_walk", nobs=100, seed=2)
OPTIONS = {"vector": dict(zip(WALKS, (1, -1), strict=True)), "lags": 0, "replicates": 99}


def beyond_every_replicate(samples):
    """A statistic that is larger for the data, which come alone, than for any batch of replicates."""
    return np.full(len(samples), 1 / len(samples))


@pytest.fixture(scope="module")
def reason():
    """The words for a verdict whose p-value went through these steps, beside a test that always rejects."""
    analysis, finding = stats.analyze(WALKS, **OPTIONS), find(as_table(WALKS), Specification(**OPTIONS), SideTests())
    textbook = TextbookTest("engle_granger", 0.01, 0, lambda *_: 0.01, beyond_every_replicate)

    def words(undiscounted, relation, pvalue):
        steps = {"engle_granger": 0.01, "undiscounted": undiscounted, "relation": relation}
        result = finding.test.result
        result = result.model_copy(update={"pvalue": pvalue, "components": result.components | steps})
        return _Comparison(analysis, finding.table, replace(finding.test, result=result), 0, []).cause(textbook).words

    return words


@pytest.mark.parametrize(
    ("pvalues", "names_discount", "names_vector"),
    [
        ((0.04, 0.11, 0.17), True, True),
        ((0.06, 0.11, 0.17), True, True),
        ((0.04, 0.11, 0.09), True, False),
        ((0.03, 0.03, 0.09), False, True),
        ((0.07, 0.07, 0.07), False, False),
    ],
)
def test_each_step_that_weakened_the_evidence_is_named_and_no_other(reason, pvalues, names_discount, names_vector):
    words = reason(*pvalues)
    assert ("discounts" in words) == names_discount
    assert ("vector" in words) == names_vector


def test_no_walk_is_said_to_return_to_its_own_mean(reason):
    assert "own mean" not in reason(0.04, 0.11, 0.17)
