"""The monitor of a table: its horizon, the relation at its start, and the detector's path."""

from collections.abc import Callable, Mapping
from datetime import timedelta

import numpy as np
import pandas as pd

from comove.base.periods import MONTHS, period_span
from comove.stats.calendar import Calendar, Period
from comove.stats.declared import SHORTEST_REGIME
from comove.stats.errors import InfeasibleTestError, SampleTooShortError
from comove.stats.model.detector import Detector
from comove.stats.results import Gap, Monitor
from comove.stats.table import Table
from comove.stats.types import Array

FEWEST_BEFORE = 40
NEAR_END = 0.85
# In standard deviations: a gap is far out from when it passes the first until it is back within the second.
FAR_OUT, BACK_WITHIN = 3, 2


def horizon_of(calendar: Calendar, span: Mapping[str, Period]) -> tuple[int, int]:
    """The first row monitored, which may lie past the sample, and the number of looks."""
    if span.keys() != {"from", "until"}:
        raise InfeasibleTestError("monitor needs `from` and `until`, and nothing else.")
    if calendar.dates is None or calendar.frequency is None:
        first = calendar.rows(span["from"], "monitor")[0]
        return first, int(str(span["until"])) - int(str(span["from"])) + 1
    start, end = (pd.Timestamp(period_span(str(span[key])[:10])[at]) for at, key in enumerate(("from", "until")))
    if months := MONTHS.get(calendar.frequency):
        origin, first, last = ((12 * day.year + day.month - 1) // months for day in (calendar.dates[0], start, end))
        return first - origin, last - first + 1
    # From the rows before the start alone, so that later rows cannot move the horizon.
    before = calendar.dates[calendar.dates < start]
    step = (before[-1] - before[0]) / (len(before) - 1) if len(before) > 1 else timedelta(1)
    still_to_come = max(0, int((start - calendar.dates[-1]) / step))
    return len(before) + still_to_come, round((end - start) / step) + 1


def monitor(
    table: Table, span: Mapping[str, Period], relation_in: Callable[[Table], tuple[list[str], float | None]], seed: int
) -> Monitor:
    """Watch a relation for a break.

    `relation_in` gives the variables of a table's relation, or none, and the verdict's p-value.
    """
    first, horizon = horizon_of(table.calendar, span)
    if horizon < 1:
        raise InfeasibleTestError("monitor: `until` lies before `from`.")
    if first < FEWEST_BEFORE:
        raise SampleTooShortError(
            f"monitor: the sample has {max(first, 0)} observations before {span['from']}, and it needs {FEWEST_BEFORE}."
        )
    nobs = len(table.values)
    looks = int(np.clip(nobs - first, 0, horizon))
    fixed = {"start": str(span["from"]), "until": str(span["until"]), "horizon": horizon, "looks": looks}
    if first > nobs:
        return Monitor(state="waiting", **fixed)
    before = table.head(first, SHORTEST_REGIME)
    names, pvalue = relation_in(before)
    if not names:
        return Monitor(state="no_relation", pvalue_at_start=pvalue, **fixed)
    watched = before.only(names)
    detector = Detector(watched.values, watched.terms, horizon, seed)
    sample = np.vstack([watched.values, table.observed[first:, table.positions(names)]])
    gaps, labels, ordinary = detector.gaps(sample.T[None]), table.labels[first:], table.terms.ordinary
    path = detector.path(gaps, ordinary)[0, :looks] if looks else np.empty(0)
    crossed = next((labels[at] for at in np.flatnonzero(path > 1)), None)
    deviations, unit = gaps.values[0, first:], gaps.deviation[0, 0]
    since, far = _far_out_since(deviations), np.flatnonzero((np.abs(deviations) >= FAR_OUT) & ordinary[first:])
    early, recent = (None, None) if crossed else detector.detectable_shifts(looks)
    return Monitor(
        state="alarm" if crossed else "waiting" if not looks else "ended" if looks == horizon else "quiet",
        variables=names,
        pvalue_at_start=pvalue,
        near_end=max(1, min(NEAR_END * horizon, horizon - 1)) <= looks < horizon,
        periods=labels[:looks],
        detector=path.tolist(),
        alarm=crossed,
        crossing=crossed,
        slopes=dict(zip(names[1:], watched.levels[0][1:].tolist(), strict=False)),
        gap=Gap(value=deviations[-1] * unit, standard_deviations=deviations[-1]) if looks else None,
        gaps=(deviations * unit).tolist(),
        far_out_since=None if since is None else labels[since],
        last_far_out=labels[far[-1]] if len(far) else None,
        detectable_shift=early,
        detectable_recent_shift=recent,
        **fixed,
    )


def _far_out_since(deviations: Array) -> int | None:
    since = None
    for at, size in enumerate(np.abs(deviations)):
        if size < BACK_WITHIN:
            since = None
        elif size >= FAR_OUT and since is None:
            since = at
    return since
