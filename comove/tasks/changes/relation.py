"""What changed since a relation's previous result: the steps that lead to today's, and the moves of its estimates."""

from collections.abc import Mapping
from dataclasses import replace

from comove.records.changes import Movement
from comove.records.results import Headline, RelationResult
from comove.sources.series import Snapshot
from comove.tasks.analyze import headline
from comove.tasks.changes.comparison import Comparison, find_causes, on_old_dates
from comove.tasks.changes.sources import SourceChanges
from comove.tasks.changes.steps import Step, Steps, rerun


def compare(
    first: Step[RelationResult],
    previous_inputs: Mapping[str, Snapshot],
    last: Step[RelationResult],
    inputs: Mapping[str, Snapshot],
    sources: SourceChanges,
) -> Comparison[RelationResult]:
    """Find what has changed from the previous result, `first`, to today's, and why."""
    previous, current = first.result, last.result
    comparison = find_causes(first, previous_inputs, last, inputs, sources)
    change = comparison.change.model_copy(update={"previous_verdict": previous.verdict})
    comparison = replace(comparison, change=change)
    old_inputs, is_reshaped, has_same_data = comparison.old_inputs, comparison.is_reshaped, not change.has_data_causes
    if not (previous.analysis and current.analysis):
        return comparison

    new_software: Step[RelationResult] | None
    if not change.software:
        new_software = first
    elif sources.other_data:  # the old values are no longer at hand
        new_software = None
    elif has_same_data and not is_reshaped:
        new_software = last
    else:
        new_software = rerun(previous, previous.config, old_inputs, previous.cut_at)
    if not is_reshaped:
        new_config = new_software
    else:
        new_config = last if has_same_data else rerun(current, current.config, old_inputs, None)
    comparison = replace(comparison, steps=Steps(first, new_software, new_config, last))
    if not change.causes:
        return comparison

    # The data's step is divided in two: revisions, then new data.
    before, with_software, on_old_data, after = (
        step.result.headline if step else Headline(verdict="failed") for step in (first, new_software, new_config, last)
    )
    on_old_sample = after
    if "new_data" in change.causes:
        on_old_sample = on_old_data
        if "revision" in change.causes:
            on_old_sample = headline(current.config, on_old_dates(comparison.inputs, old_inputs))
    headlines = (before, with_software, on_old_data, on_old_sample, after)
    slopes = {name: movement(*(step.coef.get(name) for step in headlines)) for name in after.coef}
    moved = {
        "pvalue": movement(*(step.pvalue for step in headlines)),
        "coef": {name: slope for name, slope in slopes.items() if slope},
    }
    return replace(comparison, change=change.model_copy(update=moved))


def movement(
    before: float | None,
    with_software: float | None,
    on_old_data: float | None,
    on_old_sample: float | None,
    after: float | None,
) -> Movement | None:
    """From one number's value at each step, with None where it could not be had."""
    if before is None or after is None:
        return None
    if on_old_data is None or on_old_sample is None:
        return Movement(before=before, after=after)
    return Movement(
        before=before,
        after=after,
        from_other=on_old_data - before,
        from_software=None if with_software is None else with_software - before,
        from_config=None if with_software is None else on_old_data - with_software,
        from_revision=on_old_sample - on_old_data,
        from_new_data=after - on_old_sample,
    )
