"""What changed since a group's previous result: which members got new or revised data, and how their gaps moved."""

from collections.abc import Mapping

import pandas as pd

from comove.base.software import changed_versions, reason_for
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.changes import Cause
from comove.records.groups import GroupChange, GroupResult
from comove.tasks.changes.member_gaps import GAP_KEYS, member_moves, rows_within
from comove.tasks.changes.sources import SourceChanges


def compare_groups(
    previous: GroupResult,
    previous_tables: Mapping[str, pd.DataFrame],
    current: GroupResult,
    tables: Mapping[str, pd.DataFrame],
    sources: SourceChanges,
) -> GroupChange:
    config_keys = [key for key in Group.model_fields if getattr(previous.config, key) != getattr(current.config, key)]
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
    with_other_data = [name for name in new if new[name] or revised[name] or cut_off[name]]
    gaps = member_moves(previous, previous_tables, current, compared, with_other_data)

    was_in, is_in = (
        [name for name, member in result.members.items() if not member.error] for result in (previous, current)
    )
    joined, left = [name for name in is_in if name not in was_in], [name for name in was_in if name not in is_in]
    by_data = set() if is_reshaped else with_other_series
    found: dict[Cause, object] = {
        "new_data": any(new.values()) or by_data.intersection(joined),
        "revision": any(revised.values()) or any(cut_off.values()) or by_data.intersection(left),
        "config": config_keys,
        "software": software,
    }
    return GroupChange(
        causes=[cause for cause, present in found.items() if present],
        previous_verdict=previous.verdict,
        previous_pvalue=previous.pvalue,
        renamed_from=previous.name if previous.name != current.name else None,
        new_periods={name: count for name, count in new.items() if count},
        revised_periods={name: count for name, count in revised.items() if count},
        gaps=gaps,
        joined=joined,
        left=left,
        config_keys=config_keys,
        software=software,
        software_reason=reason_for(software),
    )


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
