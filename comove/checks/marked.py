"""Warnings about what a source says of its own values: estimates, breaks, and a change of their multiplier."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from comove.base.formatting import abridged, counted
from comove.base.periods import period_label
from comove.checks.uses import Reach, within
from comove.records.results import Check, series_warning
from comove.sources.series import Batch

BREAKS_NAMED = 5


def marked_warnings(series: Batch, reaches: Sequence[Reach]) -> list[Check]:
    return [*estimate_warnings(series, reaches), *_break_warnings(series, reaches), *_scale_warnings(series, reaches)]


def estimate_warnings(series: Batch, reaches: Sequence[Reach]) -> list[Check]:
    if not (used := _used(series.estimates, reaches)):
        return []
    info, days = series.info, series.latest.dates.astype("datetime64[D]").tolist()
    detail = f"The file marks {counted(len(used), 'value')} of {info.id} as estimates or forecasts, "
    detail += f"{_span(series, used)}."
    observed = max(set(days) - set(series.estimates), default=date.max)
    if observed < used[-1]:
        detail += f" To test only observations, set `end: {period_label(observed, info.frequency)}`."
    advice = "Estimates are smoother than data, which can mislead the tests."
    return [series_warning(info.id, "Estimates", detail, advice)]


def _break_warnings(series: Batch, reaches: Sequence[Reach]) -> list[Check]:
    # A break is marked on the first value after it, so a sample that starts there has none.
    inner = [(date.fromordinal(first.toordinal() + 1), last) for first, last in reaches]
    if not (used := _used(series.breaks, inner)):
        return []
    periods = abridged([period_label(day, series.info.frequency) for day in used], BREAKS_NAMED)
    detail = f"The provider marks a break in {series.id} in {periods}: values before and after may not be comparable."
    advice = "If its level shifts there, keep the sample to one side with start or end, or name it in shifts_after."
    return [series_warning(series.id, "Break", detail, advice)]


def _scale_warnings(series: Batch, reaches: Sequence[Reach]) -> list[Check]:
    if not (used := _used(series.rescaled, reaches)):
        return []
    detail = (
        f"The provider gives {counted(len(used), 'value')} of {series.id}, {_span(series, used)}, with another "
        "unit multiplier (UNIT_MULT) than the last. They were converted to the units of the last."
    )
    return [
        series_warning(series.id, "Unit multiplier", detail, "Nothing, unless the series' chart shows a step there.")
    ]


def _used(days: Sequence[date], reaches: Sequence[Reach]) -> list[date]:
    dates = np.array(days, "datetime64[D]")
    return dates[within(dates, reaches)].tolist() if days else []


def _span(series: Batch, days: Sequence[date]) -> str:
    first, last = (period_label(day, series.info.frequency) for day in (days[0], days[-1]))
    return f"in {first}" if first == last else f"from {first} to {last}"
