"""Whether a relation that held before a date goes on holding, with 5% false alarms over all looks together.

Three signs in the gaps from the relation as it was estimated then share one boundary: a sum that grows too large, a run
of gaps that are all far out, and a step. The boundary is simulated once, for the whole horizon, from the data before
the start. docs/model.md gives the reasons for each part.
"""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import lfilter

from comove.stats.cointegration.long_run import persistence_bias
from comove.stats.kernels.moments import adf_moments
from comove.stats.kernels.regression import choose_lags, lagged_columns, least_squares
from comove.stats.kernels.replicates import PATH_VALUES, with_roots_below
from comove.stats.kernels.terms import Terms
from comove.stats.types import SIGNIFICANCE, Array, Mask

# How many recent changes measure turbulence, and how many of the largest are left out, so that a jump cannot hide.
TURBULENCE_WINDOWS = ((10, 3), (36, 4))
# Turbulence is seen late, so it counts a little more than in proportion.
CALMING_POWER = 1.2
SUM_WINDOWS = (12, 24, 48)
# Keeps the shortest sums from using up the false alarms.
HEAD_START = 8
# A crash and its rebound pass within three periods.
RUN = 4
# In the gap's standard deviations: the most that one gap adds to a sum, and the least step that counts.
CAP, LEAST_STEP = 3, 2.5
# The false alarms that the sum, the run and the step would each raise alone, before the joint boundary.
SHARES = (0.04, 0.015, 0.002)
REPLICATES = 999
BURN_IN = 100
MOST_LAGS = 4
POWER, POWER_DRAWS = 0.8, 100
SHIFTS_TRIED = np.geomspace(0.25, 32, 64)


@dataclass(frozen=True, eq=False)
class Gaps:
    """The gaps of a batch of samples, in standard deviations of the `before` rows that precede the start.

    `leverage` has a vector for each look. The square of a sum of them is what the estimates' error adds to the variance
    of that sum of gaps, in units of `long_run` squared.
    """

    values: Array
    before: int
    deviation: Array
    long_run: Array
    leverage: Array

    def shifted(self, size: float, first_look: int) -> Self:
        return replace(self, values=self.values + size * (np.arange(self.values.shape[1]) >= self.before + first_look))

    def signs(self, counted: Mask) -> Array:
        """The sum, the run and the step, as (batch, look, sign). `counted` is false at the outliers, over all rows."""
        gaps, volatility_ratio = self.values * counted, self._volatility_ratio(counted)
        capped = (gaps[:, self.before :] / volatility_ratio).clip(-CAP, CAP)
        looks = counted[self.before :]
        sums = [
            np.abs(_moving(capped, size))
            / np.sqrt(HEAD_START + _moving(looks, size) + (_moving(self.leverage * looks, size) ** 2).sum(axis=1))
            for size in (*SUM_WINDOWS, len(looks))
        ]
        lagged = [gaps[:, self.before - lag : gaps.shape[1] - lag] for lag in range(2 * RUN + 1)]
        lowest, highest = np.minimum.reduce(lagged[:RUN]), np.maximum.reduce(lagged[:RUN])
        # An average over the period in which a step comes lies halfway, so one period between the two runs is free.
        earlier = lagged[RUN + 1 :]
        step = np.maximum(lowest - np.maximum.reduce(earlier), np.minimum.reduce(earlier) - highest)
        run = np.maximum(lowest, -highest)
        watched = np.arange(len(looks)) >= RUN - 1
        outside = [watched * excursion.clip(0) / volatility_ratio for excursion in (run, step * (run > 1))]
        return np.stack([np.maximum.reduce(sums) / self.long_run, *outside], axis=2)

    def _volatility_ratio(self, counted: Mask) -> Array:
        """For each look, the factor by which the recent changes exceed those before the start; at least 1."""
        usable = counted[1:] & counted[:-1]
        changes = np.pad(np.diff(self.values) * usable, ((0, 0), (2, 0)))
        # A steady slide is no turbulence, so what the two changes before had in common is taken off.
        one, other = changes[:, 1:-1], changes[:, :-2]
        sizes = np.abs(changes[:, 2:] - np.minimum(one, other).clip(0) - np.maximum(one, other).clip(None, 0))
        past = np.sort(sizes[:, : self.before - 1][:, usable[: self.before - 1]], axis=1)
        sizes = np.where(usable, sizes, np.median(past, axis=1, keepdims=True))
        ratios = []
        for size, left_out in TURBULENCE_WINDOWS:
            recent = np.sort(sliding_window_view(sizes[:, self.before - size :], size, axis=1))[:, :, :-left_out]
            usual = past[:, : round(past.shape[1] * (1 - left_out / size))].mean(axis=1)
            # A peg may not move at all in most periods.
            ratios.append(recent.mean(axis=2) / np.maximum(usual, past.mean(axis=1) / 4)[:, None])
        return np.maximum.reduce(ratios).clip(1) ** CALMING_POWER


def _moving(values: Array | Mask, size: int) -> Array:
    """Sums of the last `size` along the last axis, or of all that there are."""
    sums = values.cumsum(axis=-1, dtype=float)
    sums[..., size:] = sums[..., size:] - sums[..., :-size]
    return sums


