"""The world without a relation: a VAR in differences, which keeps what else the data show.

    Δy[t] = μ[t] + Φ d[t] + Σ Γ[i] Δy[t-i] ± e[t]

It keeps each date's shocks e, a seasonal pattern, a break in the drift μ, and noise on top of a walk. Left out, each of
these passes for cointegration.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from comove.stats.kernels.regression import basis_of, cumulated, lagged_columns, longest_lag, upper_factor
from comove.stats.kernels.replicates import Process, in_levels, root_limit, with_roots_below
from comove.stats.kernels.terms import Terms
from comove.stats.types import Array
from comove.stats.verdict.constants import CONSTANTS, VerdictConstants
from comove.stats.verdict.taus import row_weights
from comove.stats.verdict.volatility import Volatility

# By period, an F-ratio that falls short of `pattern_level` in any sample. It only spares a screen SciPy's import.
INSIGNIFICANT_F = {4: 7.0, 5: 5.8, 7: 4.6, 12: 3.3, 52: 1.9}


@dataclass(frozen=True, eq=False)
class Null:
    """A fitted null model. `process` gives the data less their undeclared seasonal `pattern`.

    `found_terms` are regressors for that pattern and for a break in drift, with a row for each difference.
    """

    process: Process
    pattern: Array
    found_terms: Array

    def batches(self, signs: NDArray[np.int8]) -> Iterator[Array]:
        """A replicate for each column of `signs`, some at a time, as (sample, variable, time)."""
        for batch in self.process.batches(signs):
            yield batch + self.pattern.T if self.pattern.any() else batch


def fit_null(
    values: Array, lags: int, terms: Terms, volatility: Volatility, constants: VerdictConstants = CONSTANTS
) -> Null:
    """Fit each equation by weighted least squares, on `lags` of every variable and perhaps more of its own."""
    weights_at = partial(row_weights, terms=terms, volatility=volatility)
    width = values.shape[1]
    seasonal = np.zeros((len(values) - 1, width))
    if terms.waves or not terms.period:  # declared dummies leave no pattern to find
        weights = weights_at(0)
        seasonal = np.column_stack([_seasonal_pattern(change, weights, constants) for change in np.diff(values.T)])
    pattern = cumulated(seasonal)
    values = values - pattern

    longest = max(lags, min(longest_lag(*values.shape), lags + constants.most_added_lags))
    counts = _lags_of_each_variable(values, lags, longest, terms, weights_at(longest), constants)
    order = max(counts)
    _, *past, change = lagged_columns(values, order)
    weights, seasons = weights_at(order), terms.seasons()[order + 1 :]
    regimes = _drift_regimes(change, np.column_stack([seasons, *past[:lags]]), weights, constants)
    fixed, short_run, shocks = _fit_equations(change, np.column_stack([regimes, seasons]), past, lags, counts, weights)
    of_regimes, of_seasons = np.split(fixed, [regimes.shape[1]])

    drift: Array = regimes @ of_regimes
    if width == 1 and not terms.trend and constants.one_series_has_no_drift:
        drift = np.zeros_like(drift)
    oldest_first = with_roots_below(short_run[:, ::-1].reshape(width, -1), root_limit(len(shocks)))
    ar = in_levels(oldest_first.reshape(width, order, width)[:, ::-1])
    # The shocks of declared outliers and shifts recur in every replicate, with their own signs.
    impulses = np.where(terms.usable(order)[:, None], 0, shocks)
    process = Process(values[: order + 1], ar, drift + seasons @ of_seasons + impulses, shocks - impulses)
    found_terms = np.column_stack([seasonal[:, seasonal.any(axis=0)], np.pad(regimes[:, 1:], ((order, 0), (0, 0)))])
    return Null(process, pattern, found_terms)


def _fit_equations(
    change: Array, fixed: Array, past: list[Array], lags: int, counts: list[int], weights: Array
) -> tuple[Array, Array, Array]:
    """The coefficients of `fixed`, the short run as (equation, lag, variable), and the unweighted residuals."""
    width = change.shape[1]
    of_fixed, short_run = np.empty((fixed.shape[1], width)), np.zeros((width, len(past), width))
    shocks = np.empty_like(change)
    for column, count in enumerate(counts):
        design = np.column_stack([fixed, *past[:lags], *(block[:, column] for block in past[lags:count])])
        fitted = np.linalg.lstsq(design * weights[:, None], change[:, column] * weights)[0]
        of_fixed[:, column], shared, added = np.split(fitted, [fixed.shape[1], fixed.shape[1] + lags * width])
        short_run[column, :lags] = shared.reshape(lags, width)
        short_run[column, lags:count, column] = added
        shocks[:, column] = change[:, column] - design @ fitted
    return of_fixed, short_run, shocks


def _seasonal_pattern(change: Array, weights: Array, constants: VerdictConstants) -> Array:
    """The clearest fixed pattern in a variable's differences if an F test puts it beyond doubt, and otherwise zeros."""
    squares, nobs = weights**2, np.count_nonzero(weights)
    centred = change - np.average(change, weights=squares)
    least_pvalue, pattern = constants.pattern_level, np.zeros_like(change)
    for period in constants.pattern_periods:
        if nobs < constants.pattern_fewest_cycles * period:
            continue
        season = np.arange(len(change)) % period
        means = (np.bincount(season, centred * squares) / np.bincount(season, squares).clip(1e-300))[season]
        ratio = squares @ means**2 / (period - 1) / (squares @ (centred - means) ** 2 / (nobs - period))
        if ratio > INSIGNIFICANT_F.get(period, 0):
            from scipy.special import fdtrc  # slow to import, and a screen seldom needs it

            if (pvalue := float(fdtrc(period - 1, nobs - period, ratio))) < least_pvalue:
                least_pvalue, pattern = pvalue, means
    return pattern


