"""Long lines with about a point a pixel, so that a page stays small. It fetches the rest when a reader looks closer."""

from collections.abc import Sequence
from typing import Any

import numpy as np

# A long line keeps its last rows, and the highest and lowest of each stretch before them.
RECENT_ROWS, STRETCHES = 400, 320

Trace = dict[str, Any]


def is_long(trace: Trace) -> bool:
    return "line" in trace and len(trace["x"]) > RECENT_ROWS + 2 * STRETCHES


def thinned(traces: Sequence[Trace]) -> list[Trace]:
    """Lines of one length keep the same dates, which are chosen for the main one: that in the first tone."""
    main_last = sorted(filter(is_long, traces), key=lambda trace: -trace["tone"])
    kept = {length: _rows_kept(trace["y"]) for length, trace in {len(each["x"]): each for each in main_last}.items()}
    return [
        trace | {key: [trace[key][row] for row in kept[len(trace["x"])]] for key in "xy"} if is_long(trace) else trace
        for trace in traces
    ]


def _rows_kept(figures: list[float | None]) -> list[int]:
    values = np.array(figures, float)
    earlier = len(values) - RECENT_ROWS
    for_lowest, for_highest = np.nan_to_num(values, nan=np.inf), np.nan_to_num(values, nan=-np.inf)
    stretches = np.array_split(np.arange(earlier), STRETCHES)
    extremes = [rows[at] for rows in stretches for at in (for_lowest[rows].argmin(), for_highest[rows].argmax())]
    return np.unique([0, *extremes, *range(earlier, len(values))]).tolist()
