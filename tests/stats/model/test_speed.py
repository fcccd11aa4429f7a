"""A half-life's interval has an upper end where the data give one, and otherwise a reason."""

import numpy as np
import pytest

from benchmarks.calibration.processes import triangular
from comove import stats
from comove.stats.kernels.vecm import Vecm
from comove.stats.model.dynamics import half_lives
from comove.stats.model.speed import _within_sample


def test_a_slow_decay_that_begins_with_a_rise_has_its_half_life():
    # Δy = −0.005 y(−1) + 0.5 Δy(−1): a gap nearly doubles before it fades.
    one = np.ones((1, 1, 1))
    fit = Vecm(-0.005 * one, one, np.zeros((1, 0, 1)), np.array([[[-0.5, 1.5]]]), np.zeros((1, 1, 0)), one)
    path = [0.0, 1.0]
    while path[-1] >= 0.5:
        path.append(1.495 * path[-1] - 0.5 * path[-2])
    assert np.isinf(half_lives(fit, limit=40)).all()
    assert _within_sample(fit, nobs=260)[0] == pytest.approx(len(path) - 2.5, abs=0.5)


def turbulent_start(random):
    return triangular(random, rho=0.85, early_size=6)


def one_weak_relation_of_two(random):
    pair = triangular(random, rho=0.5, nobs=150)
    return np.column_stack([pair[:, 0], pair[:, 1] + triangular(random, rho=0.95, nobs=150) @ [1, -1], pair[:, 1]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("process", "seed", "options", "reason"),
    [
        (lambda random: triangular(random, rho=0.5, nobs=100), 0, {}, None),
        (lambda random: triangular(random, rho=0.85, nobs=100), 0, {}, "weak_pull"),
        (turbulent_start, 7, {}, "turbulence"),
        (one_weak_relation_of_two, 0, {"rank": 2}, "weakest_relation"),
    ],
)
def test_a_finding_without_an_upper_end_has_a_reason(process, seed, options, reason):
    analysis = stats.analyze(process(np.random.default_rng(seed)), replicates=99, **options)
    assert analysis.found
    assert (analysis.model.half_life_interval[1] is None) == (reason is not None)
    assert analysis.model.no_upper_end == reason
