"""The world without a relation: a VAR in differences, which keeps what else the data show.

It keeps each date's shocks, a seasonal pattern, a break in drift, and noise on top of a walk. Left out, each of
these passes for cointegration.
"""

from dataclasses import dataclass

import numpy as np

from comove.stats.kernels.regression import basis_of, lagged_columns, longest_lag, upper_factor
from comove.stats.kernels.replicates import Process, in_levels, with_roots_below
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import Volatility
from comove.stats.types import Array

MAX_ROOT = 0.99
PATTERN_LEVEL = 1e-4
# Quarters, working days, days, months and weeks, each with an F-ratio that is below that level's in any sample.
PERIODS = {4: 7.0, 5: 5.8, 7: 4.6, 12: 3.3, 52: 1.9}
# A variable whose changes reverse this clearly gets more lags of its own, which noise on a walk needs. One series
# alone has few lags to begin with, so less is enough.
REVERSAL_TSTAT, REVERSAL_TSTAT_ALONE = 2.5, 1.75
MORE_LAGS = 4
MOMENTUM_TSTAT = 2
TRIM = 0.1


@dataclass(frozen=True, eq=False)
class Null:
    """`process` gives the data less `pattern`. `found` are the terms behind the pattern and a break, by difference."""

    process: Process
    pattern: Array
    found: Array


def fit_null(values: Array, lags: int, terms: Terms, volatility: Volatility) -> Null:
    def weights(count: int) -> Array:
        return volatility.weights(count) * terms.usable(count)

    width = values.shape[1]
    seasonal = np.zeros((len(values) - 1, width))
    if terms.waves or not terms.period:
        seasonal = np.column_stack([_seasonal_pattern(change, weights(0)) for change in np.diff(values.T)])
    pattern = np.pad(seasonal.cumsum(axis=0), ((1, 0), (0, 0)))
    values = values - pattern
    longest = max(lags, min(longest_lag(*values.shape), lags + MORE_LAGS))
    own_lags = _own_lags(values, lags, longest, terms, weights(longest))
    order = max(own_lags)
    _, *past, change = lagged_columns(values, order)
    rows, seasons = weights(order)[:, None], terms.seasons()[order + 1 :]
    regimes = _drift_regimes(change * rows, np.column_stack([seasons, *past[:lags]]) * rows, rows[:, 0])

    fixed, short_run = np.column_stack([regimes, seasons]), np.zeros((width, order, width))
    coef, shocks = np.empty((fixed.shape[1], width)), np.empty_like(change)
    for column, count in enumerate(own_lags):
        design = np.column_stack([fixed, *past[:lags], *(block[:, column] for block in past[lags:count])])
        fitted = np.linalg.lstsq(design * rows, change[:, column] * rows[:, 0])[0]
        coef[:, column], shared, own = np.split(fitted, [fixed.shape[1], fixed.shape[1] + lags * width])
        short_run[column, :lags], short_run[column, lags:count, column] = shared.reshape(lags, width), own
        shocks[:, column] = change[:, column] - design @ fitted
    drift: Array = regimes @ coef[: regimes.shape[1]]
    if width == 1 and not terms.trend:
        drift = 0 * drift  # any drift would make it easier for one series to pass as stationary
    elif regimes.shape[1] > 1 and not terms.trend:
        drift = _proportional(drift, shocks * rows, rows[:, 0])
    oldest_first = with_roots_below(short_run[:, ::-1].reshape(width, -1), MAX_ROOT)
    ar = in_levels(oldest_first.reshape(width, order, width)[:, ::-1])
    impulses = shocks * ~terms.usable(order)[:, None]
    forcing = drift + seasons @ coef[regimes.shape[1] :] + impulses
    found = np.column_stack([seasonal[:, seasonal.any(axis=0)], np.pad(regimes[:, 1:], ((order, 0), (0, 0)))])
    return Null(Process(values[: order + 1], ar, forcing, shocks - impulses), pattern, found)


