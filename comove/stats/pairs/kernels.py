"""Engle-Granger's τ for every pair between two blocks of series, each pair on its own common sample.

A residual's lagged moments are a quadratic form in the two series' lagged cross-moments, so matrix
products serve all pairs at once. Only one row of each moment matrix is multiplied out: the rest
differ from their diagonal neighbours by the sample's first and last terms. One small Cholesky
factorisation a pair then gives the residual sum of squares at every lag.

Pairs lie on the last axis throughout, so each NumPy call works on thousands of them.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from comove.stats.kernels.moments import penalty
from comove.stats.types import Array, Criterion

# Forming moments squares the condition number. Where a pivot is below this share of what went into
# it, too few digits are left, and the pair is marked for QR.
PRECISION_GUARD = 1e-6
# Most pairs choose no more lags than this, and are fitted again apart from the others, in small matrices.
FEW_LAGS = 1


class Taus(NamedTuple):
    """The τs of many pairs. `stat` is NaN where the moments were too imprecise."""

    stat: Array
    lags: NDArray[np.int16]


class Residuals(NamedTuple):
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
        time = np.arange(1, length)
        self.usable = (time > self.first[:, None] + longest) & (time <= self.last[:, None])
        self.all_changes = np.diff(filled)
        # Zeros outside a series' usable rows make each product a sum over the rows that a pair shares.
        self.changes = self.all_changes * self.usable
        _, self.examples, self.span_of = np.unique(
            self.first * (length + 1) + self.last, return_index=True, return_inverse=True
        )
        self.span_levels = present[self.examples].T.astype(float)
        self.span_rows = self.usable[self.examples].T.astype(float)
        self.lagged_changes = _behind(self.all_changes, longest)

    @cached_property
    def lag_products(self) -> Array:
        return self.lagged_changes * self.changes

    @cached_property
    def on_both_sides(self) -> Array:
        """For each k, Δy[t-k] + Δy[t+k], each where the later of its two dates is usable."""
        both = np.multiply(self.lagged_changes, self.usable.astype(float), order="C")
        both += _ahead(self.changes, self.longest)
        return both

    def shared_with(self, other: "Block") -> list[Array]:
        """Each series' sum, sum of squares, autocovariances and ends, on the sample shared with each other's."""
        first = np.maximum.outer(self.first, other.first[other.examples])
        last = np.minimum.outer(self.last, other.last[other.examples])
        steps = np.arange(self.longest + 1)[:, None, None]
        edges = np.concatenate([first + steps, last - steps]).clip(0, self.levels.shape[1] - 1)
        ends = self.levels[np.arange(len(first))[:, None], edges]
        sums, squares = self.levels @ other.span_levels, self.levels**2 @ other.span_levels
        if len(other.examples) == 1:  # as in a balanced panel: one column stands for all
            return [sums, squares, np.vecdot(self.lagged_changes, self.changes * other.span_rows.T)[..., None], ends]
        return [part[..., other.span_of] for part in (sums, squares, self.lag_products @ other.span_rows, ends)]


def _ahead(values: NDArray[Any], longest: int) -> NDArray[Any]:
    """A view of the rows k steps later, and zero past their end, for each k."""
    padded = np.zeros((len(values), values.shape[1] + longest), values.dtype)
    padded[:, : values.shape[1]] = values
    return sliding_window_view(padded, values.shape[1], axis=1).swapaxes(0, 1)


def _behind(values: Array, longest: int) -> Array:
    padded = np.concatenate([np.zeros((len(values), longest)), values], axis=1)
    return sliding_window_view(padded, values.shape[1], axis=1).swapaxes(0, 1)[::-1]


def cross_products(rows: Block, columns: Block) -> tuple[Array, Array]:
    """The matrix products: of levels, and for each k the sum of Δy[t] Δx[t-k] + Δx[t] Δy[t-k]."""
    both, longest = rows.on_both_sides, rows.longest
    changes = (both.reshape(-1, both.shape[2]) @ columns.changes.T).reshape(*both.shape[:2], -1)
    # That took Δx[t] Δy[t+k] where x's row t is usable, not its row t + k. The two differ only near a span's ends.
    spans = columns.usable[columns.examples].astype(np.int8)
    moved = _ahead(spans, longest) - spans
    near = np.flatnonzero(moved.any(axis=(0, 1)))
    missed = moved[..., near][:, columns.span_of] * columns.all_changes[:, near]
    changes += np.ascontiguousarray(_ahead(rows.changes, longest)[..., near]) @ np.ascontiguousarray(missed).mT
    return rows.levels @ columns.levels.T, changes


def pair_taus(rows: Block, columns: Block, criterion: Criterion | None) -> tuple[Taus, Taus, NDArray[Any]]:
    """τ of each row on each column, τ of each column on each row, and the common sample's length.

    All have the shape (rows, columns). Without a criterion, the blocks' longest lag is used.
    """
    first, last = np.maximum.outer(rows.first, columns.first), np.minimum.outer(rows.last, columns.last)
    nobs = np.maximum(last - first + 1, 0)
    cross_levels, cross_changes = cross_products(rows, columns)
    sides = [rows.shared_with(columns), [part.mT for part in columns.shared_with(rows)]]
    directions = []
    with np.errstate(all="ignore"):  # pairs that share too little give NaN here, and are set aside by the caller
        # Where the blocks are the same, one direction already holds every ordered pair.
        for y, x in (sides,) if rows is columns else (sides, sides[::-1]):
            (y_sum, y_squares, y_products, y_edges), (x_sum, x_squares, x_products, x_edges) = y, x
            covariance, variance = cross_levels - y_sum * x_sum / nobs, x_squares - x_sum**2 / nobs
            slope = np.where(variance > PRECISION_GUARD * x_squares, covariance / variance, np.nan)
            ends = (y_edges - y_sum / nobs - slope * (x_edges - x_sum / nobs)).reshape(2, -1, nobs.size)
            directions.append(
                Residuals(
                    autocovariances=(y_products + slope * (slope * x_products - cross_changes)).reshape(-1, nobs.size),
                    squares=(y_squares - y_sum**2 / nobs - slope * covariance).ravel(),
                    head=ends[0],
                    tail=ends[1],
                    nobs=nobs.ravel().astype(float),
                    level_scale=(y_squares + slope**2 * x_squares).ravel(),
                    change_scale=(y_products[0] + slope**2 * x_products[0]).ravel(),
                )
            )
        joined = Residuals(*(np.concatenate(parts, axis=-1) for parts in zip(*directions, strict=True)))
        stat, lags = (part.reshape(-1, *nobs.shape) for part in residual_taus(joined, criterion))
    return Taus(stat[0], lags[0]), Taus(stat[0].T, lags[0].T) if rows is columns else Taus(stat[1], lags[1]), nobs


def series_taus(values: Array, longest: int, criterion: Criterion | None) -> Array:
    """τ of each row by itself, after its mean is removed."""
    block = Block(values, longest)
    rows, steps = np.arange(len(values)), np.arange(longest + 1)[:, None]
    autocovariances, squares = block.lag_products.sum(axis=2), (block.levels**2).sum(axis=1)
    head, tail = block.levels[rows, block.first + steps], block.levels[rows, block.last - steps]
    nobs = (block.last - block.first + 1).astype(float)
    with np.errstate(all="ignore"):
        return residual_taus(Residuals(autocovariances, squares, head, tail, nobs, 0 * nobs, 0 * nobs), criterion).stat


def residual_taus(residuals: Residuals, criterion: Criterion | None) -> Taus:
    """Choose lags on the common rows, then fit again on all the rows that the choice leaves."""
    factor = factorised(_moments(residuals))
    longest, rows = len(factor) - 2, residuals.nobs - len(factor) + 1
    pivots = np.diagonal(factor).T ** 2
    precise = (pivots[0] > PRECISION_GUARD * residuals.level_scale) & (
        pivots[1:].min(axis=0) > PRECISION_GUARD * residuals.change_scale
    )
    if criterion is None:
        return Taus(np.where(precise, nested_taus(factor, rows)[-1], np.nan), np.full(len(rows), longest, np.int16))
    scores = np.log(unexplained(factor)) + np.arange(longest + 1)[:, None] * (penalty(criterion, rows) / rows)
    lags, stat = scores.argmin(axis=0), np.full(len(rows), np.nan)
    for group in (lags <= FEW_LAGS, lags > FEW_LAGS):
        if len(chosen := np.flatnonzero(precise & group)):
            counts = lags[chosen]
            aligned = _from_row(residuals, chosen, counts)
            stat[chosen] = nested_taus(factorised(_moments(aligned)), aligned.nobs - counts - 1)[
                counts, np.arange(len(chosen))
            ]
    return Taus(stat, lags.astype(np.int16))


def _from_row(residuals: Residuals, chosen: NDArray[np.intp], lags: NDArray[np.intp]) -> Residuals:
    """The `chosen` over t > `lags`, which differ among them. u[0] is repeated backwards, for longer lags only."""
    most = int(lags.max())
    short = residuals._replace(autocovariances=residuals.autocovariances[: most + 1], tail=residuals.tail[: most + 1])
    aligned = Residuals(*(part.take(chosen, axis=-1) for part in short))
    change = np.diff(aligned.head, axis=0)
    gained = change * (np.arange(len(change))[:, None] >= lags)
    sums = [np.einsum("tp,tp->p", gained[lag:], change[: len(change) - lag]) for lag in range(most + 1)]
    return aligned._replace(
        autocovariances=aligned.autocovariances + sums,
        squares=aligned.squares + (most - lags) * aligned.head[0] ** 2,
        head=np.take_along_axis(aligned.head, (np.arange(-most, 1)[:, None] + lags).clip(0), axis=0),
    )


def _moments(residuals: Residuals) -> Array:
    """The lower triangle of the moments of u[t-1], Δu[t-1] … Δu[t-L] and Δu[t], over t > L."""
    head, tail, first_row = residuals.head, residuals.tail, residuals.autocovariances
    longest = len(head) - 1
    # Moving the window back a step brings in `entering` and drops `leaving`, each by lag.
    entering, leaving = ends = np.empty((2, longest, head.shape[1]))
    np.subtract(head[:0:-1], head[:-1][::-1], out=entering)
    np.subtract(tail[:-1], tail[1:], out=leaving)
    signed = ends * np.array([1.0, -1.0])[:, None, None]
    moments = np.empty((longest + 2, longest + 2, head.shape[1]))
    moments[-1, -1], moments[-1, 1:-1] = first_row[0], first_row[1:]
    column = first_row
    for lag in range(1, longest + 1):
        shift = np.einsum("kp,kip->ip", signed[:, lag - 1], ends[:, lag - 1 :])
        column = np.add(column[:-1], shift, out=moments[lag:-1, lag])
    moments[0, 0] = residuals.squares - (head[:-1] ** 2).sum(axis=0) - tail[0] ** 2
    # The level's row telescopes, because u[t-1] = u[t-2] + Δu[t-1].
    with_level = moments[-1, 0] = (tail[0] ** 2 - head[-1] ** 2 - first_row[0]) / 2
    for lag in range(1, longest + 1):
        with_level = with_level + head[-2] * entering[lag - 1] - tail[1] * leaving[lag - 1] + moments[lag, 1]
        moments[lag, 0] = with_level
    return moments


def factorised(moments: Array) -> Array:
    """Cholesky's factor, in place of the lower triangle. A matrix that is not positive definite gives NaN."""
    for at in range(len(moments)):
        column = moments[at:, at]
        if at:
            column -= np.einsum("ikp,kp->ip", moments[at:, :at], moments[at, :at])
        column *= 1 / np.sqrt(column[0])
    return moments


def unexplained(factor: Array) -> Array:
    """ADF's residual sum of squares for each count of lags: the factor's leading blocks are those of fewer lags."""
    return _running_sums(factor[-1, :0:-1] ** 2)[::-1]


def nested_taus(factor: Array, rows: Array | int) -> Array:
    """τ for each count of lags, all on the same `rows`."""
    level = np.empty_like(factor[0, 1:])  # the level's column of the factor's inverse
    for at in range(len(level)):
        level[at] = ((at == 0) - np.einsum("kp,kp->p", factor[at, :at], level[:at])) / factor[at, at]
    variances = unexplained(factor) / (rows - 1 - np.arange(len(level))[:, None])
    return _running_sums(level * factor[-1, :-1]) / np.sqrt(_running_sums(level**2) * variances)


def _running_sums(terms: Array) -> Array:
    """Cumulate the terms in place. `cumsum` takes several times as long down a short first axis."""
    for at in range(1, len(terms)):
        terms[at] += terms[at - 1]
    return terms