class Detector:
    """Set on `values`, the rows before the start, for so many `looks`. The first variable is the dependent one."""

    def __init__(self, values: Array, terms: Terms, looks: int, seed: int) -> None:
        self._values, self._terms, self._seed = values, terms, seed
        self._residual = self._fit(values.T[None])[0][0]
        self._lags = choose_lags(self._residual, "bic", "n", longest=min(MOST_LAGS, len(values) // 12))
        highest = np.concatenate(
            [gaps.signs(self._counted(looks)).max(axis=1) for gaps in self._stable(looks, REPLICATES)]
        )
        alone = np.array([np.quantile(maxima, 1 - share) for maxima, share in zip(highest.T, SHARES, strict=True)])
        alone = np.maximum(alone, [1e-9, 1, LEAST_STEP])
        self._boundary = alone * np.quantile((highest / alone).max(axis=1), 1 - SIGNIFICANCE)

    def gaps(self, samples: Array) -> Gaps:
        """Samples are (batch, variable, time), and start with the rows before the start."""
        (gaps, leverage), before = self._fit(samples), self._terms.nobs
        deviation = gaps[:, :before][:, self._terms.ordinary].std(axis=1, keepdims=True)
        gaps = gaps / deviation
        return Gaps(gaps, before, deviation, self._long_run_deviation(gaps[:, :before]), leverage)

    def path(self, gaps: Gaps, counted: Mask) -> Array:
        """The detector's path, as (batch, look). It alarms above 1."""
        return (gaps.signs(counted) / self._boundary).max(axis=2)

    def detectable_shifts(self, looks: int) -> list[float | None]:
        """The least lasting shifts, in the gap's deviations, that would have been seen four times in five by now:
        one at the first look, and one `RUN` looks ago."""
        stable, counted = list(self._stable(looks, POWER_DRAWS)), self._counted(looks)

        def least(first_look: int) -> float | None:
            def seen(size: float) -> bool:
                paths = [self.path(gaps.shifted(size, first_look), counted) for gaps in stable]
                return bool((np.concatenate(paths).max(axis=1) > 1).mean() >= POWER)

            at = bisect_left(SHIFTS_TRIED, True, key=seen)
            return float(SHIFTS_TRIED[at]) if at < len(SHIFTS_TRIED) else None

        return [least(0), least(looks - RUN)] if looks >= RUN else [None, None]

    def _counted(self, looks: int) -> Mask:
        return np.r_[self._terms.ordinary, np.ones(looks, bool)]

    def _fit(self, samples: Array) -> tuple[Array, Array]:
        """The gaps from least squares on the rows before the start, and the later rows' regressors, whitened."""
        terms, before = self._terms, self._terms.nobs
        ahead = samples.shape[2] - before
        fixed = np.column_stack([np.ones(before + ahead), terms.inside(ahead), terms.seasons(ahead)])
        on_fixed = np.linalg.pinv(fixed[:before] * terms.ordinary[:, None])
        purged = samples - samples[:, :, :before] @ on_fixed.T @ fixed.T
        past = purged[:, 1:, :before] * terms.ordinary
        others = np.linalg.solve(np.linalg.cholesky(past @ past.mT), purged[:, 1:])
        slopes = (purged[:, :1, :before] * terms.ordinary) @ others[:, :, :before].mT
        of_fixed = np.linalg.qr(on_fixed.T)[1] @ fixed[before:].T
        leverage = np.concatenate(
            [np.broadcast_to(of_fixed, (len(samples), *of_fixed.shape)), others[:, :, before:]], axis=1
        )
        return purged[:, 0] - (slopes @ others)[:, 0], leverage

    def _long_run_deviation(self, gaps: Array) -> Array:
        """The long-run deviation, from an autoregression that is corrected for bias.

        A kernel's estimate is far too small for a persistent gap.
        """
        moments = adf_moments(gaps, self._lags)
        coef = np.linalg.solve(moments[:, :-1, :-1], moments[:, :-1, -1:])
        variance = (moments[:, -1, -1] - (moments[:, -1:, :-1] @ coef)[:, 0, 0]) / gaps.shape[1]
        return (np.sqrt(variance) / self._reversion(-coef[:, 0, 0]))[:, None]

    def _reversion(self, estimate: Array) -> Array:
        nobs, width = self._values.shape
        return np.maximum(estimate - persistence_bias(1, width, nobs) * (1 - estimate.clip(0, 1) / 1.5), 1 / nobs)

    def _stable(self, looks: int, count: int) -> Iterator[Gaps]:
        """Batches of samples, each estimated afresh: the gap follows its autoregression, and the others are walks."""
        (nobs, width), random = self._values.shape, np.random.default_rng(self._seed)
        *regressors, change = lagged_columns(self._residual, self._lags)
        fit = least_squares(change, np.column_stack(regressors))
        reversion, short_run = self._reversion(-fit.coef[0]), fit.coef[1:]
        ar = np.r_[1 - reversion, 0 * short_run] + np.r_[short_run, 0] - np.r_[0, short_run]
        ar = with_roots_below(ar[None, ::-1], 1 - 1 / nobs)[0, ::-1]
        shocks = np.column_stack([fit.resid - fit.resid.mean(), np.diff(self._values[self._lags :, 1:], axis=0)])
        shocks, length = shocks[self._terms.usable(self._lags)].T, nobs + looks
        values = 4 * length * width + looks * (TURBULENCE_WINDOWS[-1][0] + self._terms.in_levels().shape[1])
        for batch in np.array_split(np.arange(count), min(count, 1 + count * values // PATH_VALUES)):
            drawn = shocks[:, random.integers(shocks.shape[1], size=(len(batch), BURN_IN + length))].swapaxes(0, 1)
            samples = drawn.cumsum(axis=2)
            samples[:, 0] = lfilter([1], np.r_[1, -ar], drawn[:, 0])
            yield self.gaps(samples[:, :, BURN_IN:])