def _seasonal_pattern(change: Array, weights: Array) -> Array:
    """The clearest fixed pattern in a variable's differences, if it is beyond doubt."""
    squares, nobs = weights**2, np.count_nonzero(weights)
    centred = change - np.average(change, weights=squares)
    best, pattern = 1.0, np.zeros_like(change)
    for period in (period for period in PERIODS if nobs >= 2.5 * period):
        season = np.arange(len(change)) % period
        means = (np.bincount(season, centred * squares) / np.bincount(season, squares).clip(1e-300))[season]
        ratio = squares @ means**2 / (period - 1) / (squares @ (centred - means) ** 2 / (nobs - period))
        if ratio > PERIODS[period]:
            from scipy.special import fdtrc  # slow to import, and a screen seldom needs it

            if (pvalue := float(fdtrc(period - 1, nobs - period, ratio))) < best:
                best, pattern = pvalue, means
    return pattern * (best < PATTERN_LEVEL)


def _own_lags(values: Array, lags: int, longest: int, terms: Terms, weights: Array) -> list[int]:
    if longest == lags:
        return [lags] * values.shape[1]
    _, *past, change = lagged_columns(values, longest)
    nobs, counts = np.count_nonzero(weights), []
    fixed = basis_of(np.column_stack([np.ones(len(change)), terms.seasons()[longest + 1 :]]) * weights[:, None])
    for column in range(values.shape[1]):
        design = np.column_stack([*past[:lags], *(block[:, column] for block in past[lags:]), change[:, column]])
        pair = np.column_stack([past[0][:, column], change[:, column]])
        design, pair = (
            part - fixed @ (fixed.T @ part) for part in (design * weights[:, None], pair * weights[:, None])
        )
        left = (upper_factor(design)[::-1, -1] ** 2).cumsum()[: longest - lags + 1][::-1]
        tstat = np.asarray(np.corrcoef(pair.T))[0, 1] * nobs**0.5
        if tstat < -(REVERSAL_TSTAT if values.shape[1] > 1 else REVERSAL_TSTAT_ALONE):
            # Half of AIC's penalty: too few lags here cost false alarms, and too many only some power.
            counts.append(lags + int(np.argmin(nobs * np.log(left) + np.arange(len(left)))))
        else:  # with many variables AIC may deny them all the one lag that each needs
            counts.append(max(lags, int(tstat > MOMENTUM_TSTAT)))
    return counts


def _drift_regimes(change: Array, others: Array, weights: Array) -> Array:
    """A constant, and a step at the date of a break in the variables' drift if there seems to be one."""
    nobs, width = change.shape
    basis = basis_of(np.column_stack([weights, others]))
    shocks = np.linalg.qr(change - basis @ (basis.T @ change))[0] * weights[:, None]
    spread = (weights**2).cumsum() - ((basis * weights[:, None]).cumsum(axis=0) ** 2).sum(axis=1)
    wald = np.count_nonzero(weights) * (shocks.cumsum(axis=0) ** 2).sum(axis=1) / spread.clip(1e-9 * spread.max())
    edge = int(TRIM * nobs) + 1
    last = edge + wald[edge:-edge].argmax()
    # Near the 10% point of the largest Wald statistic (Andrews 1993).
    return np.column_stack([np.ones(nobs), *[np.arange(nobs) > last] * int(wald[last] > 6 + 2.4 * width)])


def _proportional(drift: Array, shocks: Array, weights: Array) -> Array:
    """The nearest drifts that move in proportion. They are the hardest to tell from a relation, and estimates of them
    never look it."""
    unit = upper_factor(shocks)
    direction = np.linalg.svd(np.linalg.solve(unit.T, (drift * weights[:, None]).T), full_matrices=False)[0][:, :1]
    return drift @ np.linalg.solve(unit, direction) @ direction.T @ unit
