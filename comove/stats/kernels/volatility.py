"""How large each date's shocks are, so that turbulent dates do not dominate an estimate."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from comove.stats.types import Array

OUTLIER_SIZE = 3.5
EPISODE_GAP = 4
# A quarter of working days on either side. Wider windows would cost more than in proportion to the rows.
LONGEST_REACH = 64
# A rate pinned at zero has no local volatility; without a floor those years would get all the weight.
QUIET_FLOOR = 0.3
# The local scale leaves out a window's largest shocks, or a crash and its rebound would hide themselves.
KEPT_SHARE = 0.85
KEPT_VARIANCE = 0.52  # of the smallest 85% of standard normal draws


@dataclass(frozen=True)
class Volatility:
    """For each first difference: the local scale, and the largest shock in units of it."""

    scale: Array
    surprise: Array

    def weights(self, lags: int) -> Array:
        """Row weights of a regression on `lags` differences; an outlier on either side counts less."""
        worst = sliding_window_view(self.surprise, lags + 1).max(axis=1)
        return 1 / (self.scale[lags:] * np.maximum(1, worst / OUTLIER_SIZE) ** 2)

    def calmed(self, width: int) -> "Volatility":
        """With the scale drawn towards a constant, as far as its moves are those of noise in `width` variables."""
        logs = np.log(self.scale)
        noise = 1.8 / ((2 * window_reach(len(logs)) + 1) * width)
        return Volatility(np.exp((logs - logs.mean()) * max(0, 1 - noise / max(logs.var(), noise))), self.surprise)

    def episodes(self, tail: int = 0) -> NDArray[np.intp]:
        """For each date, the first date of the run of outliers it lies in or follows within `tail`, or itself."""
        start = np.arange(len(self.surprise))
        outliers = np.flatnonzero(self.surprise > OUTLIER_SIZE)
        for previous, current in pairwise(outliers):
            if current - previous <= EPISODE_GAP:
                start[previous : current + 1] = start[previous]
        for outlier in outliers:
            start[outlier : outlier + tail + 1] = start[outlier]
        return start


def window_reach(nobs: int) -> int:
    return min(max(10, round(nobs**0.5)), LONGEST_REACH)


def measure_volatility(table: Array) -> Volatility:
    change = np.diff(table, axis=0)
    size = np.abs(change - np.median(change, axis=0))
    size /= size.mean(axis=0)
    reach = window_reach(len(size))
    windows, kept = sliding_window_view(size.T**2, 2 * reach + 1, axis=1), round(KEPT_SHARE * (2 * reach + 1))
    typical = np.sqrt(np.column_stack([np.sort(own)[:, :kept].mean(axis=1) for own in windows]) / KEPT_VARIANCE)
    local = np.maximum(np.pad(typical, ((reach, reach), (0, 0)), "edge"), QUIET_FLOOR)
    return Volatility(np.sqrt((local**2).mean(axis=1)), (size / local).max(axis=1))
