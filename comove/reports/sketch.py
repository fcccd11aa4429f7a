"""The geometry of a small picture of the gap: its recent history running into the forecast."""

from dataclasses import dataclass

import numpy as np

from comove.stats.model.results import Forecast
from comove.stats.types import Array

WIDTH, HEIGHT, MARGIN = 240, 52, 3
PERIODS_SHOWN = 48
# A longer history would squeeze the forecast out of sight.
HISTORY_PER_FORECAST = 4


@dataclass(frozen=True)
class Sketch:
    """SVG coordinates. `periods` counts those of the history that are drawn; `mean` and `band` may be empty."""

    periods: int
    history: str
    mean: str
    band: str
    zero: float
    now: tuple[float, float]
    width: int = WIDTH
    height: int = HEIGHT


def sketch(history: Array, forecast: Forecast | None) -> Sketch:
    paths = (forecast.mean, forecast.lower, forecast.upper) if forecast else ([], [], [])
    ahead = len(paths[0])
    shown = history[-max(PERIODS_SHOWN, HISTORY_PER_FORECAST * ahead) :]
    everything = np.concatenate([shown, *paths, [0.0]])
    top, span = everything.max(), np.ptp(everything) or 1.0
    across = np.linspace(MARGIN, WIDTH - MARGIN, len(shown) + ahead).round(1)

    def down(values: Array) -> Array:
        return (MARGIN + (HEIGHT - 2 * MARGIN) * (top - values) / span).round(1)

    def points(values: Array, first: int) -> list[str]:
        return [f"{x:g},{y:g}" for x, y in zip(across[first:], down(values), strict=False)]

    last = len(shown) - 1
    mean, lower, upper = (points(np.array([shown[-1], *path]), last) if path else [] for path in paths)
    zero, level = down(np.array([0.0, shown[-1]])).tolist()
    return Sketch(
        periods=len(shown),
        history=" ".join(points(shown, 0)),
        mean=" ".join(mean),
        band=" ".join([*upper, *reversed(lower)]),
        zero=zero,
        now=(float(across[last]), level),
    )
