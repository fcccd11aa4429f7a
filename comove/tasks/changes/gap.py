"""How a relation's gap differs from the last run's, and the part of each cause."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from comove.records.changes import Change, GapChange, LastShown
from comove.records.equations import gap_series
from comove.records.estimates import estimator_of
from comove.records.results import RelationResult
from comove.sources.series import Snapshot
from comove.tasks.changes.steps import Step, Steps
from comove.transforms.news import Sample, contributions

# Keys that shape an analysis, but neither its verdict nor its gap.
TEXTBOOK_KEYS = {"dols_lags", "unit_root_trend"}


def gap_change(
    steps: Steps, previous_inputs: Mapping[str, Snapshot], inputs: Mapping[str, Snapshot], change: Change
) -> GapChange | None:
    """None unless both results have a gap of the same variables.

    Where the sample now ends earlier, every gap that is compared is that of today's last period.
    """
    previous, current = steps.previous.result, steps.current.result
    old, new, end = steps.previous.shown, steps.current.shown, current.end
    if not (old and new and previous.analysis and current.analysis and previous.end and end):
        return None
    if {"variables", "frequency"} & {*change.config_keys} or (old.badly_scaled and not new.badly_scaled):
        return None
    before, with_software, with_config = (
        _comparable_gap(step, steps.current, end) for step in (steps.previous, steps.new_software, steps.new_config)
    )
    if before is None:
        return None

    # The data's parts are measured from the last step that had the old data.
    base = steps.new_config if steps.new_config and with_config is not None else steps.previous
    base_gap, base_end = base.shown or old, base.result.end or previous.end
    revisions: dict[str, float] = {}
    moves: dict[str, float] = {}
    if change.revised_observations or base_end < end:
        samples = Sample(previous_inputs, min(base_end, end)), Sample(inputs, end)
        revisions, moves = contributions(current.config, base_gap.beta, *samples, change.revised_observations)
    if not np.isfinite([*revisions.values(), *moves.values()]).all():  # a blend of old and new can be undefined
        return None
    new_data = {key: moves.pop(key) for key in change.new_observations if key in moves}
    from_series = {key: new_data.get(key, 0.0) + revisions.get(key, 0.0) for key in gap_series(current.config)}

    is_shorter = end < previous.end
    return GapChange(
        before=before,
        after=new.gap.value,
        before_period=current.analysis.end if is_shorter else previous.analysis.end,
        after_period=current.analysis.end,
        last_shown=LastShown(period=previous.analysis.end, value=old.gap.value) if is_shorter else None,
        from_series=from_series,
        from_estimates=new.gap.value - before - sum(from_series.values()),
        from_new_data=new_data,
        from_revisions=revisions,
        from_known_values=moves,
        from_software=None if with_software is None else with_software - before,
        from_config=None if with_software is None or with_config is None else with_config - with_software,
        from_trend=_trend(base.result) * steps.current.periods_after(base_end),
        config_keys=[key for key in change.config_keys if key in current.config.shape.keys() - TEXTBOOK_KEYS],
        previous_kind=old.kind,
        previous_estimator=estimator_of(previous),
        data_changed_estimator=(base_gap.kind, estimator_of(base.result)) != (new.kind, estimator_of(current)),
    )


def _comparable_gap(step: Step | None, current: Step, end: date) -> float | None:
    """A step's gap, if it is the same gap as today's."""
    if not (step and step.shown and current.shown and step.shows_gap_of(current)):
        return None
    return None if step.shown.badly_scaled and not current.shown.badly_scaled else step.gap_by(end)


def _trend(result: RelationResult) -> float:
    """What the shown gap's trend adds to it in each period."""
    return result.analysis.shown_terms.get("(trend)", 0.0) if result.analysis else 0.0
