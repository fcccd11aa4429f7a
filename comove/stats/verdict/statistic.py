"""From t-ratios to the statistics, each of which is larger where a sample speaks more for a relation.

For each variable as the dependent one, a ratio says how firmly it is drawn to the others. The same ratio without the
others' levels says how firmly it reverts to its own mean or trend, which is no relation and is taken off. The strongest
direction counts, so the order of the variables does not. Several relations may each be too weak for that, so Johansen's
trace adds them up, with the same discount. The numbers in brackets are docs/verdict.md's equations.
"""

from typing import TypeAlias

import numpy as np

from comove.stats.kernels.regression import residuals
from comove.stats.kernels.terms import Terms
from comove.stats.types import Array
from comove.stats.verdict.constants import VerdictConstants
from comove.stats.verdict.error_correction import Ratios, SystemRatios
from comove.stats.verdict.taus import Taus

# By name, with a value for each sample. "relation", "several_relations" and "vector" make the p-value. The others only
# explain it.
Statistics: TypeAlias = dict[str, Array]


def largest_variance_ratio(values: Array, terms: Terms, constants: VerdictConstants) -> float:
    """The largest of the variables' variance ratios.

    It is near 1 for walks, and far larger where growth wanders, as a price level's does.
    """
    span = constants.variance_ratio_span
    changes = residuals(np.diff(values, axis=0), np.column_stack([np.ones(terms.nobs - 1), terms.seasons()[1:]]))
    path = changes.cumsum(axis=0)
    return float(((path[span:] - path[:-span]).var(axis=0) / changes.var(axis=0) / span).max())


def trust_in_error_correction(variance_ratio: float, constants: VerdictConstants) -> float:
    """The trust θ, which falls from 1 to 0 as growth wanders, since the error-correction ratio is then too large."""
    limits = (constants.trusted_variance_ratio, constants.distrusted_variance_ratio)
    return float(np.interp(variance_ratio, limits, (1, 0)))


def blended_tau(taus: Taus, constants: VerdictConstants) -> Array:
    """Equation (4): the two-way τ, raised towards the textbook's where that is much the larger.

    The two-way τ has more power if a sample starts near equilibrium, and little if it starts far out.
    """
    excess = (taus.forward - taus.two_way - constants.usual_forward_excess).clip(0)
    return taus.two_way + constants.forward_share * excess


def series_statistics(taus: Taus, constants: VerdictConstants) -> Statistics:
    """The statistics of one series."""
    blended = blended_tau(taus, constants)
    columns = {"relation": blended, "adf": taus.forward, "two_way": taus.two_way, "gls": taus.gls}
    return {name: column[:, 0] for name, column in columns.items()}


def system_statistics(
    ratios: SystemRatios, vector: Array | None, trust: float, constants: VerdictConstants
) -> Statistics:
    """The statistics of several variables. With a vector there are two more, which `with_vector` turns into one."""
    beside = ratios.beside_others
    attraction = blended_tau(beside.taus, constants) + trust * _gain(beside, constants)  # (6)
    reversion = _self_reversion(ratios, constants)
    strongest = (_signed_square(attraction) - reversion).max(axis=1)
    statistics = {
        "relation": strongest - constants.mean_reversion_share * reversion.mean(axis=1),  # (8)
        "error_correction": beside.error_correction.max(axis=1),
        "two_way": beside.taus.two_way.max(axis=1),
        "gls": beside.taus.gls.max(axis=1),
        "engle_granger": beside.taus.forward.max(axis=1),
        "other_directions": beside.taus.forward[:, 1:].max(axis=1),
        "trace": ratios.trace,
        "undiscounted": attraction.max(axis=1),
    }
    if reversion.shape[1] > 2:  # two variables have at most one relation
        # The trace takes a variable's own return as the error-correction ratio does, which may be the larger.
        in_trace = np.maximum(reversion, excess_square(ratios.alone.error_correction, constants.usual_reversion))
        statistics["several_relations"] = ratios.trace - in_trace.sum(axis=1)  # (9)
    if vector is not None and ratios.combination is not None:
        statistics["vector_gain"] = trust * _gain(ratios.combination, constants)[:, 0]
        statistics["vector_reversion"] = reversion_in_combination(reversion, vector)
    return statistics


def with_vector(system: Statistics, combination: Statistics, constants: VerdictConstants) -> Statistics:
    """The system's statistics and the vector's, which starts from the test of its combination as one series. (10)"""
    statistics = dict(system)
    attraction = combination["relation"] + constants.vector_gain_share * statistics.pop("vector_gain")
    discount = constants.vector_reversion_share * statistics.pop("vector_reversion")
    return statistics | {"vector": _signed_square(attraction) - discount}


def excess_square(ratios: Array, usual: float) -> Array:
    """What the square of a positive ratio exceeds that of a walk's `usual` one by."""
    return np.maximum(ratios.clip(0) ** 2 - usual**2, 0)


def reversion_in_combination(reversion: Array, vector: Array) -> Array:
    """A variable's self-reversion counts against a combination as far as its moves are the combination's."""
    return (reversion * np.abs(vector) / np.abs(vector).max()).max(axis=1)


def _gain(ratios: Ratios, constants: VerdictConstants) -> Array:
    """What the error-correction ratio gains on the textbook's τ by using the other variables' shocks."""
    return constants.gain_share * (ratios.error_correction - ratios.taus.forward)


def _self_reversion(ratios: SystemRatios, constants: VerdictConstants) -> Array:
    """How much more firmly than a walk each variable returns to its own mean or trend. (7)"""
    alone = blended_tau(ratios.alone.taus, constants) + _gain(ratios.alone, constants)
    to_mean = excess_square(alone, constants.usual_reversion)
    if ratios.around_trend is None:
        return to_mean
    return np.maximum(to_mean, excess_square(ratios.around_trend, constants.usual_reversion_to_trend))


def _signed_square(ratios: Array) -> Array:
    return ratios * np.abs(ratios)
