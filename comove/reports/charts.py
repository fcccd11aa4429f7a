"""Plotly figures as plain data. assets/charts.js draws them, and gives each `tone` its colour in the theme."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup
from numpy.typing import ArrayLike

from comove.base.formatting import VERDICT_WORDS
from comove.records.results import Headline, ScreenSummary
from comove.stats.types import NORMAL_95, SIGNIFICANCE

DASHES = ("solid", "dash", "dot", "dashdot")
SYMBOLS = {"cointegrated": "circle", "no_evidence": "circle-open"}
SPARKLINE_WIDTH, SPARKLINE_HEIGHT = 120, 30


@dataclass(frozen=True)
class Chart:
    caption: str
    figure: Markup
    tall: bool = False


def _text(text: str) -> str:
    """Plotly reads tags in labels, so they are escaped here as on a page."""
    return escape(text, quote=False)


def _values(values: ArrayLike) -> list[float | None]:
    return [None if value != value else float(f"{value:.7g}") for value in np.asarray(values, dtype=float).tolist()]


def _days(dates: ArrayLike) -> list[str]:
    return np.datetime_as_string(np.asarray(dates, dtype="datetime64[D]")).tolist()


def _chart(
    caption: str, traces: list[dict], x: dict, y: dict, rules: Sequence[dict] = (), *, tall: bool = False
) -> Chart:
    axes = {name: axis | {"title": {"text": _text(axis["title"])}} for name, axis in (("xaxis", x), ("yaxis", y))}
    layout = axes | {"shapes": list(rules), "showlegend": len(traces) > 1}
    figure = {"data": traces, "layout": layout}
    return Chart(caption, htmlsafe_json_dumps(figure, dumps=json.dumps, separators=(",", ":"), allow_nan=False), tall)


def _rule(level: float, dash: str = "dot") -> dict[str, Any]:
    return {
        "type": "line",
        "xref": "paper",
        "x0": 0,
        "x1": 1,
        "y0": level,
        "y1": level,
        "line": {"dash": dash, "width": 1},
    }


def _lines(x: list, lines: Mapping[str, ArrayLike], mode: str = "lines") -> list[dict]:
    return [
        {
            "x": x,
            "y": _values(y),
            "name": _text(name),
            "mode": mode,
            "tone": at,
            "line": {"dash": DASHES[at % 4], "width": 1.6},
        }
        for at, (name, y) in enumerate(lines.items())
    ]


def time_chart(
    caption: str,
    dates: ArrayLike,
    lines: Mapping[str, ArrayLike],
    unit: str,
    *,
    levels: Sequence[float] = (),
    axis: str = "Date",
    mark: pd.Timestamp | None = None,
) -> Chart:
    """`levels` are drawn as dotted horizontal lines, and `mark` as a vertical one."""
    rules = [_rule(level, "dot" if level else "solid") for level in levels]
    if mark is not None:
        day = mark.date().isoformat()
        rules.append(
            {
                "type": "line",
                "yref": "paper",
                "y0": 0,
                "y1": 1,
                "x0": day,
                "x1": day,
                "line": {"dash": "dash", "width": 1},
            }
        )
    return _chart(caption, _lines(_days(dates), lines), {"title": axis, "type": "date"}, {"title": unit}, rules)


def acf_chart(caption: str, series: Mapping[str, Sequence[float]], nobs: int, period: str) -> Chart:
    traces = [
        {"type": "bar", "x": list(range(1, len(acf) + 1)), "y": _values(acf), "name": _text(name), "tone": at}
        | ({"marker": {"pattern": {"shape": "/", "size": 4, "solidity": 0.7}}} if at else {})
        for at, (name, acf) in enumerate(series.items())
    ]
    band = NORMAL_95 / nobs**0.5
    return _chart(
        caption,
        traces,
        {"title": f"Lag, {period}s"},
        {"title": "Autocorrelation"},
        [_rule(band), _rule(-band)],
    )


def history_charts(entries: Mapping[Any, Headline], axis: str, subject: str) -> list[Chart]:
    """The p-value and the slopes along `axis`, whose keys are run numbers or ISO dates."""
    places, rows = list(entries), list(entries.values())
    x: dict[str, Any] = {"title": axis}
    if isinstance(places[0], int):
        x |= {"tickformat": "d", "dtick": 1 + len(places) // 8}
    pvalues = _lines(
        places, {"p-value": [np.nan if row.pvalue is None else row.pvalue for row in rows]}, "lines+markers"
    )
    pvalues[0] |= {
        "text": [VERDICT_WORDS[row.verdict] for row in rows],
        "marker": {"symbol": [SYMBOLS.get(row.verdict, "x") for row in rows], "size": 8},
    }
    ticks = [0.001, 0.01, 0.05, 0.2, 1]
    y = {
        "title": "p-value, log scale",
        "type": "log",
        "range": [-3.2, 0.1],
        "tickvals": ticks,
        "ticktext": [f"{t:g}" for t in ticks],
    }
    names = dict.fromkeys(name for row in rows for name in row.coef)
    slopes = {name: [row.coef.get(name, np.nan) for row in rows] for name in names}
    caption = f"The verdict's p-value {subject}. Filled points are cointegrated; the dotted line is 5%."
    charts = [_chart(caption, pvalues, x, y, [_rule(SIGNIFICANCE)])] if any(row.pvalue for row in rows) else []
    if slopes:
        charts.append(_chart(f"DOLS slopes {subject}", _lines(places, slopes, "lines+markers"), x, {"title": "Slope"}))
    return charts


def heat_map(screen: ScreenSummary) -> Chart:
    names = [_text(name) for name in screen.heat_series]
    strength = [[np.nan if p is None else -np.log10(max(p, 1e-10)) for p in row] for row in screen.heat]
    trace = {
        "type": "heatmap",
        "x": names,
        "y": names,
        "z": [_values(row) for row in strength],
        "zmin": 0,
        "xgap": 1,
        "ygap": 1,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "−log₁₀ p"}, "thickness": 12},
        "hovertemplate": "%{y} on %{x}<br>−log₁₀ p = %{z:.1f}<extra></extra>",
        "hoverongaps": False,
    }
    plain = {"type": "category", "showgrid": False}
    caption = "Engle-Granger among the series of the best pairs. Brighter is stronger; 2 means p = 0.01."
    y = plain | {"title": "Dependent series", "autorange": "reversed"}
    return _chart(caption, [trace], plain | {"title": "Regressor"}, y, tall=True)


@dataclass(frozen=True)
class Sparkline:
    """SVG coordinates: the line, the height of zero, and the height of the last point."""

    points: str
    zero: float
    last: float


def sparkline(values: np.ndarray) -> Sparkline:
    rows = np.unique(np.linspace(0, len(values) - 1, SPARKLINE_WIDTH).round().astype(int))
    shown = values[rows]

    def height(value: Any) -> Any:
        return np.round(3 + (SPARKLINE_HEIGHT - 6) * (values.max() - value) / np.ptp(values), 1)

    across = np.round(rows / rows[-1] * SPARKLINE_WIDTH, 1)
    return Sparkline(
        " ".join(f"{x},{y}" for x, y in zip(across, height(shown), strict=True)), height(0), height(shown[-1])
    )
