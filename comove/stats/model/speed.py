"""An interval for the speed of adjustment, by inverting a bootstrap over a grid of speeds (Hansen 1999)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import ndtri

from comove.stats.cointegration.error_correction import half_life
from comove.stats.kernels.replicates import Signs, largest_root
from comove.stats.kernels.vecm import System, Vecm
from comove.stats.kernels.volatility import Volatility
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Specification
from comove.stats.results import ErrorCorrection
from comove.stats.side_tests import SideTests
from comove.stats.table import Table
from comove.stats.types import Array

FACTORS = np.array([0, 0.15, 0.45, 1, 1.6, 2.4])
DRAWS = 80
# A half-life is shown only once a relation is found, and the samples that find one are those that adjust fast.
# So the slow end leaves out far less than its 2.5%. The fast end allows for the few draws.
SLOW_TAIL, FAST_TAIL = 0.004, 0.015


def speed_factors(system: System, fit: Vecm, estimate: Callable[[Array], Array], signs: Signs) -> tuple[float, float]:
    """The least and the greatest multiple of the fit's α that the data admit.

    `estimate` gives, for each of some samples, the share of a gap that closes in a period. Its root is close to
    normal, so a few draws at each speed suffice.
    """

    def rooted(samples: Array) -> Array:
        share = estimate(samples)
        return np.sign(share) * np.sqrt(np.abs(share))

    residuals, flips, limit = system.residuals(fit), signs.draw(DRAWS), 1 + 2 / len(system.weights)
    factors = [factor for factor in FACTORS if factor <= 1 or largest_root(fit.at_speed(factor).ar[0]) <= limit]
    draws = np.array([system.process(fit.at_speed(at), residuals).replicate(rooted, flips) for at in factors])
    observed, roots = rooted(system.data)[0], np.sqrt(factors)
    slowest, fastest = (
        np.interp(observed, np.maximum.accumulate(draws.mean(axis=1) + z * draws.std(axis=1, ddof=1)), roots) ** 2
        for z in (-ndtri(SLOW_TAIL), ndtri(FAST_TAIL))
    )
    return min(float(slowest), 1.0), max(float(fastest), 1.0)


def half_life_intervals(table: Table, specification: Specification, signs: Signs) -> Array:
    """The shortest and the longest half-life of each of the model's relations; infinite if longer than the sample.

    Unweighted, as the model is: where calm years adjust at another speed, weights would describe those years alone.
    """
    system = specification.system(table)
    fit, found = specification.fit(system, system.data), []
    estimated = half_lives(fit)[0]
    for at, own in enumerate(estimated):
        # Enough periods to see past the short run. A slower decay is extrapolated from them.
        limit = int(min(4 * own, 300)) + 3 * specification.lags + 12

        def closing(samples: Array, at: int = at, limit: int = limit) -> Array:
            return 1 - 0.5 ** (1 / half_lives(specification.fit(system, samples), limit)[:, at])

        slowest, fastest = speed_factors(system, fit, closing, signs)
        ends = [half_lives(fit.at_speed(factor))[0, at] if factor else np.inf for factor in (fastest, slowest)]
        found.append((min(own, *ends), max(own, *ends)))
    return np.where(np.array(found) > [np.inf, len(table.values)], np.inf, found)


def with_half_life(
    ecm: ErrorCorrection, table: Table, signs: Signs, volatility: Volatility, side: SideTests
) -> ErrorCorrection:
    if ecm.persistence >= 1:
        return ecm
    system = System(table.values, ecm.lags, table.terms, weights=volatility.weights(ecm.lags))
    ends = side.attempt("the half-life's interval", partial(persistence_interval, system, ecm.persistence, signs))
    interval = ends and (half_life(ends[0]), half_life(ends[1]))
    return ecm.model_copy(update={"half_life": half_life(ecm.persistence), "half_life_interval": interval})


def persistence_interval(system: System, persistence: float, signs: Signs) -> tuple[float, float]:
    """For the share of the first variable's levels residual that a period leaves: the least, and the greatest.

    The system's weights make it narrower when volatility changes. It is stretched to hold the unweighted `persistence`.
    """
    fixed = np.linalg.qr(system.terms.in_levels() * system.terms.ordinary[:, None])[0]
    inside = system.inside[: system.terms.nobs] / system.inside_scale
    design = np.column_stack([inside, np.ones(len(inside)), system.terms.seasons()])
    on_inside = np.linalg.pinv(design * system.terms.ordinary[:, None])[: inside.shape[1]]

    def fit(samples: Array) -> Vecm:
        levels = system.to_basis @ samples * system.terms.ordinary
        purged = levels - levels @ fixed @ fixed.T
        vector = np.linalg.solve(purged @ purged.mT, system.to_basis[None, :, :1])
        return system.fit_given(system.moments(samples), np.concatenate([-on_inside @ levels.mT @ vector, vector], 1))

    def closing(samples: Array) -> Array:
        estimates = fit(samples)
        return -(estimates.alpha * estimates.beta).sum(axis=(1, 2))

    slowest, fastest = speed_factors(system, fit(system.data), closing, signs)
    share = closing(system.data)[0]
    return min(1 - fastest * share, persistence), max(1 - slowest * share, persistence)
