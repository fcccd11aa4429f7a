"""What changed since a group's previous result: which members got new or revised data, and how their gaps moved."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from comove.base.software import changed_versions, reason_for
from comove.config.schema import Relation
from comove.records.changes import Cause, Change, GapMove
from comove.records.estimates import NotedAndMoved, common_estimates, follow_common_slopes
from comove.records.groups import GroupChange, GroupResult, MemberResult
from comove.records.results import SeriesState
from comove.tasks.changes.comparison import Comparison, edited_keys
from comove.tasks.changes.gap import gap_move
from comove.tasks.changes.group_news import group_news
from comove.tasks.changes.group_steps import GroupStep, group_steps, rows_within
from comove.tasks.changes.members import NOT_TESTED_BEFORE, compare_member, with_news
from comove.tasks.changes.sources import SourceChanges, source_changes

# The keys that bear on a member's gap, beside those that make it another thing altogether.
GAP_KEYS = ("start", "end", "vector", "coefficients", "slopes", "trend", "seasonal", "outliers", "fiscal_years")


def with_change(first: GroupStep, last: GroupStep, states: Mapping[str, SeriesState]) -> GroupResult:
    """Today's result with the group's news and its members'. If nothing was aligned, the members stay as they are."""
    previous, current = first.result, last.result
    sources = source_changes(previous, current, states)
    change, data_causes = _find_causes(first, last, sources)
    result = current.model_copy(update={"change": change})
    if last.tables and current.analysis:
        result = _with_moves(first, replace(last, result=result), sources, data_causes, states)
    return result.model_copy(update={"change": result.change.model_copy(update={"news": group_news(result, states)})})


def _find_causes(
    first: GroupStep, last: GroupStep, sources: SourceChanges
) -> tuple[GroupChange, dict[str, list[Cause]]]:
    """The change without the moves, and the causes of each member whose table the data have changed."""
    previous, current, previous_tables, tables = first.result, last.result, first.tables, last.tables
    config_keys = edited_keys(previous.config, current.config)
    config_keys += sources.config_keys
    software = changed_versions(previous.versions, current.versions)
    is_reshaped = bool({*GAP_KEYS} & {*config_keys})
    were, are = previous.config.relations, current.config.relations
    alike = [name for name in are if name in were and _is_same_member(were[name], are[name], sources)]
    with_other_series = {name for name in alike if not _has_same_series(previous, current, are[name])}
    compared = {name: tables[name] for name in alike if name in tables and name in previous_tables}

    new, revised, cut_off = {}, {}, {}
    for name, table in compared.items():
        # With the same series, a table can still grow as projections become data.
        if "fiscal_years" not in config_keys and (name in with_other_series or not (software or is_reshaped)):
            old, now = rows_within(previous_tables[name], are[name]), rows_within(table, were[name])
            new[name], revised[name], cut_off[name] = _changed_rows(old, now)

    was_in, is_in = (
        [name for name, member in result.members.items() if not member.error] for result in (previous, current)
    )
    joined, left = [name for name in is_in if name not in was_in], [name for name in was_in if name not in is_in]
    by_data = set() if is_reshaped else with_other_series
    with_new_data = {name for name in new if new[name]} | by_data.intersection(joined)
    with_revisions = {name for name in new if revised[name] or cut_off[name]} | by_data.intersection(left)
    found: dict[Cause, object] = {
        "new_data": with_new_data,
        "revision": with_revisions,
        "config": config_keys,
        "software": software,
    }
    data_causes: dict[str, list[Cause]] = {name: [] for name in with_other_series.intersection([*joined, *left])}
    for name in with_new_data:
        data_causes[name] = ["new_data"]
    for name in with_revisions:
        data_causes.setdefault(name, []).append("revision")
    change = GroupChange(
        causes=[cause for cause, present in found.items() if present],
        previous_verdict=previous.verdict,
        previous_pvalue=previous.pvalue,
        renamed_from=previous.name if previous.name != current.name else None,
        new_periods={name: count for name, count in new.items() if count},
        revised_periods={name: count for name, count in revised.items() if count},
        joined=joined,
        left=left,
        config_keys=config_keys,
        software=software,
        software_reason=reason_for(software),
    )
    return change, data_causes


