"""One p-value for the null of no cointegration, by the wild bootstrap.

The null model is a VAR in differences with a constant. A replicate keeps each date's shock and
flips its sign at random, so it inherits the data's changes in volatility. Four tests are run on
the data and on every replicate, and their ranks are combined. docs/methods.md gives the reasons
for each choice, and benchmarks/calibration.py measures the error rate.
"""

import numpy as np

from comove.stats.kernels import moments as kernels
from comove.stats.kernels.regression import choose_lags, lagged_columns, longest_lag, triangle, with_constant
from comove.stats.kernels.volatility import Volatility, measure_volatility
from comove.stats.results import Bootstrap
from comove.stats.types import Array, Lags

TEST_WEIGHTS = {"two_way": 0.5, "gls": 0.35, "other_directions": 0.05, "trace": 0.10}
# A test counts as no more significant than this. Without the floor, more replicates would let the trace
# test decide alone, and it takes slowly changing growth for cointegration.
SMALLEST_COMPONENT = 1 / 200
MAX_ROOT = 0.99
BATCH_VALUES = 400_000


def bootstrap(table: Array, *, lags: Lags = "aic", replicates: int = 999, seed: int = 0) -> Bootstrap:
    """Test that no combination of the columns, all I(1), is stationary. The first is dependent."""
    if replicates < 19:
        raise ValueError("replicates must be 19 or more for a test at 5%")
    centred = table - table.mean(axis=0)
    volatility = measure_volatility(table)
    count = choose_lags(table, lags, "c", weights=volatility.weights(longest_lag(*table.shape)))
    triangle(with_constant(*lagged_columns(centred, count)))  # raises when the tests are infeasible
    # Orthonormal variables keep the moments precise however close the relation is.
    basis, rotation = np.linalg.qr(centred)
    directions = np.linalg.inv(rotation).T
    samples = np.concatenate([basis.T[None], _replicates(basis, count, volatility, replicates, seed)])
    batches = np.array_split(samples, min(len(samples), 1 + samples.size * (count + 2) // BATCH_VALUES))
    evidence = np.concatenate([_evidence(batch, count, directions) for batch in batches])
    pvalues = ((-evidence).argsort(axis=0).argsort(axis=0) + 1) / len(samples)
    combined = np.maximum(pvalues, SMALLEST_COMPONENT) ** -0.5 @ np.array(list(TEST_WEIGHTS.values()))
    return Bootstrap(
        pvalue=float(np.mean(combined >= combined[0] - 1e-12)),
        components=dict(zip(TEST_WEIGHTS, pvalues[0].tolist(), strict=True)),
        lags=count,
        replicates=replicates,
        seed=seed,
    )


def _evidence(samples: Array, lags: int, directions: Array) -> Array:
    """One column for each of TEST_WEIGHTS, larger where a sample looks more cointegrated."""
    _, width, length = samples.shape
    centred = samples - samples.mean(axis=2, keepdims=True)
    moments = kernels.system_moments(centred, lags)
    weights = kernels.residual_weights(centred, directions)
    forward = kernels.combination_taus(moments, weights)

    def tau(series: Array) -> Array:
        return kernels.adf_tau(kernels.adf_moments(series, lags), length - 1 - lags)

    backward = tau((weights[:, None, :, 0] @ centred)[:, 0, ::-1])
    demeaned = _gls_demeaned(centred)
    gls = tau((kernels.residual_weights(demeaned, directions[:, :1]).swapaxes(1, 2) @ demeaned)[:, 0])
    trace = kernels.johansen_traces(moments, width)
    return np.column_stack([-np.maximum(forward[:, 0], backward), -gls, -forward[:, 1:].min(axis=1), trace])


def _gls_demeaned(samples: Array) -> Array:
    """Remove each variable's mean as estimated under a root local to one."""
    _, width, length = samples.shape
    slack = min(1.0, (6.5 + 3.5 * width) / length)
    quasi_differences = samples[..., 1:] - (1 - slack) * samples[..., :-1]
    mean = (samples[..., 0] + slack * quasi_differences.sum(axis=2)) / (1 + (length - 1) * slack**2)
    return samples - mean[..., None]


def _replicates(table: Array, lags: int, volatility: Volatility, count: int, seed: int) -> Array:
    width = table.shape[1]
    _, *past, change = lagged_columns(table, lags)
    regressors = np.column_stack([*reversed(past), np.ones(len(change))])
    weights = volatility.weights(lags)[:, None]
    coef = np.linalg.lstsq(regressors * weights, change * weights)[0]
    dynamics = _stabilised(coef[:-1].T)
    forcing = change - regressors[:, :-1] @ dynamics.T
    drift = np.average(forcing, axis=0, weights=weights[:, 0] ** 2)

    # Drawn date by date, so that a new observation leaves the earlier draws as they were.
    signs = np.where(np.random.default_rng(seed).random((len(table) - 1, count)) < 0.5, -1.0, 1.0)
    # A crash and its rebound share a sign: flipped apart, a passing spike would become a lasting shift.
    signs = signs[volatility.episodes()[lags:]]
    path = np.empty((len(table), width, count))
    path[: lags + 1] = np.diff(table[: lags + 1], axis=0, prepend=0)[:, :, None]
    path[lags + 1 :] = drift[:, None] + (forcing - drift)[:, :, None] * signs[:, None, :]
    if lags:
        for time in range(lags + 1, len(table)):
            path[time] += dynamics @ path[time - lags : time].reshape(-1, count)
    return path.cumsum(axis=0).transpose(2, 1, 0)


def _stabilised(dynamics: Array) -> Array:
    """Pull the VAR's roots inside the unit circle, so that replicates are I(1)."""
    width, size = dynamics.shape
    if not size:
        return dynamics
    companion = np.vstack([np.eye(size)[width:], dynamics])
    shrink = MAX_ROOT / max(MAX_ROOT, np.abs(np.linalg.eigvals(companion)).max())
    return dynamics * shrink ** np.repeat(np.arange(size // width, 0, -1), width)
