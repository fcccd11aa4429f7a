"""Plotly figures as plain data. assets/charts.js draws them, and gives each `tone` its colour in the theme.

A chart's file of numbers, its picture in the note and its slide are all made from the same data.
"""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from html import escape
from math import floor, log10
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from numpy.typing import ArrayLike

from comove.base.periods import Frequency, period_span
from comove.records.units import Unit
from comove.reports.charts.thinning import is_long, thinned

DASHES = ("solid", "dash", "dot", "dashdot")
DATE_FORMATS = {"annual": "%Y", "semiannual": "%Y-%m", "quarterly": "%YQ%q", "monthly": "%Y-%m"}
# A page holds so many figures of each value. A hover shows so many of the largest, and enough to tell the values apart.
PAGE_DIGITS, HOVER_DIGITS, DIGITS_OF_RANGE = 7, 4, 3


@dataclass
class Chart:
    """`traces` and `layout` are Plotly's, and `unit` is that of the values.

    A `cropped` chart opens on part of its dates, and has a button for the rest. `link` leads from its page to the file
    of its numbers, once that is written. Where its axis has words for numbers, that file's `first_column` has the
    numbers, with a heading.
    """

    caption: str
    traces: list[dict[str, Any]]
    layout: dict[str, Any]
    unit: str
    tall: bool = False
    cropped: bool = False
    link: str | None = None
    link_to_long_lines: str | None = None
    first_column: tuple[str, Sequence[int]] | None = None

    @property
    def figure(self) -> Markup:
        """The JSON that a page embeds. Long lines are thinned if `link_to_long_lines` leads to the whole ones."""
        traces = thinned(self.traces) if self.link_to_long_lines else self.traces
        return _as_json({"data": [_rounded(trace) for trace in traces], "layout": self.layout})

    @property
    def long_lines(self) -> str | None:
        """The script behind that link. A page that is opened from a disk may load no other kind of file."""
        whole = {at: _rounded(trace) for at, trace in enumerate(self.traces) if is_long(trace)}
        points = {at: {"x": trace["x"], "y": trace["y"]} for at, trace in whole.items()}
        return f"document.currentScript.lines = {_as_json(points)};\n" if points else None


def _as_json(value: object) -> Markup:
    return htmlsafe_json_dumps(value, dumps=json.dumps, separators=(",", ":"), allow_nan=False)


def _rounded(trace: dict[str, Any]) -> dict[str, Any]:
    def short(values: list) -> list:
        return [float(f"{value:.{PAGE_DIGITS}g}") if isinstance(value, float) else value for value in values]

    key = key_of_values(trace)
    return trace | {key: [short(row) for row in trace[key]] if key == "z" else short(trace[key])}


def key_of_values(trace: Mapping[str, Any]) -> str:
    """Which of x, y and z holds a trace's numbers."""
    if trace.get("type") == "heatmap":
        return "z"
    return "x" if trace.get("orientation") == "h" else "y"


def plain(text: str) -> str:
    """Escape a label. Plotly reads tags in labels, so they are escaped here as on a page."""
    return escape(text, quote=False)


def numbers(values: ArrayLike) -> list[float | None]:
    return [None if value != value else value for value in np.asarray(values, dtype=float).tolist()]


def days(dates: ArrayLike) -> list[str]:
    return np.datetime_as_string(np.asarray(dates, dtype="datetime64[D]")).tolist()


def date_axis(frequency: Frequency, title: str = "Date") -> dict[str, Any]:
    return {"title": title, "type": "date", "hoverformat": DATE_FORMATS.get(frequency, "%Y-%m-%d")}


def gap_axis(unit: Unit, title: str = "Gap") -> dict[str, Any]:
    """An axis of differences in a variable."""
    return {"title": unit.titled(title), "unit": unit.of_difference}