def _with_moves(
    first: GroupStep,
    last: GroupStep,
    sources: SourceChanges,
    data_causes: Mapping[str, list[Cause]],
    states: Mapping[str, SeriesState],
) -> GroupResult:
    """As for a relation, the software comes first, then the config, then the data."""
    result = last.result
    gap_keys = _gap_keys(result, sources)
    comparisons = {
        name: comparison
        for name in result.values
        if (comparison := compare_member(name, first, last, sources, gap_keys, data_causes.get(name, [])))
    }
    comparable = [name for name, member in comparisons.items() if not member.has_other_data]
    with_other_data = {*data_causes, *(name for name in comparable if _has_revised_or_new(comparisons[name]))}
    if comparisons:
        steps = group_steps(first, last, gap_keys, with_other_data)
        for name, comparison in comparisons.items():
            comparisons[name] = replace(comparison, steps=steps.of_member(name, comparison.steps))

    values = {
        name: with_news(value, comparisons[name], last, states)
        if name in comparisons
        else value.model_copy(update={"change": Change(news=NOT_TESTED_BEFORE)})
        for name, value in result.values.items()
    }
    gaps = {name: move for name in comparable if (move := _move_to_list(comparisons[name], name in data_causes))}
    noted, moved = _common_slopes(first.result, last, sources)
    change = result.change.model_copy(update={"gaps": gaps, "estimates": moved})
    return result.model_copy(update={"values": values, "change": change, "noted_estimates": noted})


def _gap_keys(current: GroupResult, sources: SourceChanges) -> list[str]:
    """The edited keys that bear on gaps. Through common slopes, what each member is made of bears on all."""
    keys = set(GAP_KEYS)
    if current.analysis and current.analysis.has_common_slopes:
        keys |= {"members", "variables", *sources.among(sources.other_data).config_keys}
    return [key for key in current.change.config_keys if key in keys]


def _has_revised_or_new(member: Comparison[MemberResult]) -> bool:
    """Whether its own series have changed its table, which is then still one of the same variables."""
    return member.change.has_data_causes and not {"variables", "frequency"} & {*member.change.config_keys}


def _move_to_list(member: Comparison[MemberResult], has_other_rows: bool) -> GapMove | None:
    """The move of the sample's gap, if that or the member's table has changed."""
    if not (move := gap_move(member.steps, member.change)):
        return None
    has_other_end = member.steps.previous.result.end != member.steps.current.result.end
    return move if has_other_rows or has_other_end or not np.isclose(move.before, move.after, 1e-9, 0) else None


def _common_slopes(previous: GroupResult, last: GroupStep, sources: SourceChanges) -> NotedAndMoved:
    """Other members give another estimate of the same slopes. After any other edit they are measured anew."""
    is_another_model = sources.other_data or {*GAP_KEYS, "variables", "frequency"} & {*last.result.change.config_keys}
    old = None if is_another_model else previous.noted_estimates or common_estimates(previous)
    return follow_common_slopes(old, last.result, last.tables)


def _is_same_member(was: Relation, now: Relation, sources: SourceChanges) -> bool:
    """Whether a member has the variables that it had, from the same sources."""
    is_alike = (was.frequency, [*was.variables.items()]) == (now.frequency, [*now.variables.items()])
    return is_alike and not sources.other_data.intersection(now.series_ids)


def _has_same_series(previous: GroupResult, current: GroupResult, member: Relation) -> bool:
    return all(previous.series_hashes.get(key) == current.series_hashes.get(key) for key in member.series_ids)


def _changed_rows(old: pd.DataFrame, table: pd.DataFrame) -> tuple[int, int, int]:
    """How many rows are new, how many were revised, and how many were cut off the end."""
    kept = old.loc[: table.index[-1]] if len(table) else old
    revised = (table.reindex(kept.index)[old.columns] != kept).any(axis=1)
    return len(table.index.difference(old.index)), int(revised.sum()), len(old) - len(kept)
