"""Least squares by QR, and the choice of lags, for the methods that are built on them."""

from dataclasses import dataclass

import numpy as np

from comove.stats.errors import CollinearVariablesError, SampleTooShortError
from comove.stats.kernels.moments import lagged_blocks, penalty
from comove.stats.types import Array, Lags, Trend

# A column with less than this share of its length left after projection is a combination of others.
COLLINEAR = 1e-9
MIN_DEGREES_OF_FREEDOM = 10


@dataclass(frozen=True)
class Fit:
    coef: Array
    resid: Array
    inverse_moments: Array

    @property
    def rss(self) -> float:
        return float(self.resid @ self.resid)

    @property
    def degrees_of_freedom(self) -> int:
        return len(self.resid) - len(self.coef)

    @property
    def se(self) -> Array:
        return np.sqrt(np.diag(self.inverse_moments) * self.rss / self.degrees_of_freedom)


def triangle(design: Array) -> Array:
    """The R of a QR factorisation; refuses columns that are short or collinear."""
    rows, columns = design.shape
    if rows < columns - 1 + MIN_DEGREES_OF_FREEDOM:
        raise SampleTooShortError(
            f"The sample is too short for the lags: {rows} observations are left for a regression "
            f"with {columns - 1} coefficients. Use fewer lags or a longer sample."
        )
    factor = np.asarray(np.linalg.qr(design, mode="r"))
    if np.any(np.abs(np.diag(factor)) <= COLLINEAR * np.linalg.norm(design, axis=0)):
        raise CollinearVariablesError(
            "The variables are collinear with their own lags or a trend: one of them is an exact "
            "function of the past, such as a copy of another shifted in time."
        )
    return factor


def least_squares(target: Array, regressors: Array) -> Fit:
    factor = triangle(np.column_stack([regressors, target]))
    inverse = np.linalg.inv(factor[:-1, :-1])
    coef = inverse @ factor[:-1, -1]
    return Fit(coef, target - regressors @ coef, inverse @ inverse.T)


def residuals(targets: Array, regressors: Array) -> Array:
    basis = np.linalg.qr(regressors)[0]
    return targets - basis @ (basis.T @ targets)


def deterministic(nobs: int, trend: Trend) -> Array:
    terms = np.column_stack([np.ones(nobs), np.arange(1.0, nobs + 1)])
    return terms[:, : ("n", "c", "ct").index(trend)]


def with_constant(*columns: Array) -> Array:
    return np.column_stack([np.ones(len(columns[0])), *columns])


def lagged_columns(levels: Array, lags: int) -> list[Array]:
    """`lagged_blocks` of a series or table that has time on its first axis."""
    if len(levels) - lags <= MIN_DEGREES_OF_FREEDOM:
        raise SampleTooShortError(
            f"The sample is too short for the lags: {len(levels)} observations, {lags} lags. "
            "Use fewer lags or a longer sample."
        )
    return [block.T for block in lagged_blocks(levels.T, lags)]


def longest_lag(nobs: int, width: int = 1) -> int:
    """Schwert's 12 (T/100)^¼, cut to leave most of a short sample for estimation."""
    return max(0, min(int(np.ceil(12 * (nobs / 100) ** 0.25)), (nobs - 4 * width) // (4 * width)))


def choose_lags(
    levels: Array, lags: Lags, trend: Trend, *, weights: Array | None = None, longest: int | None = None
) -> int:
    """The lagged differences of an ADF regression or a VECM, compared on a common sample.

    `weights` scale the rows of that common sample, which lacks the first `longest_lag` + 1.
    """
    if lags not in ("aic", "bic"):
        if isinstance(lags, str) or lags < 0 or lags != int(lags):
            raise ValueError(f"lags must be 'aic', 'bic' or a count from 0, not {lags!r}")
        return int(lags)
    table = levels.reshape(len(levels), -1)
    if trend != "n":
        table = table - table.mean(axis=0)
    width = table.shape[1]
    longest = longest_lag(len(table), width) if longest is None else longest
    blocks = lagged_columns(table, longest)
    nobs = len(blocks[0])
    terms = deterministic(nobs, trend)
    design = np.column_stack([terms, *blocks])
    changes = triangle(design if weights is None else design * weights[:, None])[:, -width:]
    cost = penalty("aic" if lags == "aic" else "bic", nobs) * width**2
    scores = []
    for count in range(longest + 1):
        unexplained = np.linalg.qr(changes[terms.shape[1] + width * (count + 1) :], mode="r")
        scores.append(2 * nobs * np.log(np.abs(np.diag(unexplained))).sum() + cost * count)
    return int(np.argmin(scores))


def standardised(values: Array) -> Array:
    return (values - values.mean(axis=0)) / values.std(axis=0)


def newey_west_lags(nobs: int) -> int:
    """Newey and West's (1994) rule of thumb, 4 (T/100)^(2/9)."""
    return int(4 * (nobs / 100) ** (2 / 9))


def autocorrelations(series: Array) -> list[float]:
    """From lag 1 to lag 24, or to a quarter of a short sample."""
    centred = series - series.mean()
    lags = range(1, min(24, len(series) // 4) + 1)
    return [float(centred[lag:] @ centred[:-lag] / (centred @ centred)) for lag in lags]


def levels_fit(values: Array, dependent: int = 0) -> tuple[Array, Array]:
    """The coefficients, constant first, and the residual of one column on the others."""
    mean = values.mean(axis=0)
    centred = values - mean
    fit = least_squares(centred[:, dependent], with_constant(np.delete(centred, dependent, axis=1)))
    slopes = fit.coef[1:]
    return np.r_[mean[dependent] - np.delete(mean, dependent) @ slopes, slopes], fit.resid
