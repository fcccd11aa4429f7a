"""Only what the data can cause is caught beside the verdict. A bug is raised."""

import numpy as np
import pytest

from comove import stats
from comove.stats.errors import SampleTooShortError
from comove.stats.results import Gap
from comove.stats.side_tests import SideTests


def too_short():
    raise SampleTooShortError("Too few rows.")


@pytest.mark.parametrize(
    "test",
    [too_short, lambda: np.linalg.inv(np.zeros((2, 2))), lambda: Gap(value=np.nan, standard_deviations=1)],
    ids=["too short", "singular", "not finite"],
)
def test_what_the_data_do_not_admit_is_named_in_a_caveat(test):
    side_tests = SideTests()
    assert side_tests.attempt("the bounds test", test) is None
    assert side_tests.caveats == ["These data do not admit, and the verdict does not need: the bounds test."]


@pytest.mark.parametrize(
    ("bug", "words"),
    [(lambda: np.ones(2) + np.ones(3), "broadcast"), (lambda: Gap(value=1, size=2), "validation error")],
    ids=["shapes", "a wrong field"],
)
def test_a_programming_error_is_raised(bug, words):
    with pytest.raises(ValueError, match=words):
        SideTests().attempt("the bounds test", bug)


def test_a_bug_in_the_model_does_not_pass_for_a_fault_of_the_data(monkeypatch):
    monkeypatch.setattr("comove.stats.model.description.Model", lambda **_: np.ones(2) + np.ones(3))
    with pytest.raises(ValueError, match="broadcast"):
        stats.analyze(stats.simulate("triangular", nobs=150), replicates=19)
