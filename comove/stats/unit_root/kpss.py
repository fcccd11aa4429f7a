"""Kwiatkowski, Phillips, Schmidt and Shin's (1992) test, whose null is stationarity.

    η = Σ S[t]² / (T² s²)

S sums the residuals from a mean or a trend, and s² is their long-run variance by Bartlett's kernel. arch's version
fails on seasonal data, and importing it would double the time of a screen.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from comove.stats.errors import ConstantVariableError
from comove.stats.kernels.regression import deterministic, residuals, standardised
from comove.stats.types import Array

# From arch's simulated table, which also gives the p-value in a result.
POINTS = {"c": {"1%": 0.7428, "5%": 0.4614, "10%": 0.3475}, "ct": {"1%": 0.2175, "5%": 0.1479, "10%": 0.1193}}


@dataclass(frozen=True)
class KPSS:
    stat: float
    lags: int
    nobs: int
    trend: Literal["c", "ct"]

    def rejects_at(self, level: str) -> bool:
        return self.stat >= POINTS[self.trend][level]


def kpss(series: Array, trend: Literal["c", "ct"]) -> KPSS:
    nobs = len(series)
    errors = residuals(standardised(series), deterministic(nobs, trend))
    lags = _bandwidth(errors)
    variance = _autocovariances(errors, lags) @ np.linspace(1, 0, lags + 1, endpoint=False)
    if not variance > 0:
        raise ConstantVariableError("Nothing is left to test once the mean or the trend is removed.")
    return KPSS(float((errors.cumsum() ** 2).mean() / (nobs * variance)), lags, nobs, trend)


def _bandwidth(errors: Array) -> int:
    """Hobijn, Franses and Ooms's bandwidth.

    Seasons can make their pilot variance negative; it is then KPSS's 4 (T/100)^¼.
    """
    nobs = len(errors)
    pilot = _autocovariances(errors, int(nobs ** (2 / 9)))
    if not pilot.sum() > 0:
        return int(4 * (nobs / 100) ** 0.25)
    mean_lag = np.arange(len(pilot)) @ pilot / pilot.sum()
    return int(min(nobs, 1.1447 * np.cbrt(mean_lag**2 * nobs)))


def _autocovariances(errors: Array, lags: int) -> Array:
    """The autocovariances from lag 0, with each later one counted on both sides."""
    sums = [errors @ errors, *(2 * (errors[lag:] @ errors[:-lag]) for lag in range(1, lags + 1))]
    return np.array(sums) / len(errors)
