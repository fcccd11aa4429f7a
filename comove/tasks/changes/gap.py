"""How the gap of a relation or a member differs from the last run's, and the part of each cause."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np

from comove.records.changes import Change, GapChange, GapMove, LastShown
from comove.records.equations import gap_series
from comove.records.estimates import estimator_of
from comove.records.results import GapResult
from comove.sources.series import Snapshot
from comove.tasks.changes.steps import Step, Steps
from comove.transforms.news import Sample, contributions


def gap_move(steps: Steps[GapResult], change: Change) -> GapMove | None:
    """The move with the parts of the software and the config. None unless both have a gap of the same variables.

    Where the sample now ends earlier, every gap that is compared is that of today's last period.
    """
    previous, current = steps.previous.result, steps.current.result
    old, new, end = steps.previous.shown, steps.current.shown, current.end
    if not (old and new and previous.last_period and previous.end and end):
        return None
    if {"variables", "frequency"} & {*change.config_keys} or (old.badly_scaled and not new.badly_scaled):
        return None
    before, with_software, with_config = (
        _comparable_gap(step, steps.current, end) for step in (steps.previous, steps.new_software, steps.new_config)
    )
    if before is None:
        return None
    is_shorter = end < previous.end
    return GapMove(
        before=before,
        after=new.gap.value,
        before_period=current.last_period if is_shorter else previous.last_period,
        after_period=current.last_period,
        last_shown=LastShown(period=previous.last_period, value=old.gap.value) if is_shorter else None,
        from_software=None if with_software is None else with_software - before,
        from_config=None if with_software is None or with_config is None else with_config - with_software,
    )


def gap_change(
    steps: Steps[GapResult],
    previous_inputs: Mapping[str, Snapshot] | None,
    inputs: Mapping[str, Snapshot],
    change: Change,
    gap_keys: Sequence[str],
) -> GapChange | None:
    """The `gap_move` with the part of each series, which cannot be told without the `previous_inputs`."""
    previous, current = steps.previous.result, steps.current.result
    old, new, end = steps.previous.shown, steps.current.shown, current.end
    if not ((move := gap_move(steps, change)) and old and new and previous.end and end):
        return None

    # The data's parts are measured from the last step that had the old data.
    base = steps.previous
    if steps.new_config and _comparable_gap(steps.new_config, steps.current, end) is not None:
        base = steps.new_config
    base_gap, base_end = base.shown or old, base.result.end or previous.end
    revisions: dict[str, float] = {}
    moves: dict[str, float] = {}
    if previous_inputs and (change.revised_observations or base_end < end):
        samples = Sample(previous_inputs, min(base_end, end)), Sample(inputs, end)
        revisions, moves = contributions(current.config, base_gap.beta, *samples, change.revised_observations)
    if not np.isfinite([*revisions.values(), *moves.values()]).all():  # a blend of old and new can be undefined
        return None
    new_data = {key: moves.pop(key) for key in change.new_observations if key in moves}
    traced = gap_series(current.config) if previous_inputs else []
    from_series = {key: new_data.get(key, 0.0) + revisions.get(key, 0.0) for key in traced}

    return GapChange(
        **dict(move),
        from_series=from_series,
        from_estimates=move.after - move.before - sum(from_series.values()),
        from_new_data=new_data,
        from_revisions=revisions,
        from_known_values=moves,
        from_trend=base.result.trend * steps.current.periods_after(base_end),
        config_keys=list(gap_keys),
        previous_kind=old.kind,
        previous_estimator=estimator_of(previous),
        data_changed_estimator=(base_gap.kind, estimator_of(base.result)) != (new.kind, estimator_of(current)),
    )


def _comparable_gap(step: Step[GapResult] | None, current: Step[GapResult], end: date) -> float | None:
    """A step's gap, if it is the same gap as today's."""
    if not (step and step.shown and current.shown and step.shows_gap_of(current)):
        return None
    return None if step.shown.badly_scaled and not current.shown.badly_scaled else step.gap_by(end)
