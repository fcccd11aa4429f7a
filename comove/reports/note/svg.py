"""The geometry of a note's chart as inline SVG. Every run draws these, so they need no plotting library."""

from dataclasses import dataclass
from math import ceil, floor, log10

import numpy as np
import pandas as pd

from comove.base.formatting import fixed
from comove.reports.charts.picture import Picture, Places
from comove.stats.types import Array

WIDTH, HEIGHT, TOP, BOTTOM, RIGHT = 340, 190, 8, 22, 14
# The width of a digit, for the margin that the labels of values need.
DIGIT = 7.2
MOST_TICKS = 6
MONTHS_BETWEEN_TICKS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)


@dataclass(frozen=True)
class Mark:
    """A `kind` of area, line, dashes or dot, with its points in SVG's coordinates."""

    kind: str
    colour: str
    points: list[tuple[float, float]]

    @property
    def path(self) -> str:
        return " ".join(f"{x:g},{y:g}" for x, y in self.points)


@dataclass(frozen=True)
class Plot:
    """Ticks are labels by their coordinate. The plot lies between `left` and `right`."""

    marks: list[Mark]
    x_ticks: dict[float, str]
    y_ticks: dict[float, str]
    left: float
    right: float = WIDTH - RIGHT
    width: int = WIDTH
    height: int = HEIGHT


def plot_of(picture: Picture) -> Plot:
    """The picture must be dated, and on a linear scale."""
    edges = [values for area in picture.areas for values in (area.lower, area.upper)]
    values = np.concatenate([*(line.y for line in picture.lines), *edges])
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    margin = 0.04 * (high - low) or abs(high) or 1.0
    low, high = low - margin, high + margin
    levels, (first, last) = _round_levels(low, high), picture.span
    left = 8 + DIGIT * max(map(len, levels.values()))

    def across(days: Places) -> Array:
        return (left + (WIDTH - RIGHT - left) * ((days - first) / (last - first))).round(1)

    def down(numbers: Array) -> Array:
        return (TOP + (HEIGHT - TOP - BOTTOM) * (high - numbers) / (high - low)).round(1)

    def points(days: Places, numbers: Array) -> list[tuple[float, float]]:
        known = np.isfinite(numbers)
        return list(zip(across(days[known]).tolist(), down(numbers[known]).tolist(), strict=True))

    marks = [
        Mark("area", area.colour, points(area.x, area.upper) + points(area.x, area.lower)[::-1])
        for area in picture.areas
    ]
    for line in picture.lines:
        kind = "dot" if line.marker else "line" if line.dash == "solid" else "dashes"
        marks.append(Mark(kind, line.colour, points(line.x, line.y)))
    dates = _round_dates(pd.Timestamp(first), pd.Timestamp(last))
    x_ticks = dict(zip(across(np.array(list(dates), "datetime64[D]")).tolist(), dates.values(), strict=True))
    return Plot(marks, x_ticks, dict(zip(down(np.array(list(levels))).tolist(), levels.values(), strict=True)), left)


def _round_levels(low: float, high: float) -> dict[float, str]:
    power = floor(log10((high - low) / MOST_TICKS))
    step = next(step for size in (1, 2, 5, 10) if (high - low) / (step := size * 10.0**power) <= MOST_TICKS)
    decimals = max(0, -floor(log10(step) + 1e-9))
    return {at * step: fixed(at * step, decimals) for at in range(ceil(low / step), floor(high / step) + 1)}


def _round_dates(first: pd.Timestamp, last: pd.Timestamp) -> dict[pd.Timestamp, str]:
    months = pd.date_range(first, last, freq="MS")
    step = next((step for step in MONTHS_BETWEEN_TICKS if len(months) <= MOST_TICKS * step), 1200)
    kept = months[(12 * months.year + months.month - 1) % step == 0]
    return {day: f"{day:%Y}" if step >= 12 else f"{day:%Y-%m}" for day in kept}
