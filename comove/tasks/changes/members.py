"""What changed for each member of a group. It is found and told as for a relation, along the group's steps."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from comove.records.changes import Cause, Change
from comove.records.estimates import estimates_of, estimator_of, follow_estimates
from comove.records.groups import MemberResult, MemberValue
from comove.records.results import SeriesState
from comove.tasks.changes.comparison import Comparison, find_causes
from comove.tasks.changes.group_steps import GroupStep
from comove.tasks.changes.news import news_in_words
from comove.tasks.changes.reading import follow_reading
from comove.tasks.changes.sources import SourceChanges

NOT_TESTED_BEFORE = "It was not tested in the last run, so there is nothing to compare it with."


def compare_member(
    name: str,
    first: GroupStep,
    last: GroupStep,
    sources: SourceChanges,
    gap_keys: Sequence[str],
    table_causes: Sequence[Cause],
) -> Comparison[MemberResult] | None:
    """None unless the member has a gap in both results. The steps between them are left open.

    `gap_keys` are the group's. `table_causes` are what the member's tables show, which has to serve where the
    previous result has kept no series.
    """
    was, now = first.of_member(name), last.of_member(name)
    if not (was and now):
        return None
    old_ids, ids = was.result.series_hashes, now.result.series_hashes
    old_inputs = {key: first.inputs[key] for key in old_ids if key in first.inputs}
    inputs = {key: last.inputs[key] for key in ids}
    comparison = find_causes(was, old_inputs, now, inputs, sources.among(ids), gap_keys)
    if old_ids.keys() - old_inputs.keys():
        causes = [*table_causes, *(cause for cause in comparison.change.causes if cause in ("config", "software"))]
        change = comparison.change.model_copy(update={"causes": causes})
        comparison = replace(comparison, change=change, lacks_old_inputs=True)
    return replace(comparison, gap_keys=gap_keys)


def with_news(
    value: MemberValue, comparison: Comparison[MemberResult], last: GroupStep, states: Mapping[str, SeriesState]
) -> MemberValue:
    """A member's value with what has changed. A large move of common slopes is left to the group."""
    previous, result = comparison.steps.previous.result, comparison.steps.current.result
    if _is_as_it_was(previous, result, comparison.change):
        return value.model_copy(
            update={"untold_move": previous.untold_move, "noted_estimates": previous.noted_estimates}
        )
    noted, moved = None, None
    if estimator_of(result) == "least_squares" and comparison.has_other_data:
        noted = estimates_of(result)
    elif estimator_of(result) == "least_squares":
        noted, moved = follow_estimates(previous, result, last.tables[result.member])
    change = comparison.with_gap().model_copy(update={"estimates": moved})
    told, untold = follow_reading(previous, result.model_copy(update={"change": change}))
    change = change.model_copy(update={"reading_news": told})
    change = change.model_copy(update={"news": news_in_words(result.model_copy(update={"change": change}), states)})
    return value.model_copy(update={"change": change, "untold_move": untold, "noted_estimates": noted})


def _is_as_it_was(previous: MemberResult, result: MemberResult, change: Change) -> bool:
    return not change.causes and (previous.shown, previous.latest) == (result.shown, result.latest)
