"""A chart of lines as arrays, for what draws it without a browser."""

from dataclasses import dataclass
from html import unescape
from typing import Any

import numpy as np
from numpy.typing import NDArray

from comove.base.formatting import printable
from comove.reports.charts import Chart
from comove.stats.types import Array

# The light theme's tones, as in assets/style.css.
TONES = ("#1f66b0", "#c9600f", "#23865a", "#8a4fb0")
INK, MUTED, RULE = "#1b2430", "#586575", "#dce1e7"

Places = NDArray[Any]


@dataclass(frozen=True)
class Line:
    """A line or, with a `marker` size, points. Only one with a `name` is in the legend."""

    name: str | None
    x: Places
    y: Array
    colour: str
    dash: str
    marker: float | None


@dataclass(frozen=True)
class Area:
    name: str
    x: Places
    lower: Array
    upper: Array
    colour: str
    opacity: float


@dataclass(frozen=True)
class Picture:
    """Places on the horizontal axis are days if it `is_dated`. `shapes` are the chart's rules and shadings."""

    lines: list[Line]
    areas: list[Area]
    shapes: list[dict[str, Any]]
    x_title: str
    y_title: str
    is_dated: bool
    is_log: bool

    @property
    def span(self) -> tuple[Any, Any]:
        places = np.concatenate([line.x for line in self.lines])
        return places.min(), places.max()


def picture_of(chart: Chart, since: np.datetime64 | None = None) -> Picture:
    """From that day on, or else from where the page's chart opens. An earlier day brings a linear scale."""
    x_axis, y_axis = chart.layout["xaxis"], chart.layout["yaxis"]
    is_dated, is_log = x_axis.get("type") == "date", y_axis.get("type") == "log" and since is None
    if since is None and is_dated and "range" in x_axis:
        since = np.datetime64(x_axis["range"][0])

    def drawn(trace: dict[str, Any]) -> tuple[Places, Array]:
        x, y = np.array(trace["x"], "datetime64[D]" if is_dated else float), np.array(trace["y"], float)
        return (x, y) if since is None else (x[x >= since], y[x >= since])

    lines, areas = [], []
    for before, trace in zip([None, *chart.traces], chart.traces, strict=False):
        name, colour = printable(unescape(trace["name"])), TONES[trace["tone"] % len(TONES)]
        if before and "fill" in trace:
            areas.append(Area(name.removesuffix(", bottom"), *drawn(trace), drawn(before)[1], colour, trace["shade"]))
        elif trace["line"]["width"]:
            marker = trace["marker"]["size"] if trace["mode"] == "markers" else None
            label = name if trace.get("showlegend", True) else None
            lines.append(Line(label, *drawn(trace), colour, trace["line"]["dash"], marker))
    titles = (unescape(axis["title"]["text"]) for axis in (x_axis, y_axis))
    return Picture(lines, areas, chart.layout["shapes"], next(titles), next(titles), is_dated, is_log)
