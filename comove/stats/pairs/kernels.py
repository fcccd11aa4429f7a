"""Engle-Granger's τ for every pair between two blocks of series, each pair on its own common sample.

A residual's lagged moments are a quadratic form in the two series' lagged cross-moments, so matrix
products serve all pairs at once. Only one row of each moment matrix is multiplied out: the rest
differ from their diagonal neighbours by the sample's first and last terms. One small Cholesky
factorisation a pair then gives the residual sum of squares at every lag.

Pairs lie on the last axis throughout, so each NumPy call works on thousands of them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from comove.stats.kernels.moments import penalty
from comove.stats.types import Array, Criterion

# Forming moments squares the condition number. Where a pivot is below this share of what went into
# it, too few digits are left, and the pair is marked for QR.
PRECISION_GUARD = 1e-6


class Taus(NamedTuple):
    """`stat` is NaN where the moments were too imprecise."""

    stat: Array
    lags: NDArray[np.int16]


@dataclass(frozen=True)
class Residuals:
    """What the ADF regression needs of many series u[0..n-1], with L the longest lag.

    `autocovariances[k]` is the sum of Δu[t] Δu[t-k] over t > L, and `squares` that of all u[t]².
    `head` is u[0..L]; `tail` is the last L + 1 values, latest first. The scales are the sizes
    of the sums from which `squares` and `autocovariances[0]` were taken as differences.
    """

    autocovariances: Array
    squares: Array
    head: Array
    tail: Array
    nobs: Array
    level_scale: Array
    change_scale: Array


class Block:
    """Series on one calendar, as rows; each is NaN outside one unbroken span."""

    def __init__(self, values: Array, longest: int) -> None:
        present = ~np.isnan(values)
        length = values.shape[1]
        self.longest = longest
        self.first = present.argmax(axis=1)
        self.last = np.where(present.any(axis=1), length - 1 - present[:, ::-1].argmax(axis=1), -1)
        filled = np.where(present, values, 0.0)
        self.levels = (filled - (filled.sum(axis=1) / np.maximum(present.sum(axis=1), 1))[:, None]) * present
        time = np.arange(longest + 1, length)
        usable = (time > self.first[:, None] + longest) & (time <= self.last[:, None])
        change = np.diff(filled)
        # Zeros outside a series' usable rows make each product a sum over the rows that a pair shares.
        self.changes = np.empty((longest + 1, *usable.shape))
        for lag in range(longest + 1):
            np.multiply(change[:, longest - lag : length - 1 - lag], usable, out=self.changes[lag])
        _, examples, self.span_of = np.unique(
            self.first * (length + 1) + self.last, return_index=True, return_inverse=True
        )
        self.span_levels, self.span_rows = present[examples].T.astype(float), usable[examples].T.astype(float)
        self.own_products = self.changes * self.changes[0]

    def sums_shared_with(self, other: "Block") -> tuple[Array, Array, Array]:
        """Each series' sum, sum of squares and autocovariances, over the sample that it shares with each other's."""
        sums, squares = self.levels @ other.span_levels, self.levels**2 @ other.span_levels
        return (
            sums[:, other.span_of],
            squares[:, other.span_of],
            (self.own_products @ other.span_rows)[..., other.span_of],
        )


def cross_products(rows: Block, columns: Block) -> tuple[Array, Array]:
    """The matrix products: of levels, and for each k the sum of Δy[t] Δx[t-k] + Δx[t] Δy[t-k]."""
    changes = rows.changes @ columns.changes[0].T
    changes[0] *= 2
    changes[1:] += rows.changes[0] @ columns.changes[1:].swapaxes(1, 2)
    return rows.levels @ columns.levels.T, changes


def pair_taus(rows: Block, columns: Block, criterion: Criterion | None) -> tuple[Taus, Taus, NDArray[Any]]:
    """τ of each row on each column, τ of each column on each row, and the common sample's length.

    All have the shape (rows, columns). Without a criterion, the blocks' longest lag is used.
    """
    first, last = np.maximum.outer(rows.first, columns.first), np.minimum.outer(rows.last, columns.last)
    nobs = np.maximum(last - first + 1, 0)
    cross_levels, cross_changes = cross_products(rows, columns)
    steps = np.arange(rows.longest + 1)[:, None, None]
    edges = np.concatenate([first + steps, last - steps]).clip(0, rows.levels.shape[1] - 1)
    sides = [
        (*rows.sums_shared_with(columns), rows.levels[np.arange(len(first))[:, None], edges]),
        (
            *(part.swapaxes(-1, -2) for part in columns.sums_shared_with(rows)),
            columns.levels[np.arange(first.shape[1]), edges],
        ),
    ]
    taus = []
    with np.errstate(all="ignore"):  # pairs that share too little give NaN here, and are set aside by the caller
        for (y_sum, y_squares, y_own, y_edges), (x_sum, x_squares, x_own, x_edges) in (sides, sides[::-1]):
            covariance, variance = cross_levels - y_sum * x_sum / nobs, x_squares - x_sum**2 / nobs
            slope = np.where(variance > PRECISION_GUARD * x_squares, covariance / variance, np.nan)
            ends = (y_edges - slope * x_edges - (y_sum - slope * x_sum) / nobs).reshape(2, -1, nobs.size)
            residuals = Residuals(
                autocovariances=(y_own + slope * (slope * x_own - cross_changes)).reshape(-1, nobs.size),
                squares=(y_squares - y_sum**2 / nobs - slope * covariance).ravel(),
                head=ends[0],
                tail=ends[1],
                nobs=nobs.ravel().astype(float),
                level_scale=(y_squares + slope**2 * x_squares).ravel(),
                change_scale=(y_own[0] + slope**2 * x_own[0]).ravel(),
            )
            stat, lags = residual_taus(residuals, criterion)
            taus.append(Taus(stat.reshape(nobs.shape), lags.reshape(nobs.shape)))
            if rows is columns:  # one direction already holds every ordered pair
                return taus[0], Taus(taus[0].stat.T, taus[0].lags.T), nobs
    return taus[0], taus[1], nobs


def own_taus(values: Array, longest: int, criterion: Criterion | None) -> Array:
    """τ of each row by itself, after its mean is removed."""
    block = Block(values, longest)
    rows, steps = np.arange(len(values)), np.arange(longest + 1)[:, None]
    autocovariances, squares = block.own_products.sum(axis=2), (block.levels**2).sum(axis=1)
    head, tail = block.levels[rows, block.first + steps], block.levels[rows, block.last - steps]
    nobs = (block.last - block.first + 1).astype(float)
    with np.errstate(all="ignore"):
        return residual_taus(Residuals(autocovariances, squares, head, tail, nobs, 0 * nobs, 0 * nobs), criterion).stat


def residual_taus(residuals: Residuals, criterion: Criterion | None) -> Taus:
    """Choose lags on the common rows, then fit again on all the rows that the choice leaves."""
    moments = _moments(residuals)
    longest, rows = len(moments) - 2, residuals.nobs - len(moments) + 1
    factor = cholesky(moments)
    pivots = np.diagonal(factor).T ** 2
    precise = (pivots[0] > PRECISION_GUARD * residuals.level_scale) & (
        pivots[1:].min(axis=0) > PRECISION_GUARD * residuals.change_scale
    )
    if criterion is None:
        lags = np.full(len(rows), longest, np.int16)
    else:
        unexplained = (factor[-1, :0:-1] ** 2).cumsum(axis=0)[::-1]
        scores = np.log(unexplained) + np.arange(longest + 1)[:, None] * (penalty(criterion, rows) / rows)
        lags = scores.argmin(axis=0).astype(np.int16)
    stat = np.full(len(rows), np.nan)
    for count in np.unique(lags[precise]).tolist():
        chosen = np.flatnonzero(precise & (lags == count))
        stat[chosen] = _refitted_tau(moments, residuals, count, chosen)
    return Taus(stat, lags)


def _moments(residuals: Residuals) -> Array:
    """The lower triangle of the moments of u[t-1], Δu[t-1] … Δu[t-L] and Δu[t], over t > L."""
    head, tail, first_row = residuals.head, residuals.tail, residuals.autocovariances
    longest = len(head) - 1
    # Moving the window back a step brings in `entering` and drops `leaving`, each by lag.
    entering, leaving = np.diff(head, axis=0)[::-1], -np.diff(tail, axis=0)
    moments = np.empty((longest + 2, longest + 2, head.shape[1]))
    moments[-1, -1], moments[-1, 1:-1] = first_row[0], first_row[1:]
    column = first_row
    for lag in range(1, longest + 1):
        column = column[:-1] + entering[lag - 1] * entering[lag - 1 :] - leaving[lag - 1] * leaving[lag - 1 :]
        moments[lag:-1, lag] = column
    moments[0, 0] = residuals.squares - (head[:-1] ** 2).sum(axis=0) - tail[0] ** 2
    # The level's row telescopes, because u[t-1] = u[t-2] + Δu[t-1].
    with_level = moments[-1, 0] = (tail[0] ** 2 - head[-1] ** 2 - first_row[0]) / 2
    for lag in range(1, longest + 1):
        with_level = with_level + head[-2] * entering[lag - 1] - tail[1] * leaving[lag - 1] + moments[lag, 1]
        moments[lag, 0] = with_level
    return moments


def cholesky(moments: Array) -> Array:
    """Reads and fills the lower triangle only. A matrix that is not positive definite gives NaN."""
    factor = np.empty_like(moments)
    for at in range(len(moments)):
        column = moments[at:, at] - np.einsum("ikp,kp->ip", factor[at:, :at], factor[at, :at])
        np.divide(column, np.sqrt(column[0]), out=factor[at:, at])
    return factor


def _refitted_tau(moments: Array, residuals: Residuals, lags: int, chosen: NDArray[np.intp]) -> Array:
    longest = len(moments) - 2
    # As in `kernels.adf_tau`, the level goes next to last.
    order = np.array([*range(1, lags + 1), 0, longest + 1])
    own = moments[np.maximum.outer(order, order)[..., None], np.minimum.outer(order, order)[..., None], chosen]
    if lags < longest:
        head = residuals.head[:, chosen]
        change = np.diff(head, axis=0)
        early = np.stack(
            [*(change[lags - lag : longest - lag] for lag in range(1, lags + 1)), head[lags:-1], change[lags:]]
        )
        own += np.einsum("itp,jtp->ijp", early, early)
    factor = cholesky(own)
    return factor[-1, -2] / factor[-1, -1] * np.sqrt(residuals.nobs[chosen] - 2 * (lags + 1))
