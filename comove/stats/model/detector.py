"""Whether a relation that held before a date goes on holding, with 5% false alarms over all looks together.

The detector is the running sum of the gaps from the relation as it was estimated then, in units of their long-run
deviation. A gap counts less while the recent changes are larger than they were, so turbulence alone raises no alarm.
Its boundary is simulated once, for the whole horizon, from the data before the start.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from comove.stats.cointegration.long_run import persistence_bias
from comove.stats.kernels.moments import adf_moments
from comove.stats.kernels.regression import choose_lags, lagged_columns, least_squares
from comove.stats.kernels.replicates import PATH_VALUES, with_roots_below
from comove.stats.kernels.terms import Terms
from comove.stats.types import SIGNIFICANCE, Array

RECENT_CHANGES = 36
# Keeps the first few looks from using up the false alarms.
HEAD_START = 24
REPLICATES = 999
BURN_IN = 100
MOST_LAGS = 4


@dataclass(frozen=True, eq=False)
class Detector:
    """`terms` are those of the rows before the start. Samples are (batch, variable, time), the dependent one first."""

    terms: Terms
    lags: int

    def gaps(self, samples: Array) -> Array:
        nobs, ahead, kept = self.terms.nobs, samples.shape[2] - self.terms.nobs, self.terms.ordinary
        fixed = np.column_stack([np.ones(nobs + ahead), self.terms.inside(ahead), self.terms.seasons(ahead)])
        purged = samples - samples[:, :, :nobs] @ np.linalg.pinv(fixed[:nobs] * kept[:, None]).T @ fixed.T
        past = purged[:, :, :nobs] * kept
        slopes = np.linalg.solve(past[:, 1:] @ past[:, 1:].mT, past[:, 1:] @ past[:, :1].mT)
        return purged[:, 0] - (slopes.mT @ purged[:, 1:])[:, 0]

    def __call__(self, samples: Array, counted: Array) -> Array:
        """A value for each look. `counted` is false at the outliers, over all rows."""
        gaps, nobs = self.gaps(samples), self.terms.nobs
        usable = counted[1:] * counted[:-1]
        squares, counts = (
            np.pad(own.cumsum(axis=-1), ((0, 0), (RECENT_CHANGES, 0)))
            for own in (np.diff(gaps) ** 2 * usable, usable[None])
        )
        recent, rows = (own[:, RECENT_CHANGES:] - own[:, :-RECENT_CHANGES] for own in (squares, counts))
        usual = (squares / counts.clip(1))[:, [RECENT_CHANGES + nobs - 2]]
        calming = np.sqrt(np.maximum(1, recent / rows.clip(1) / usual))[:, nobs - 1 :]
        looks = np.arange(1, calming.shape[1] + 1)
        total = (gaps[:, nobs:] * counted[nobs:] / calming).cumsum(axis=1)
        return np.abs(total) / np.sqrt(looks + HEAD_START) / self._long_run_deviation(gaps[:, :nobs], samples.shape[1])

    def _long_run_deviation(self, gaps: Array, width: int) -> Array:
        """From an autoregression, corrected for bias: a kernel's estimate is far too small for a persistent gap."""
        moments, nobs = adf_moments(gaps, self.lags), gaps.shape[1]
        coef = np.linalg.solve(moments[:, :-1, :-1], moments[:, :-1, -1:])
        variance = (moments[:, -1, -1] - (moments[:, -1:, :-1] @ coef)[:, 0, 0]) / nobs
        return (np.sqrt(variance) / _pull(-coef[:, 0, 0], width, nobs))[:, None]

    def boundary(self, values: Array, looks: int, seed: int) -> float:
        """From `values`, the rows before the start: the gap follows its autoregression, and the others are walks."""
        (nobs, width), random = values.shape, np.random.default_rng(seed)
        *regressors, change = lagged_columns(self.gaps(values.T[None])[0], self.lags)
        fit = least_squares(change, np.column_stack(regressors))
        pull, short_run = _pull(-fit.coef[0], width, nobs), fit.coef[1:]
        ar = np.r_[1 - pull, 0 * short_run] + np.r_[short_run, 0] - np.r_[0, short_run]
        ar = with_roots_below(ar[None, ::-1], 1 - 1 / nobs)[0, ::-1]
        shocks = np.column_stack([fit.resid - fit.resid.mean(), np.diff(values[self.lags :, 1:], axis=0)])
        shocks, length, highest = shocks[self.terms.usable(self.lags)].T, nobs + looks, []
        counted = np.r_[self.terms.ordinary, np.ones(looks)]
        for batch in np.array_split(np.arange(REPLICATES), 1 + 4 * REPLICATES * length * width // PATH_VALUES):
            drawn = shocks[:, random.integers(shocks.shape[1], size=(len(batch), BURN_IN + length))].swapaxes(0, 1)
            samples = drawn.cumsum(axis=2)
            samples[:, 0] = lfilter([1], np.r_[1, -ar], drawn[:, 0])
            highest.append(self(samples[:, :, BURN_IN:], counted).max(axis=1))
        return float(np.quantile(np.concatenate(highest), 1 - SIGNIFICANCE))


def _pull(estimate: Array, width: int, nobs: int) -> Array:
    return np.maximum(estimate - persistence_bias(1, width, nobs) * (1 - estimate.clip(0, 1) / 1.5), 1 / nobs)


def detector_for(values: Array, terms: Terms) -> Detector:
    gaps = Detector(terms, 0).gaps(values.T[None])[0]
    return Detector(terms, choose_lags(gaps, "bic", "n", longest=min(MOST_LAGS, len(gaps) // 12)))
