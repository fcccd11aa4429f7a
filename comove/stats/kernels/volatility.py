"""How large each date's shocks are, so that turbulent dates do not dominate an estimate."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from comove.stats.types import Array

OUTLIER_SIZE = 3.5
EPISODE_GAP = 4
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

    def episodes(self) -> NDArray[np.intp]:
        """For each date, the first date of the run of outliers it lies in, or itself."""
        start = np.arange(len(self.surprise))
        outliers = np.flatnonzero(self.surprise > OUTLIER_SIZE)
        for previous, current in pairwise(outliers):
            if current - previous <= EPISODE_GAP:
                start[previous : current + 1] = start[previous]
        return start


def measure_volatility(table: Array) -> Volatility:
    change = np.diff(table, axis=0)
    size = np.abs(change - np.median(change, axis=0))
    size /= size.mean(axis=0)
    reach = max(10, round(len(size) ** 0.5))
    windows = np.sort(sliding_window_view(size, 2 * reach + 1, axis=0))
    kept = windows[..., : round(KEPT_SHARE * windows.shape[-1])]
    typical = np.sqrt((kept**2).mean(axis=-1) / KEPT_VARIANCE)
    local = np.maximum(np.pad(typical, ((reach, reach), (0, 0)), "edge"), QUIET_FLOOR)
    return Volatility(np.sqrt((local**2).mean(axis=1)), (size / local).max(axis=1))
