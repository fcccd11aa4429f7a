"""Test statistics for many samples at once, from moment matrices.

Samples have the shape (batch, variable, time). The statistics that a report shows come from
QR regressions instead; these serve where thousands are needed.
"""

import numpy as np

from comove.stats.types import Array, Criterion


def penalty(criterion: Criterion, nobs: Array | int) -> Array:
    """What one more parameter costs, in units of twice the log-likelihood."""
    return np.full_like(nobs, 2.0, dtype=float) if criterion == "aic" else np.log(nobs)


def lagged_blocks(levels: Array, lags: int) -> list[Array]:
    """Views of y[t-1], Δy[t-1] … Δy[t-lags] and Δy[t], with time on the last axis."""
    change = np.diff(levels)
    size = change.shape[-1]
    past = [change[..., lags - lag : size - lag] for lag in range(1, lags + 1)]
    return [levels[..., lags:-1], *past, change[..., lags:]]


def adf_moments(series: Array, lags: int) -> Array:
    """Moment matrices of the ADF regression without deterministic terms, one for each row."""
    design = np.stack(lagged_blocks(series, lags), axis=-2)
    return design @ design.swapaxes(-1, -2)


def adf_tau(moments: Array, nobs: Array | int) -> Array:
    """Dickey and Fuller's τ from moment matrices ordered as `lagged_blocks`."""
    size = moments.shape[-1]
    order = [*range(1, size - 1), 0, size - 1]
    # With the level next to last, its t-ratio is a ratio of two entries of the factor.
    factor = np.linalg.cholesky(moments[..., order, :][..., order])
    return factor[..., -1, -2] / factor[..., -1, -1] * np.sqrt(nobs - (size - 1))


def system_moments(samples: Array, lags: int) -> Array:
    """Moment matrices of a constant and the `lagged_blocks` of all variables."""
    blocks = lagged_blocks(samples, lags)
    design = np.concatenate([np.ones_like(blocks[0][:, :1]), *blocks], axis=1)
    return design @ design.swapaxes(1, 2)


def residual_weights(centred: Array, directions: Array) -> Array:
    """The combinations of variables that are OLS residuals, up to scale.

    The residual of variable j on the others is proportional to column j of the inverse moment
    matrix. `directions` holds the variables' unit vectors as columns, in the basis of `centred`.
    """
    return np.linalg.solve(centred @ centred.swapaxes(1, 2), directions[None])


def combination_taus(moments: Array, weights: Array) -> Array:
    """τ of each combination in `weights`, whose lagged moments are a quadratic form in the system's."""
    batch, width, _ = weights.shape
    blocks = (moments.shape[1] - 1) // width
    half = moments[:, 1:, 1:].reshape(batch, -1, width) @ weights
    half = half.reshape(batch, blocks, width, blocks, -1)
    return adf_tau(np.einsum("bpiqd,bid->bdpq", half, weights), moments[:, :1, 0])


def johansen_traces(moments: Array, width: int) -> Array:
    """Johansen's trace for rank 0 with an unrestricted constant, from `system_moments`."""
    size = moments.shape[1]
    short_run = [0, *range(1 + width, size - width)]
    order = [*short_run, *range(1, 1 + width), *range(size - width, size)]
    changes = np.linalg.cholesky(moments[:, order][:, :, order])[:, -width:, len(short_run) :]
    without_levels = np.linalg.slogdet(changes @ changes.swapaxes(1, 2))[1]
    with_levels = 2 * np.log(np.diagonal(changes[:, :, -width:], axis1=1, axis2=2)).sum(axis=1)
    return moments[:, 0, 0] * (without_levels - with_levels)
