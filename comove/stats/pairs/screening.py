"""Cutting a screen into strips that can run anywhere, and the exact test for pairs that the kernel marks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from math import isqrt

import numpy as np
from numpy.typing import NDArray

from comove.stats.errors import InfeasibleTestError
from comove.stats.kernels.mackinnon import tau_critical_values
from comove.stats.kernels.regression import choose_lags, lagged_columns, least_squares, residuals, with_constant
from comove.stats.pairs.kernels import Block, pair_taus, series_taus
from comove.stats.pairs.rounding import Rounding
from comove.stats.types import MIN_OBSERVATIONS, Array, Criterion

# Series on each side of a tile. Smaller tiles spend their time in the interpreter; larger ones outgrow the cache.
TILE = 100
# Pairs by squared lags, which holds a tile's moment matrices to 80 MB.
TILE_VALUES = 5_000_000
TESTED, TOO_SHORT, DUPLICATE, DEGENERATE = range(4)
TEST = np.dtype([("y", "i4"), ("x", "i4"), ("stat", "f8"), ("lags", "i2"), ("nobs", "i4"), ("outcome", "i1")])

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class DatedValues:
    """A series' values, on `days` that rise."""

    days: NDArray[np.int64]
    values: Array
    rounding: Rounding


@dataclass(frozen=True)
class LagRule:
    """How a screen chooses its lags. With no criterion, `longest` lags are used."""

    longest: int
    criterion: Criterion | None

    @property
    def tile(self) -> int:
        return min(TILE, isqrt(TILE_VALUES) // (self.longest + 2))

    @property
    def fewest_observations(self) -> int:
        return max(MIN_OBSERVATIONS, 2 * self.longest + 12)


@dataclass(frozen=True, eq=False)
class Strip:
    """The tests of a few series against many, on one calendar. `numbers` are their places in the screen."""

    numbers: Indices
    values: Array
    rounding: Sequence[Rounding]
    rows: int
    against: int
    rule: LagRule
    both_ways: bool

    def __call__(self) -> NDArray[np.void]:
        """Test the first `rows` series against those from `against` on."""
        first = Block(self.values[: self.rows], self.rule.longest)
        found = []
        for start in range(self.against, len(self.values), self.rule.tile):
            tile = self.values[start : start + self.rule.tile]
            others = first if (start, len(tile)) == (0, self.rows) else Block(tile, self.rule.longest)
            forward, backward, nobs = pair_taus(first, others, self.rule.criterion)
            row, column = np.nonzero(np.arange(self.rows)[:, None] < start + np.arange(nobs.shape[1]))
            for y, x, taus in ((row, start + column, forward), (start + column, row, backward))[: 1 + self.both_ways]:
                tests = np.zeros(len(row), TEST)
                tests["y"], tests["x"], tests["nobs"] = y, x, nobs[row, column]
                tests["stat"], tests["lags"] = taus.stat[row, column], taus.lags[row, column]
                found.append(tests)
        tests = np.concatenate(found)
        short = tests["nobs"] < self.rule.fewest_observations
        tests["stat"][short], tests["outcome"][short] = np.nan, TOO_SHORT
        for at in np.flatnonzero(np.isnan(tests["stat"]) & ~short):
            tests["stat"][at], tests["lags"][at], tests["outcome"][at] = self._by_qr(tests["y"][at], tests["x"][at])
        tests["y"], tests["x"] = self.numbers[tests["y"]], self.numbers[tests["x"]]
        return tests

    def _by_qr(self, y: int, x: int) -> tuple[float, int, int]:
        shared = ~np.isnan(self.values[y] + self.values[x])
        pair = self.values[[y, x]][:, shared]
        if not np.ptp(pair, axis=1).all():
            return np.nan, 0, DEGENERATE
        dependent, regressor = pair - pair.mean(axis=1, keepdims=True)
        residual = residuals(dependent, with_constant(regressor))
        slope = dependent @ regressor / (regressor @ regressor)
        noise = self.rounding[y].of(pair[0]) + abs(slope) * self.rounding[x].of(pair[1])
        if residual @ residual <= noise @ noise:  # nothing is left but the rounding of the two
            return np.nan, 0, DUPLICATE
        try:
            lags = choose_lags(residual, self.rule.criterion or self.rule.longest, "n", longest=self.rule.longest)
            *regressors, change = lagged_columns(residual, lags)
            fit = least_squares(change, np.column_stack(regressors))
        except InfeasibleTestError:
            return np.nan, 0, DEGENERATE
        return fit.coef[0] / fit.se[0], lags, TESTED


def strips(series: Sequence[DatedValues], rule: LagRule, *, first_only: bool = False) -> Iterator[Strip]:
    """Strips of all ordered pairs or, with `first_only`, the first series as the dependent one against each other."""
    groups = _calendars(series)
    for (one, one_days), (other, other_days) in combinations_with_replacement(groups, 2):
        same = one is other
        members = one if same else one + other
        days = one_days if same else np.intersect1d(one_days, other_days)
        days = np.r_[days, np.full(max(0, rule.longest + 2 - len(days)), np.iinfo(np.int64).max)]
        values = _on_calendar([series[number] for number in members], days)
        rounding = [series[number].rounding for number in members]
        for start in range(0, len(one), rule.tile):
            rows = min(1 if first_only else rule.tile, len(one) - start)
            against = 0 if same else len(one) - start
            if not first_only or one[start] == 0:
                numbers = np.array(members[start:])
                yield Strip(numbers, values[start:], rounding[start:], rows, against, rule, not first_only)


def looks_integrated(series: Sequence[DatedValues], rule: LagRule) -> NDArray[np.bool_]:
    """Whether each series looks I(1).

    False where ADF rejects a unit root at 1% in the level or around a trend, or not at 5% in differences.
    """
    verdicts, mean, trend = [], tau_critical_values("c"), tau_critical_values("ct")
    for start in range(0, len(series), TILE):
        part = series[start : start + TILE]
        levels = np.full((len(part), max(len(item.values) for item in part)), np.nan)
        for row, item in zip(levels, part, strict=True):
            row[: len(item.values)] = item.values
        time = np.where(np.isnan(levels), np.nan, np.arange(levels.shape[1]))
        time -= np.nanmean(time, axis=1, keepdims=True)
        detrended = levels - time * (np.nansum(levels * time, axis=1) / np.nansum(time**2, axis=1))[:, None]
        in_level, around_trend, in_differences = (
            series_taus(values, rule.longest, rule.criterion) for values in (levels, detrended, np.diff(levels))
        )
        verdicts.append((in_level > mean["1%"]) & (around_trend > trend["1%"]) & (in_differences < mean["5%"]))
    return np.concatenate(verdicts)


def _calendars(series: Sequence[DatedValues]) -> list[tuple[list[int], NDArray[np.int64]]]:
    """Group the series so that each is unbroken on its group's days. Only holidays make more than one group."""
    groups: list[tuple[list[int], NDArray[np.int64]]] = []
    for number, item in enumerate(series):
        for at, (members, days) in enumerate(groups):
            if np.array_equal(days, item.days):
                members.append(number)
                break
            low, high = max(days[0], item.days[0]), min(days[-1], item.days[-1])
            theirs, ours = (
                calendar[calendar.searchsorted(low) : calendar.searchsorted(high, "right")]
                for calendar in (days, item.days)
            )
            if np.array_equal(theirs, ours) and len(ours):
                members.append(number)
                groups[at] = members, days if len(ours) == len(item.days) else np.union1d(days, item.days)
                break
        else:
            groups.append(([number], item.days))
    return groups


def _on_calendar(series: Sequence[DatedValues], days: NDArray[np.int64]) -> Array:
    values = np.full((len(series), len(days)), np.nan)
    for row, item in zip(values, series, strict=True):
        if np.array_equal(item.days, days):
            row[:] = item.values
        else:
            places = days.searchsorted(item.days).clip(max=len(days) - 1)
            kept = days[places] == item.days
            row[places[kept]] = item.values[kept]
    return values
