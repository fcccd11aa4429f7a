"""What changed since a group's previous result: which members got new or revised data, and how their gaps moved."""

from collections.abc import Mapping

import pandas as pd

from comove.base.software import changed_versions, reason_for
from comove.config.groups import Group
from comove.records.groups import GroupChange, GroupResult
from comove.records.results import Cause, GapMove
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
    comparable = not {"frequency", "variables", "start", "end"} & {*config_keys}
    new, revised, gaps = {}, {}, {}
    were, are = previous.members, current.members
    for name in (name for name in tables if name in previous_tables and comparable):
        ids = current.config.relations[name].series_ids
        if sources.other_data.intersection(ids):
            continue
        if all(previous.series_hashes.get(key) == current.series_hashes[key] for key in ids) and (
            software or config_keys
        ):
            continue
        old, table = previous_tables[name], tables[name]
        new[name] = len(table.index.difference(old.index))
        revised[name] = int((table.reindex(old.index)[old.columns] != old).any(axis=1).sum())
        before, after = were[name].gap, are[name].gap
        if before and after and (new[name] or revised[name]) and "vector" not in config_keys:
            gaps[name] = GapMove(before=before.value, after=after.value)
    was_in, is_in = ([name for name, member in members.items() if not member.error] for members in (were, are))
    joined, left = [name for name in is_in if name not in was_in], [name for name in was_in if name not in is_in]
    by_data = not config_keys and previous.series_hashes != current.series_hashes
    found: dict[Cause, object] = {
        "new_data": any(new.values()) or (by_data and joined),
        "revision": any(revised.values()) or (by_data and left),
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
