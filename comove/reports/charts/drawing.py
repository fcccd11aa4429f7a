"""Charts as PNG and SVG files, by Matplotlib. It is slow to import, so only an export or an email imports this."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from html import unescape
from typing import Any

import numpy as np
from matplotlib import dates, style, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from PIL import Image

from comove.base.formatting import printable
from comove.reports.charts import Chart
from comove.reports.charts.picture import INK, MUTED, RULE, TONES, Picture, picture_of

logger = logging.getLogger(__name__)

DASHES = {"solid": "-", "dash": "--", "dot": ":", "dashdot": "-."}
SHADINGS = {"recession": (MUTED, 0.15), "outlier": (TONES[3], 0.22)}
# Matplotlib's own font lacks Chinese, Japanese and Korean. Any of these that is installed fills in.
FURTHER_FONTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Malgun Gothic", "Arial Unicode MS")
SETTINGS = {
    "text.parse_math": False,  # a dollar sign is one
    "text.color": INK,
    "axes.edgecolor": RULE,
    "axes.labelcolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": RULE,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "svg.fonttype": "none",  # so that its text can be edited
    "svg.hashsalt": "comove",  # so that the same chart gives the same bytes
}
# A ranking with more bars than this names only those at its two ends.
MOST_BARS = 24
LONGEST_AXIS_TITLE = 30
PALETTE = 128


@contextmanager
def new_figure(inches: tuple[float, float], font_size: float) -> Iterator[Figure]:
    """Draw and save it within this block, where the user's own settings for Matplotlib do not apply."""
    with style.context(["default", SETTINGS | {"font.size": font_size, "font.family": _fonts()}]):
        yield Figure(figsize=inches, layout="constrained")


@cache
def _fonts() -> list[str]:
    installed = fontManager.get_font_names()
    return ["DejaVu Sans", *(font for font in FURTHER_FONTS if font in installed), "sans-serif"]


def saved(figure: Figure, form: str, dots_per_inch: int) -> bytes:
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        figure.savefig(stream := io.BytesIO(), format=form, dpi=dots_per_inch, metadata={"Date": None})
    if form == "png" and any("missing from font" in str(warning.message) for warning in raised):
        logger.warning("No installed font has all the letters of a chart, so its PNG shows boxes. Its SVG has them.")
    return stream.getvalue()


def with_few_colours(png: bytes) -> bytes:
    """A chart looks the same with a palette, in a third of the bytes."""
    Image.open(io.BytesIO(png)).convert("RGB").quantize(PALETTE).save(stream := io.BytesIO(), "png", optimize=True)
    return stream.getvalue()


def draw_chart(axes: Axes, chart: Chart, *, legend: bool = True) -> None:
    if chart.traces[0].get("orientation") == "h":
        _draw_ranking(axes, chart)
    else:
        draw_picture(axes, picture_of(chart), legend=legend)


def draw_picture(axes: Axes, picture: Picture, *, legend: bool = True) -> None:
    for line in picture.lines:
        form: dict[str, Any] = {"linestyle": DASHES[line.dash], "linewidth": 1.7}
        if line.marker:
            form = {"linestyle": "", "marker": "o", "markersize": 0.85 * line.marker}
        axes.plot(line.x, line.y, color=line.colour, label=line.name, **form)
    for area in picture.areas:
        axes.fill_between(area.x, area.lower, area.upper, color=area.colour, alpha=area.opacity, lw=0, label=area.name)
    axes.margins(x=0.015)
    limits = axes.get_xlim()
    for shape in picture.shapes:
        _draw_shape(axes, shape, picture)
    axes.set_xlim(limits)
    _label_axes(axes, picture)
    handles, labels = axes.get_legend_handles_labels()
    if legend and len(labels) > 1:
        place: dict[str, Any] = {"loc": "lower left", "bbox_to_anchor": (0, 1), "borderaxespad": 0.1, "borderpad": 0}
        axes.legend(handles, labels, ncols=5, frameon=False, fontsize="small", columnspacing=1.3, **place)


def _draw_shape(axes: Axes, shape: dict[str, Any], picture: Picture) -> None:
    if shape.get("xref") == "paper":
        axes.axhline(shape["y0"], color=MUTED, linewidth=0.8, linestyle=DASHES[shape["line"]["dash"]])
        return
    start, end = (dates.date2num(np.datetime64(shape[key].replace(" ", "T"))) for key in ("x0", "x1"))
    if end < dates.date2num(picture.span[0]):
        return
    name = shape.get("name")
    label = None if name in axes.get_legend_handles_labels()[1] else name
    if shape["type"] == "rect":
        colour, opacity = SHADINGS[shape["paint"]]
        axes.axvspan(start, end, color=colour, alpha=opacity, linewidth=0, label=label, zorder=0)
    else:
        axes.axvline(start, color=INK, linewidth=1, linestyle="--", label=label)


def _label_axes(axes: Axes, picture: Picture) -> None:
    if picture.is_dated:
        locator = dates.AutoDateLocator(minticks=2, maxticks=9 if axes.get_position().width > 0.3 else 5)
        axes.xaxis.set_major_locator(locator)
        axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))
    else:
        axes.set_xlabel(picture.x_title)
        axes.xaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    if picture.is_log:
        axes.set_yscale("log")
        low, high = axes.get_ylim()
        by_powers = ticker.LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,))
        axes.yaxis.set_major_locator(by_powers if high > 15 * low else ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        axes.yaxis.set_minor_locator(ticker.NullLocator())
    axes.yaxis.set_major_formatter(_tick_label)
    axes.set_ylabel(textwrap.fill(printable(picture.y_title), LONGEST_AXIS_TITLE, max_lines=2, placeholder="…"))
    axes.grid(axis="y")


def _tick_label(value: float, _: float) -> str:
    return f"{value:z,.12g}".replace("-", "−")


def _draw_ranking(axes: Axes, chart: Chart) -> None:
    """Each trace has the bars of one colour, and no value where the other has."""
    names = [printable(unescape(name)) for name in chart.traces[0]["y"]]
    rows, half = list(range(len(names))), MOST_BARS // 2
    if len(rows) > MOST_BARS:
        rows = rows[:half] + rows[-half:]
        axes.set_title(f"The {half} highest and the {half} lowest of {len(names)}", loc="left", fontsize="small")
    for trace in chart.traces:
        values = np.array(trace["x"], float)[rows]
        axes.barh(np.arange(len(rows)), values, 0.72, color=TONES[trace["tone"]])
    axes.set_yticks(range(len(rows)), [names[row] for row in rows], fontsize="small" if len(rows) < 15 else "x-small")
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.axvline(0, color=MUTED, linewidth=0.8)
    axes.xaxis.set_major_formatter(_tick_label)
    axes.set_xlabel(unescape(chart.layout["xaxis"]["title"]["text"]))
    axes.grid(axis="x")
