"""The slowest adjustment that the verdict would find, simulated from the sample's own shocks."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import ndtri

from comove.stats.kernels.replicates import PATH_VALUES
from comove.stats.types import SIGNIFICANCE
from comove.stats.verdict.bootstrap import pvalues, sample_statistics
from comove.stats.verdict.design import Design
from comove.stats.verdict.statistic import Statistics

# The promise is four times in five. A real sample also has its lags and its null to estimate, which costs the rest.
POWER = 0.91
DRAWS = 399
STEP = 1.6


def detectable_persistence(design: Design) -> float | None:
    """The root of an equilibrium error that is found four times in five; None if not even white noise would be.

    The relation is the theory's if there is one. Its first variable alone adjusts, and the error has that variable's
    own shocks, so the others' shocks tell the test nothing.
    """
    process, (nobs, width) = design.null.process, design.values.shape
    weighted = process.shocks * design.volatility.weights(len(process.start) - 1)[:, None]
    precision = np.linalg.inv(weighted.T @ weighted)
    lead = 0 if design.vector is None else np.flatnonzero(design.vector)[0]
    loading = np.eye(width)[lead]
    if design.vector is None:
        vector = (2 * loading - 1) * np.sqrt(np.diag(precision) / precision[0, 0])
    else:
        vector = design.vector / design.vector[lead]

    count = int(np.clip(PATH_VALUES // (nobs * width), 99, DRAWS))
    walks = process.paths(design.signs.draw(count)) + design.null.pattern.T
    combination, unshared = vector @ walks, precision[lead] / precision[lead, lead] @ walks
    steps = np.diff(unshared - unshared.mean(axis=0), prepend=0)
    # Another draw's steps, run backwards, lead up to the start with the volatility that it has.
    steps = np.hstack([np.roll(steps, 1, axis=0)[:, ::-1], steps])

    def statistics(distance: float, draws: int) -> Statistics:
        """The verdict's statistics on samples whose error has the root 1 − distance/T."""
        error = lfilter([1], [1, distance / nobs - 1], steps[:draws])[:, nobs:]
        samples = walks[:draws] + loading[:, None] * (error - combination[:draws])[:, None, :]
        return sample_statistics(design, samples)

    # Not the verdict's own replicates: the variables of these samples have far more of their shocks in common.
    null = statistics(0, count)

    def excess_power(distance: float) -> float:
        """How far the power exceeds `POWER`, in normal scores, on which it is nearly linear."""
        found = pvalues(design, statistics(distance, count // 3), null) <= SIGNIFICANCE
        return float(ndtri((found.sum() + 0.5) / (len(found) + 1)) - ndtri(POWER))

    distance = min(nobs, 20.0 if design.vector is not None else 16.0 + 5 * width)
    margin = excess_power(distance)
    while distance > 1 and (distance < nobs or margin > 0):
        other = distance / STEP if margin > 0 else min(nobs, distance * STEP)
        if ((other_margin := excess_power(other)) > 0) != (margin > 0):
            return 1 - distance * (other / distance) ** (margin / (margin - other_margin)) / nobs
        distance, margin = other, other_margin
    return 1 - distance / nobs if margin > 0 else None
