"""Long-run coefficients with valid standard errors, and Wald tests on them.

DOLS (Stock and Watson 1993) adds leads and lags of the regressors' differences:

    y[t] = const + β'x[t] + Σ d[j]'Δx[t-j] + v[t],   j from -p to p

FM-OLS (Phillips and Hansen 1990) corrects the levels regression with long-run covariances instead.
"""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from comove.stats.errors import SampleTooShortError
from comove.stats.kernels.chi_squared import chi_squared_test
from comove.stats.kernels.regression import (
    MIN_DEGREES_OF_FREEDOM,
    Fit,
    autocorrelations,
    choose_lags,
    lagged_columns,
    least_squares,
    standardised,
    triangle,
    with_constant,
)
from comove.stats.kernels.terms import Terms
from comove.stats.results import LongRun
from comove.stats.table import Table
from comove.stats.types import NORMAL_95, Array
from comove.stats.unit_root.arch_tests import arch_refusals
from comove.stats.unit_root.from_arch import FullyModifiedOLS


def dols(
    table: Table, *, lags: int | Literal["auto"] = "auto", hypothesis: Mapping[str, float] | None = None
) -> LongRun:
    """Dynamic OLS. `auto` takes the leads and lags by AIC on a common sample."""
    scaled = standardised(table.values)
    if lags == "auto":
        lags = _best_leads_and_lags(scaled, table.terms) if table.names[1:] else 0
    elif isinstance(lags, str) or lags < 0:
        raise ValueError(f"dols_lags must be 'auto' or a count from 0, not {lags!r}")
    fit = least_squares(*_dols_design(scaled, lags, table.terms))
    size = scaled.shape[1] + len(table.inside_names)
    covariance = fit.inverse_moments[:size, :size] * _long_run_variance(fit, size)
    return _in_original_units(table, fit.coef[:size], covariance, lags, len(fit.resid), hypothesis)


