"""The quoted series against its fair value over time, and what has moved that fair value."""

from collections.abc import Sequence
from math import floor, log10
from typing import Any

import numpy as np
import pandas as pd

from comove.base.formatting import counted, fixed
from comove.base.periods import period_span, when
from comove.records.units import capitalised
from comove.reports.charts import Chart, band, chart, days, line, point, without_hover
from comove.reports.tables import Number, Row, Table
from comove.reports.valuation.valued import FAIR_VALUE, ValuedGap
from comove.stats.types import Array
from comove.transforms.valuation.moves import TERMS

# A series in logs that has grown so many times over gets a logarithmic axis.
MANY_TIMES = 5
# The chart opens on the last rows that span at most so many usual ranges, if they are few, but on no fewer than these.
MOST_RANGES, FEWEST_ROWS = 12, 40
MARGIN = 0.05


def fair_value_chart(valued: ValuedGap, history: pd.DataFrame, x: dict[str, Any], marks: Sequence[dict]) -> Chart:
    """`history` has the columns actual, level, lower and upper, by date."""
    reading, noun = valued.reading, valued.level_noun
    dates, today = days(history.index), period_span(reading.period)[0].isoformat()
    ranged = history.dropna(subset=["lower", "upper"])  # a fill would bridge a missing stretch askew
    latest = point(reading.period, reading.actual, "Latest", 8)
    traces = [
        *band(days(ranged.index), ranged["lower"], ranged["upper"], "Usual range", tone=2),
        line(dates, history["level"], capitalised(noun), 2, "dash"),
        line(dates, history["actual"], "Actual"),
        latest if reading.is_latest else without_hover(latest) | {"showlegend": False},
    ]
    if reading.is_latest:
        traces.append(point(reading.period, reading.level, f"Latest {noun}", 6, tone=2))
    values = np.vstack([history[["actual", "lower", "upper"]], [reading.actual, reading.lower, reading.upper]])
    y: dict[str, Any] = {"title": valued.quoted_axis}
    y |= {"hoverformat": f",.{reading.decimals}f", "separatethousands": True}
    if is_log := _wants_log_axis(valued, values):
        y |= {"type": "log", "minorloglabels": "complete"}
        values = np.log10(values)
    if first := _first_row_shown(values):
        low, high = np.nanmin(values[first:]), np.nanmax(values[first:])
        y["range"] = [low - MARGIN * (high - low), high + MARGIN * (high - low)]
        start, end = history.index[first], pd.Timestamp(today)
        x = x | {"range": days([start, end + MARGIN / 2 * (end - start)])}
    elif is_log:
        y |= {"tickvals": _log_ticks(np.nanmin(values), np.nanmax(values)), "tickformat": ",.12~g"}
    against = noun if noun == FAIR_VALUE else f"its {noun}"
    against += f" ({valued.doubt})" if valued.doubt else ""
    caption = (
        f"{valued.quoted_heading} against {against}{', on a log scale' if is_log else ''}. The shading is the usual "
        "range: one standard deviation of the gap on either side, and no confidence interval."
    )
    return chart(caption, traces, x, y, marks, cropped=bool(first))


def _wants_log_axis(valued: ValuedGap, values: Array) -> bool:
    quoted = valued.reading.fair_value
    is_in_levels = valued.units[quoted.variable].log_scale and quoted.series != quoted.variable
    return bool(is_in_levels and 0 < MANY_TIMES * np.nanmin(values) < np.nanmax(values))


def _log_ticks(low: float, high: float) -> list[float]:
    """Round levels, given the logarithms of the extremes. Plotly's own leave the bottom of a short axis bare."""
    steps = (1, 1.5, 2, 3, 5, 7) if high - low < 1.5 else (1, 2, 5) if high - low < 3 else (1,)
    return [step * 10.0**power for power in range(floor(low), floor(high) + 1) for step in steps]


def _first_row_shown(values: Array) -> int:
    """Beside a long trend the gap would be too thin to see. Zero stands for the whole sample."""
    backwards = values[::-1]
    spans = np.fmax.accumulate(np.fmax.reduce(backwards, axis=1)) - np.fmin.accumulate(
        np.fmin.reduce(backwards, axis=1)
    )
    _, lower, upper = values[-1]
    shown = max(FEWEST_ROWS, int((spans <= MOST_RANGES * (upper - lower)).sum()))
    return len(values) - shown if 2 * shown <= len(values) else 0


def moves_table(valued: ValuedGap) -> Table:
    """It has no rows where nothing but a trend or the like bears on the fair value."""
    quoted, decimals = valued.reading.fair_value, valued.reading.decimals
    moves, noun = quoted.moves, capitalised(valued.level_noun)
    if largest := max((abs(part) for move in moves for part in move.parts.values()), default=0):
        decimals = min(max(decimals, 1 - floor(log10(largest))), decimals + 2)

    def cell(value: float, *, signed: bool = False) -> Number:
        return Number(fixed(value, decimals, signed=signed), value)

    sources = dict.fromkeys(name for move in moves for name in move.parts)
    rows: list[Row] = [(f"{noun} then", *(cell(move.before) for move in moves))]
    for name in sources:
        parts = (cell(move.parts.get(name, 0.0), signed=True) for move in moves)
        rows.append((f"From {_source(valued, name)}", *parts))
    now = when(valued.end) if valued.reading.is_latest else "now"
    rows.append((f"{noun} {now}", *(cell(quoted.level) for _ in moves)))
    header = (valued.quoted_heading, *(f"Over {counted(move.years, 'year')}" for move in moves))
    return Table(
        "fair-value-moves", f"What moved the {valued.level_noun}", header, rows if set(sources) - {TERMS} else []
    )


def _source(valued: ValuedGap, name: str) -> str:
    relation = valued.relation
    if name in relation.variables:
        return relation.label(name)
    if name in valued.series_names:
        return valued.series_names[name]
    terms = {
        "the trend": relation.trend or relation.alone,
        "the shift": relation.shifts_after,
        "seasons": relation.seasonal,
    }
    return " or ".join(term for term, is_declared in terms.items() if is_declared) or "the trend"
