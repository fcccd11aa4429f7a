"""Seeded processes whose truth is known, for trying the tests and for calibrating them."""

from typing import get_args

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from comove.stats.process_names import Process, Shocks
from comove.stats.types import Array

BURN_IN = 200
DRIFT = 0.5
# Row i gives variable i from the random walks; the first rows add a stationary error of their own.
LOADINGS = {
    "triangular": [[1.0], [1.0]],
    "triangular_rank1": [[0.5, 0.5], [1.0, 0.0], [0.0, 1.0]],
    "triangular_rank2": [[1.0], [0.5], [1.0]],
}


def simulate(
    process: Process,
    *,
    nobs: int = 266,
    variables: int = 2,
    persistence: float = 0.75,
    shocks: Shocks = "normal",
    seed: int = 0,
) -> pd.DataFrame:
    """Draw a table from a process whose truth is known.

    Parameters
    ----------
    process
        One of Phillips' (1991) triangular systems, with random walks and AR(1) errors u: "triangular" is y1 = y2 + u,
        "triangular_rank1" is y1 = y2/2 + y3/2 + u, and "triangular_rank2" is y1 = y3 + u1 and y2 = y3/2 + u2.
        Or unrelated series: "white_noise", "ar", "ma", "trend_stationary", "random_walk", "random_walk_drift" or
        "random_walk_trend".
    nobs
        The number of rows, from 10.
    variables
        The number of unrelated series. A triangular system has its fixed number.
    persistence
        The AR or MA coefficient of the stationary part, between -1 and 1.
    shocks
        "normal"; "autocorrelated", with a coefficient of 0.5; "volatility_shift", three times as large in the first
        third; "wandering_drift", where growth in every series but the first moves slowly, as inflation does; or
        "outliers", where 95% of the way through every series falls by 8 to 12 standard deviations, as in 2020, and
        regains 60 to 90% of that in the next period.
    seed
        The seed of the shocks.

    Returns
    -------
    DataFrame
        The columns y1, y2, …, without dates.

    Examples
    --------
    >>> from comove import stats
    >>> stats.simulate("triangular_rank2", nobs=120, seed=1).shape
    (120, 3)
    """
    if process not in get_args(Process) or shocks not in get_args(Shocks):
        raise ValueError(f"process must be one of {get_args(Process)}, shocks one of {get_args(Shocks)}")
    if nobs < 10 or variables < 1 or not abs(persistence) < 1:
        raise ValueError("nobs must be 10 or more, variables 1 or more, and persistence between -1 and 1")
    width = len(LOADINGS[process]) if process in LOADINGS else variables
    noise = _draw_shocks(np.random.default_rng(seed), nobs, width, shocks)
    stationary = lfilter([1], [1, -persistence], noise, axis=0)[BURN_IN:]
    walks = noise[BURN_IN:].cumsum(axis=0)
    time = np.arange(1.0, nobs + 1)[:, None]
    if process in LOADINGS:
        loadings = np.array(LOADINGS[process])
        rank = width - loadings.shape[1]
        values = walks[:, rank:] @ loadings.T
        values[:, :rank] += stationary[:, :rank]
    else:
        values = {
            "white_noise": noise[BURN_IN:],
            "ar": stationary,
            "ma": lfilter([1, persistence], [1], noise, axis=0)[BURN_IN:],
            "trend_stationary": DRIFT * time + stationary,
            "random_walk": walks,
            "random_walk_drift": DRIFT * time + walks,
            "random_walk_trend": DRIFT * time + 0.01 * time**2 + walks,
        }[process]
    return pd.DataFrame(values, columns=[f"y{number}" for number in range(1, width + 1)])


def _draw_shocks(random: np.random.Generator, nobs: int, width: int, shocks: Shocks) -> Array:
    noise = random.standard_normal((BURN_IN + nobs, width))
    if shocks == "autocorrelated":
        return lfilter([1], [1, -0.5], noise, axis=0)
    if shocks == "volatility_shift":
        noise[: BURN_IN + nobs // 3] *= 3
    if shocks == "wandering_drift":
        noise[:, 1:] += lfilter([0.15], [1, -0.98], random.standard_normal(noise[:, 1:].shape), axis=0)
    if shocks == "outliers":
        crash = BURN_IN + min(int(0.95 * nobs), nobs - 2)
        fall = random.uniform(8, 12, width)
        noise[crash] -= fall
        noise[crash + 1] += fall * random.uniform(0.6, 0.9, width)
    return noise
