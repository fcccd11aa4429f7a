"""Null distributions with a step inside the relation, simulated because they depend on where the step lies."""

from functools import lru_cache
from typing import Literal

import numpy as np

from comove.stats.kernels.mackinnon import tau_critical_values, tau_pvalue
from comove.stats.kernels.moments import adf_moments, adf_tau
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.vecm import System
from comove.stats.types import LEVELS, Array, JohansenCase

NOBS, BATCHES, BATCH = 250, 20, 200


def tau_significance(stat: float, terms: Terms, variables: int) -> tuple[float, dict[str, float]]:
    """The p-value and critical values of τ on the residual of so many variables and the terms."""
    if not terms.shifts:
        trend: Literal["c", "ct"] = "ct" if terms.trend else "c"
        return tau_pvalue(stat, trend, variables), tau_critical_values(trend, variables)
    pvalue, critical = _significance(-stat, -_taus(_scaled(terms, NOBS), variables))
    return pvalue, {level: -value for level, value in critical.items()}


def rank_significance(
    stat: float, test: Literal["trace", "max_eig"], case: JohansenCase, trends: int, terms: Terms
) -> tuple[float, dict[str, float]]:
    gains = _gains(_scaled(terms, max(NOBS, 60 * trends)), case, trends)
    return _significance(stat, gains.sum(axis=1) if test == "trace" else gains[:, 0])


def _significance(stat: float, null: Array) -> tuple[float, dict[str, float]]:
    return float(upper_pvalue(stat, null)), {
        level: float(np.quantile(null, 1 - size)) for level, size in LEVELS.items()
    }


def _scaled(terms: Terms, nobs: int) -> Terms:
    """The terms for a sample of another length. Each regime keeps its share of the sample, and at least three rows."""
    count = len(terms.shifts)
    shifts = (round(row / terms.nobs * (nobs - 3 * count - 3)) + 3 * at for at, row in enumerate(terms.shifts, start=1))
    return Terms(nobs, terms.trend, tuple(shifts))


def _walks(batch: int, width: int, nobs: int) -> Array:
    return np.random.default_rng(batch).standard_normal((BATCH, width, nobs)).cumsum(axis=2)


@lru_cache(32)
def _taus(terms: Terms, variables: int) -> Array:
    basis, found = np.linalg.qr(terms.in_levels())[0], []
    for batch in range(BATCHES):
        walks = _walks(batch, variables, terms.nobs)
        walks -= walks @ basis @ basis.T
        residual = np.linalg.inv(walks @ walks.mT)[:, :1] @ walks
        found.append(adf_tau(adf_moments(residual[:, 0], 0), terms.nobs - 1))
    return np.concatenate(found)


@lru_cache(32)
def _gains(terms: Terms, case: JohansenCase, trends: int) -> Array:
    # As in the tables, a free constant or trend is taken to be needed: it drives one of the common trends.
    time = np.arange(terms.nobs) / terms.nobs
    path = np.zeros((trends, terms.nobs))
    path[0] = 1000 * {"constant": time, "trend": time**2}.get(case, 0 * time)
    system = System((_walks(0, trends, terms.nobs)[0] + path).T, 0, terms, case)
    moments = (system.moments(_walks(batch, trends, terms.nobs) + path)[0] for batch in range(BATCHES))
    return system.usable.sum() * np.concatenate([system.pencil(part).best(trends)[0] for part in moments])