def _lags_of_each_variable(
    values: Array, lags: int, longest: int, terms: Terms, weights: Array, constants: VerdictConstants
) -> list[int]:
    """How many of its own lagged changes each equation gets, from `lags` up to `longest`."""
    width = values.shape[1]
    if longest == lags:
        return [lags] * width
    _, *past, change = lagged_columns(values, longest)
    nobs = np.count_nonzero(weights)
    fixed = basis_of(np.column_stack([np.ones(len(change)), terms.seasons()[longest + 1 :]]) * weights[:, None])
    reversal_tstat = constants.reversal_tstat if width > 1 else constants.one_series_reversal_tstat

    def weighted_residuals(*columns: Array) -> Array:
        weighted = np.column_stack(columns) * weights[:, None]
        return weighted - fixed @ (fixed.T @ weighted)

    counts = []
    for column in range(width):
        with_first_lag = weighted_residuals(past[0][:, column], change[:, column])
        tstat = np.asarray(np.corrcoef(with_first_lag.T))[0, 1] * nobs**0.5
        if tstat < -reversal_tstat:  # as under noise on a walk, which takes many lags to describe
            added = (block[:, column] for block in past[lags:])
            design = weighted_residuals(*past[:lags], *added, change[:, column])
            # The last column of R holds what each regressor explains, so its tail sums are the nested fits' squares.
            squares = (upper_factor(design)[::-1, -1] ** 2).cumsum()[: longest - lags + 1][::-1]
            scores = nobs * np.log(squares) + 2 * np.arange(len(squares))  # AIC
            counts.append(lags + int(np.argmin(scores)))
        else:
            counts.append(lags)
    return counts


def _drift_regimes(change: Array, others: Array, weights: Array, constants: VerdictConstants) -> Array:
    """A constant, and a step at the date of a break in the variables' drift if the largest Wald statistic shows one."""
    nobs, width = change.shape
    change, basis = change * weights[:, None], basis_of(np.column_stack([weights, others * weights[:, None]]))
    shocks = np.linalg.qr(change - basis @ (basis.T @ change))[0] * weights[:, None]
    # For a step after each date: its sum of squares given the other regressors, and then its statistic.
    spread = (weights**2).cumsum() - ((basis * weights[:, None]).cumsum(axis=0) ** 2).sum(axis=1)
    wald = np.count_nonzero(weights) * (shocks.cumsum(axis=0) ** 2).sum(axis=1) / spread.clip(1e-9 * spread.max())
    edge = int(constants.break_trim * nobs) + 1
    last = edge + wald[edge:-edge].argmax()
    if wald[last] > constants.break_wald + constants.break_wald_per_variable * width:
        return np.column_stack([np.ones(nobs), np.arange(nobs) > last])
    return np.ones((nobs, 1))
