"""Forecasts, with bands that allow for estimation error and for today's volatility."""

from collections.abc import Mapping
from copy import copy
from typing import Self

import numpy as np
from scipy.linalg import null_space
from scipy.signal import lfilter

from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.vecm import Vecm
from comove.stats.model.dynamics import echoes, propagate
from comove.stats.model.estimate import Estimate
from comove.stats.model.results import Forecast, Path
from comove.stats.types import Array

FUTURES = 2000
# Of the weights with which past shocks tell the next one's size.
HALF_LIVES = (6, 12, 25, 50, 100, 400)
FIRST_SHOCKS = 20
# The refits miss the bias of estimates near a unit root, which adds about this share to their error.
BIAS_SHARE = 0.5


class Outlook:
    """The simulated futures of a model. `refits` are estimates on replicates. Each future takes one, and new shocks."""

    def __init__(self, estimate: Estimate, refits: Vecm, seed: int) -> None:
        system, ahead, random = estimate.system, estimate.ahead, np.random.default_rng(seed)
        self._estimate = estimate
        start = (estimate.table.observed - system.centre)[None, -system.lags - 1 :]
        self._mean = propagate(estimate.fit.ar, start, system.forcing(estimate.fit, ahead))[0] + system.centre
        self._moving_average = echoes(estimate.fit.ar, np.linalg.cholesky(estimate.fit.sigma), ahead)[0]
        shocks = coming_shocks(estimate)
        drawn = shocks[random.integers(len(shocks), size=(FUTURES, ahead))] * random.choice(
            [-1, 1], (FUTURES, ahead, 1)
        )
        ar, forcing = refits.ar, system.forcing(refits, ahead)
        expected = propagate(ar, start, forcing)
        bias = BIAS_SHARE * (expected - np.median(expected, axis=0))
        groups = np.array_split(drawn, -(-FUTURES // len(ar)))
        paths = (
            propagate(ar[: len(group)], start, forcing[: len(group)] + group) + bias[: len(group)] for group in groups
        )
        futures = np.concatenate(list(paths)) + system.centre
        self._futures = futures - np.median(futures, axis=0) + self._mean

    def given(self, assumed: Mapping[tuple[int, int], float]) -> tuple[Self, float]:
        """The outlook given values assumed by step and variable, and the share of futures that stray further.

        The mean and each future get the smallest further shocks that take them through those values.
        """
        (steps, columns), values = np.array(list(assumed)).T, np.array(list(assumed.values()))
        fit, (ahead, width) = self._estimate.fit, self._mean.shape
        delay = steps[:, None] - np.arange(ahead)
        loadings = (self._moving_average[delay.clip(0), columns[:, None]] * (delay >= 0)[:, :, None]).reshape(
            len(steps), -1
        )
        basis, factor = np.linalg.qr(loadings.T)
        paths = np.concatenate([self._mean[None], self._futures])
        misses = np.linalg.solve(factor.T, (values - paths[:, steps, columns]).T)
        shocks = (basis @ misses).T.reshape(paths.shape) @ np.linalg.cholesky(fit.sigma[0]).T
        paths += propagate(fit.ar, np.zeros((1, fit.ar.shape[2] // width, width)), shocks)
        paths[1:] += paths[0] - np.median(paths[1:], axis=0)
        paths[:, steps, columns] = values  # without the rounding of the way there
        moved = copy(self)
        moved._mean, moved._futures = paths[0], paths[1:]
        strays = ((misses[:, 1:] - misses[:, :1]) ** 2).sum(axis=0)
        return moved, float(upper_pvalue((misses[:, 0] ** 2).sum(), strays))

    def path(self, weights: Array, offset: Array | float = 0.0) -> Path:
        return Path(**self.of(weights, offset).model_dump(include={*Path.model_fields}))

    def of(self, weights: Array, offset: Array | float = 0.0) -> Forecast:
        """The forecast of a combination of the variables."""
        bands = np.quantile(self._futures @ weights + offset, [0.05, 0.95, 0.25, 0.75], axis=0).tolist()
        return Forecast(
            mean=(self._mean @ weights + offset).tolist(),
            se=np.sqrt(((weights @ self._moving_average) ** 2).sum(axis=1).cumsum()).tolist(),
            **dict(zip(("lower", "upper", "lower_50", "upper_50"), bands, strict=True)),
        )


def coming_shocks(estimate: Estimate) -> Array:
    """Past shocks, each measured against the volatility known before it, and restated at today's.

    The gaps' shocks and those unrelated to them are scaled apart, since either may calm down alone.
    """
    system, sigma = estimate.system, estimate.fit.sigma[0]
    unit = np.sqrt(np.diag(sigma))[:, None]
    axes = np.column_stack([estimate.beta, null_space((sigma @ estimate.beta / unit).T) / unit])
    shocks = system.residuals(estimate.fit)[system.usable] @ axes
    coefficients = estimate.rank + (system.lags + 1) * len(sigma) + system.short.shape[1]
    scaled = np.column_stack([_at_todays_size(column) for column in shocks.T])
    return scaled @ np.linalg.inv(axes) * (len(shocks) / max(len(shocks) - coefficients, 1)) ** 0.5


def _at_todays_size(shocks: Array) -> Array:
    size = np.abs(shocks)
    seed, candidates = size[:FIRST_SHOCKS].mean(), []
    for half_life in HALF_LIVES:
        kept = 0.5 ** (1 / half_life)
        total, weight = (
            lfilter([1], [1, -kept], np.r_[10 * first, rest]) for first, rest in ((seed, size), (1, 0 * size + 1))
        )
        candidates.append((total / weight).clip(0.05 * size.mean()))
    scale = min(
        candidates, key=lambda candidate: (np.log(candidate[:-1]) + size / candidate[:-1]).sum()
    )  # Laplace's likelihood
    return shocks / scale[:-1] * scale[-1]