def chart(
    caption: str,
    traces: list[dict],
    x: dict,
    y: dict,
    shapes: Sequence[dict] = (),
    *,
    tall: bool = False,
    cropped: bool = False,
    legend: bool = True,
    unit: str | None = None,
) -> Chart:
    """The values' unit is `unit`, or else the `unit` or the `title` of their axis."""
    axes, key = {"x": dict(x), "y": dict(y)}, key_of_values(traces[0])
    if key == "z":
        traces = [trace | {"zhoverformat": _hover_format(traces)} for trace in traces]
    else:
        unit = axes[key].pop("unit", axes[key]["title"])
        axes[key].setdefault("hoverformat", _hover_format(traces))
    layout: dict[str, Any] = {
        f"{name}axis": axis | {"title": {"text": plain(axis["title"])}} for name, axis in axes.items()
    }
    entries = len(traces) + sum(shape.get("showlegend", False) for shape in shapes)
    layout |= {"shapes": list(shapes), "showlegend": legend and entries > 1}
    return Chart(caption, traces, layout, unit or "", tall, cropped)


def _hover_format(traces: Sequence[dict]) -> str:
    """A fixed number of decimals, since significant figures would turn 19,900 into 1.99e+4."""
    values = np.concatenate([np.array(trace[key_of_values(trace)], float).ravel() for trace in traces])
    return f",.{decimals_for(values)}f"


def decimals_for(figures: ArrayLike) -> int:
    """One number of decimals that suits all these figures."""
    values = np.asarray(figures, float)
    if not (values := values[np.isfinite(values)]).any():
        return 0
    largest, spread = np.abs(values).max(), np.ptp(values)
    decimals = HOVER_DIGITS - 1 - floor(log10(largest))
    if spread > 10**-PAGE_DIGITS * largest:
        decimals = max(decimals, DIGITS_OF_RANGE - 1 - floor(log10(spread)))
    if values.min() > 0:  # a series that has grown many times over would lose its early values
        decimals = max(decimals, min(decimals + 3, DIGITS_OF_RANGE - 1 - floor(log10(values.min()))))
    return max(decimals, 0)


def rule(level: float, dash: str = "dot") -> dict[str, Any]:
    line = {"dash": dash, "width": 1}
    return {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": level, "y1": level, "line": line}


def upright(day: datetime) -> dict[str, Any]:
    x, line = day.date().isoformat(), {"dash": "dash", "width": 1.2}
    return {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "x0": x, "x1": x, "line": line}


def line(x: list, y: ArrayLike, name: str, tone: int = 0, dash: str = "solid", mode: str = "lines") -> dict[str, Any]:
    style = {"dash": dash, "width": 1.6}
    return {"x": x, "y": numbers(y), "name": plain(name), "mode": mode, "tone": tone, "line": style}


def point(period: str, value: float, name: str, size: int, tone: int = 0) -> dict[str, Any]:
    """A reading. Its hover names its period, which may be shorter than those of the chart."""
    marker = line([period_span(period)[0].isoformat()], [value], name, tone, mode="markers")
    return marker | {"marker": {"size": size}, "hovertemplate": f"%{{y}} ({period})"}


def without_hover(marker: dict[str, Any]) -> dict[str, Any]:
    """For a point that only repeats the end of a line."""
    return {key: value for key, value in marker.items() if key != "hovertemplate"} | {"hoverinfo": "skip"}


def lines(x: list, named: Mapping[str, ArrayLike], mode: str = "lines") -> list[dict]:
    return [line(x, y, name, at, DASHES[at % 4], mode) for at, (name, y) in enumerate(named.items())]


def band(x: list, lower: ArrayLike, upper: ArrayLike, name: str, shade: float = 0.18, tone: int = 0) -> list[dict]:
    """Two traces without lines, the second filled down to the first."""
    edge = {"x": x, "mode": "lines", "line": {"width": 0}, "tone": tone, "showlegend": False}
    return [
        edge | {"y": numbers(upper), "name": f"{name}, top"},
        edge | {"y": numbers(lower), "name": f"{name}, bottom", "fill": "tonexty", "shade": shade},
    ]


def time_chart(
    caption: str,
    dates: ArrayLike,
    named: Mapping[str, ArrayLike],
    x: dict[str, Any],
    y: dict[str, Any],
    *,
    levels: Sequence[float] = (),
    mark: datetime | None = None,
) -> Chart:
    """A chart of lines over time. `levels` are drawn as dotted horizontal lines, and `mark` as a vertical one."""
    shapes = [rule(level, "dot" if level else "solid") for level in levels]
    shapes += [] if mark is None else [upright(mark)]
    return chart(caption, lines(days(dates), named), x, y, shapes)
