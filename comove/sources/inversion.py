"""`invert`: a series as the reciprocal of its source's, such as dollars per euro from euros per dollar.

The warehouse holds each vintage in the direction that the config asked for at the time, and its source key says which.
"""

from dataclasses import replace

import numpy as np

from comove.base.errors import SourceError
from comove.base.formatting import counted
from comove.base.periods import period_label
from comove.sources.series import Batch, SeriesInfo, Snapshot
from comove.stats.types import Array

# The source key of an inverted series starts with this.
INVERTED = "1/"


def is_inverted(info: SeriesInfo) -> bool:
    return (info.source_key or "").startswith(INVERTED)


def inverted(batch: Batch) -> Batch:
    """The reciprocals of a batch as its source gave it. Raises a `SourceError` if it holds a zero."""
    info, values = batch.info, batch.columns["value"]
    if len(zeros := np.unique(batch.columns["date"][values == 0])):
        first = period_label(zeros[0].item().date(), info.frequency)
        advice = " If zeros stand for missing values, add `missing: [0]`." if info.source in ("files", "url") else ""
        raise SourceError(
            f"{info.id} has `invert: true`, but its source has a zero for {first} "
            f"({counted(len(zeros), 'zero')} in all), and zero has no reciprocal.{advice}"
        )
    return replace(batch, info=_turned(info), columns={**batch.columns, "value": _reciprocals(values)})


def in_direction(data: Snapshot, *, invert: bool) -> Snapshot:
    """A stored vintage in the direction that is wanted now, which it may predate. A zero is then a missing value."""
    if is_inverted(data.info) == invert:
        return data
    kept = data.numbers != 0
    return Snapshot(_turned(data.info), data.dates[kept], _reciprocals(data.numbers[kept]))


def reciprocal_of(text: str) -> str:
    """The title or the units of a series' reciprocal. Applied twice, it gives the text back."""
    if text.startswith("1 / (") and text.endswith(")"):
        return text.removeprefix("1 / (").removesuffix(")")
    return f"1 / ({text})"


def _turned(info: SeriesInfo) -> SeriesInfo:
    key = info.source_key or ""
    return replace(
        info,
        title=info.title and reciprocal_of(info.title),
        units=info.units and reciprocal_of(info.units),
        source_key=key.removeprefix(INVERTED) if is_inverted(info) else INVERTED + key,
    )


def _reciprocals(values: Array) -> Array:
    """An infinite value stays so, for the gate to refuse."""
    with np.errstate(over="ignore"):
        return np.where(np.isfinite(values), 1 / values, values)
