"""Which series of a result are read from another source than they were for the result before."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from comove.records.groups import GroupResult
from comove.records.results import NEW_DATING, NEW_SOURCE, RelationResult, SeriesState
from comove.warehouse.source_keys import DATED_BY_MONDAY


@dataclass(frozen=True)
class SourceChanges:
    """The edits to the sources of a result's series.

    `config_keys` name the edited entries of `series`. The series in `other_data` have had their values replaced.
    """

    config_keys: tuple[str, ...] = ()
    other_data: frozenset[str] = frozenset()

    def among(self, series_ids: Collection[str]) -> "SourceChanges":
        """Those that concern one member of a group."""
        keys = tuple(key for key in self.config_keys if key.removeprefix("series.") in series_ids)
        return SourceChanges(keys, self.other_data.intersection(series_ids))


def source_changes(
    previous: RelationResult | GroupResult, current: RelationResult | GroupResult, states: Mapping[str, SeriesState]
) -> SourceChanges:
    edited, replaced = [], set()
    for series_id, data_hash in current.series_hashes.items():
        if series_id not in previous.series_hashes:
            continue
        before, now = previous.source_keys.get(series_id), current.source_keys[series_id]
        # Results of release 1.2 and before have no keys. For them, the note that came with the batch tells.
        notes = {check.name for check in states[series_id].checks} if before is None else set()
        is_redated = NEW_DATING in notes or (before == DATED_BY_MONDAY != now)
        is_edited = NEW_SOURCE in notes or (before not in (None, DATED_BY_MONDAY, now))
        if is_edited:
            edited.append(f"series.{series_id}")
        if (is_edited or is_redated) and data_hash != previous.series_hashes[series_id]:
            replaced.add(series_id)
    return SourceChanges(tuple(edited), frozenset(replaced))