@arch_refusals()
def fmols(table: Table, *, hypothesis: Mapping[str, float] | None = None) -> LongRun:
    """Fully modified OLS, with the Bartlett kernel, and Andrews' (1991) AR(1) bandwidth for the OLS residual.

    The standard errors are scaled by the long-run variance that DOLS uses. With the kernel's
    estimate of it, 95% intervals cover far less when the equilibrium error is persistent.
    """
    scaled = standardised(table.values)
    residual = table.levels[1]
    rho = min(0.97, abs(autocorrelations(residual)[0]))
    bandwidth = min(len(scaled) // 3, int(1.1447 * (len(scaled) * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)))
    fit = FullyModifiedOLS(scaled[:, 0], scaled[:, 1:]).fit(bandwidth=bandwidth)
    order = np.roll(np.arange(scaled.shape[1]), 1)  # arch puts the constant last
    coef, covariance = np.asarray(fit.params)[order], np.asarray(fit.cov)[np.ix_(order, order)]
    lags = _best_leads_and_lags(scaled, table.terms)
    dynamic = least_squares(*_dols_design(scaled, lags, table.terms))
    covariance *= _long_run_variance(dynamic, scaled.shape[1]) / fit.long_run_variance
    return _in_original_units(table, coef, covariance, bandwidth, len(scaled) - 1, hypothesis)


def _best_leads_and_lags(values: Array, terms: Terms) -> int:
    nobs, width = values.shape
    longest = max(0, min(round(nobs ** (1 / 3)), nobs // (10 * (width - 1)) - 1))
    while longest and len(dols_rows(longest, terms)) < max(0.7 * terms.ordinary.sum(), nobs / 3) and terms:
        longest -= 1
    # The nearest leads and lags come first, so one factorisation gives every count's sum of squares.
    target, design = _dols_design(values, longest, terms)
    left = (triangle(np.column_stack([design, target]))[::-1, -1] ** 2).cumsum()[::-1]
    sizes = design.shape[1] - 2 * (width - 1) * np.arange(longest, -1, -1)
    return int(np.argmin(len(target) * np.log(left[sizes]) + 2 * sizes))


def dols_rows(trim: int, terms: Terms) -> NDArray[np.intp]:
    """The rows whose leads and lags reach neither past the sample nor to an outlier."""
    rows = np.arange(trim + 1, terms.nobs - trim)
    seen = np.r_[0, np.cumsum(~terms.ordinary)]
    return rows[seen[rows + trim + 1] == seen[rows - trim - 1]]


def _dols_design(values: Array, lags: int, terms: Terms) -> tuple[Array, Array]:
    rows = dols_rows(lags, terms)
    if len(rows) <= MIN_DEGREES_OF_FREEDOM:
        raise SampleTooShortError(f"The sample is too short for {lags} DOLS leads and lags. Lower dols_lags.")
    change = np.diff(values[:, 1:], axis=0)
    shifted = [change[rows - 1 + shift] for shift in sorted(range(-lags, lags + 1), key=abs)]
    return values[rows, 0], with_constant(values[rows, 1:], terms.in_levels()[rows, 1:], *shifted)


def _long_run_variance(fit: Fit, variables: int) -> float:
    """The long-run variance, from an autoregression. A kernel estimate is far too small for a persistent residual."""
    level, *past, change = lagged_columns(fit.resid, choose_lags(fit.resid, "bic", "n"))
    regression = least_squares(change, np.column_stack([level, *past]))
    persistence = 1 + float(regression.coef[0])
    reversion = 1 - persistence - persistence_bias(persistence, variables, len(change))
    variance = regression.rss / regression.degrees_of_freedom * len(fit.resid) / fit.degrees_of_freedom
    return float(variance / max(reversion, 1 / len(change)) ** 2)


def persistence_bias(persistence: float, variables: int, nobs: int) -> float:
    """How far OLS understates the root of a fitted residual.

    Kendall's (1 + 3ρ)/T for an estimated mean, and (1 + ρ)/T more for each estimated slope.
    """
    rho = min(max(persistence, 0.0), 1.0)
    return (1 + 3 * rho + (variables - 1) * (1 + rho)) / nobs


def _in_original_units(
    table: Table, coef: Array, covariance: Array, lags: int, nobs: int, hypothesis: Mapping[str, float] | None
) -> LongRun:
    inside = table.inside_names
    mean = np.r_[table.values.mean(axis=0), np.zeros(len(inside))]
    spread = np.r_[table.values.std(axis=0), np.ones(len(inside))]
    rescale = np.diag(spread[0] / np.r_[1, spread[1:]])
    rescale[0, 1:] = -mean[1:] * np.diag(rescale)[1:]
    coef, covariance = rescale @ coef, rescale @ covariance @ rescale.T
    coef[0] += mean[0]
    se = np.sqrt(np.diag(covariance))
    names, width = ["const", *table.names[1:]], len(table.names)
    wald = None
    if hypothesis:
        rows = [names.index(name) for name in hypothesis]
        distance = (coef[rows] - list(hypothesis.values())) / se[rows]
        correlation = (covariance / np.outer(se, se))[np.ix_(rows, rows)]
        null = " and ".join(f"the coefficient on {name} is {value:g}" for name, value in hypothesis.items())
        stat = float(distance @ np.linalg.solve(correlation, distance))
        wald = chi_squared_test(null, stat, len(rows), lags=lags, nobs=nobs)
    return LongRun(
        coef=dict(zip(names, coef[:width].tolist(), strict=True)),
        se=dict(zip(names, se[:width].tolist(), strict=True)),
        terms=dict(zip(inside, coef[width:].tolist(), strict=True)),
        terms_se=dict(zip(inside, se[width:].tolist(), strict=True)),
        interval={
            name: (value - NORMAL_95 * error, value + NORMAL_95 * error)
            for name, value, error in zip(names, coef, se, strict=False)
        },
        lags=lags,
        nobs=nobs,
        wald=wald,
    )
