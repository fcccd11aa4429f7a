"""What changed in the series, the config and the software of a relation or a member, and what that did to its gap."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Generic

import numpy as np
import pandas as pd

from comove.base.errors import SampleError
from comove.base.periods import period_label
from comove.base.software import changed_versions, reason_for
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.changes import Cause, Change, Revision
from comove.records.equations import nameless_shape
from comove.records.results import GapResult
from comove.sources.series import Snapshot
from comove.tasks.analyze import named_pvalues
from comove.tasks.changes.gap import gap_change
from comove.tasks.changes.reading import reading_change
from comove.tasks.changes.sources import SourceChanges
from comove.tasks.changes.steps import Result_co, Step, Steps
from comove.transforms.relation import transform

LARGEST_REVISIONS = 10
# Keys that shape an analysis, but neither its verdict nor its gap.
TEXTBOOK_KEYS = {"dols_lags", "unit_root_trend"}


@dataclass(frozen=True, eq=False)
class Comparison(Generic[Result_co]):
    """The way from the previous result to today's, which all the gaps of a relation share. `change` has no gap yet.

    `old_inputs` are the series as the previous run had them, with today's for any that it lacked. They cannot be
    compared with `inputs` if the relation `has_other_data`, from another source, or if it `lacks_old_inputs` that
    have changed since. `gap_keys` are the edited keys that can bear on the gap.
    """

    change: Change
    steps: Steps[Result_co]
    old_inputs: Mapping[str, Snapshot]
    inputs: Mapping[str, Snapshot]
    gap_keys: Sequence[str]
    is_reshaped: bool
    has_other_data: bool
    lacks_old_inputs: bool = False

    def with_gap(self) -> Change:
        """The change, with the moves of the shown gap and of the reading."""
        if self.has_other_data:
            return self.change
        steps, previous, current = self.steps, self.steps.previous.result, self.steps.current.result
        old_inputs = None if self.lacks_old_inputs else self.old_inputs
        gap = gap_change(steps, old_inputs, self.inputs, self.change, self.gap_keys)
        change = self.change.model_copy(update={"gap": gap})
        if _has_same_inputs(previous, current):
            return change
        return change.model_copy(update={"reading": reading_change(steps, old_inputs, self.inputs, change)})

    @cached_property
    def named_pvalues_on_old_dates(self) -> dict[str, float | None]:
        """Those of the named relations after the revisions, and before the new data."""
        return named_pvalues(self.steps.current.result.config, on_old_dates(self.inputs, self.old_inputs))


def find_causes(
    first: Step[Result_co],
    previous_inputs: Mapping[str, Snapshot],
    last: Step[Result_co],
    inputs: Mapping[str, Snapshot],
    sources: SourceChanges,
    group_keys: Sequence[str] = (),
) -> Comparison[Result_co]:
    """Find what has changed from the previous result, `first`, to today's. The steps between them are left open.

    Only observations that the relation uses count: a month of an unfinished quarter changes nothing. `group_keys` are
    edits that bear on a member although its own relation does not show them.
    """
    previous, current = first.result, last.result
    config_keys = edited_keys(previous.config, current.config)
    # A new title, say, cannot explain a new number.
    is_reshaped = bool(
        "variables" in config_keys
        or nameless_shape(previous.config) != nameless_shape(current.config)
        or sources.other_data
    )
    config_keys = list(dict.fromkeys([*config_keys, *group_keys, *sources.config_keys]))
    # Values from another source are no earlier vintage of today's, so the two are not compared.
    previous_inputs = {key: inputs[key] if key in sources.other_data else data for key, data in previous_inputs.items()}
    software = changed_versions(previous.versions, current.versions)
    # Projections that a new `end` or new software lets in or leaves out are no change in the data.
    old_day = None if current.config.end else previous.cut_at or current.cut_at
    previous_inputs, inputs = _until(previous_inputs, old_day), _until(inputs, current.cut_at)
    same = _has_same_inputs(previous, current)
    data_changes = ({}, {}, {}, []) if same else _data_changes(previous, previous_inputs, current, inputs)
    added, revised, withdrawn, largest = data_changes
    new_data, revision = bool(added), bool(revised)
    if not is_reshaped:
        new_data |= bool(current.series_hashes.keys() - previous.series_hashes.keys())
        # A value just outside the sample can complete a period, or move an interpolation inside it.
        if previous.data_hash != current.data_hash and _hashes(previous_inputs) != _hashes(inputs):
            new_data |= not revision and (current.nobs or 0) > (previous.nobs or 0)
            revision |= not new_data
    found: dict[Cause, object] = {
        "new_data": new_data,
        "revision": revision,
        "config": config_keys,
        "software": software,
    }
    causes = [cause for cause, present in found.items() if present]
    comparable = "frequency" not in config_keys
    change = Change(
        causes=causes,
        new_observations=added,
        revised_observations=revised,
        withdrawn_observations=withdrawn,
        previous_start=previous.start if comparable else None,
        previous_end=previous.end if comparable else None,
        renamed_from=previous.name if previous.name != current.name else None,
        largest_revisions=largest,
        config_keys=config_keys,
        software=software,
        software_reason=reason_for(software),
    )
    return Comparison(
        change,
        Steps(first, None, None, last),
        old_inputs=dict(inputs) | dict(previous_inputs),
        inputs=inputs,
        gap_keys=[key for key in config_keys if key in current.config.shape.keys() - TEXTBOOK_KEYS],
        is_reshaped=is_reshaped,
        has_other_data=bool(sources.other_data),
    )


def _has_same_inputs(previous: GapResult, current: GapResult) -> bool:
    return bool(previous.input_hash) and previous.input_hash == current.input_hash


def _until(inputs: Mapping[str, Snapshot], day: date | None) -> dict[str, Snapshot]:
    return {series_id: data.until(day) if day else data for series_id, data in inputs.items()}


def _hashes(inputs: Mapping[str, Snapshot]) -> dict[str, str]:
    return {series_id: data.hash for series_id, data in inputs.items()}


def edited_keys(old: Relation | Group, new: Relation | Group) -> list[str]:
    """The keys in which two configs of a relation, or two of a group, differ."""
    return [key for key in type(new).model_fields if _setting(old, key) != _setting(new, key)]


def _setting(config: Relation | Group, key: str) -> object:
    value = getattr(config, key)
    return list(value.items()) if key in ("variables", "long_run") else value  # their order matters


def _used(result: GapResult, inputs: Mapping[str, Snapshot]) -> dict[str, list[tuple[date, date]]]:
    """By series, the days whose observations a result drew on; for one that failed, any that it might have."""
    relation = result.config
    if not (result.first_day and result.last_day):
        return {series_id: [relation.reach] for series_id in relation.series_ids}
    # Under a lag or a splice each series has days of its own.
    if relation.across_periods and inputs.keys() >= set(relation.series_ids):
        with suppress(SampleError):
            return transform(relation, inputs).used
    return {series_id: [(result.first_day, result.last_day)] for series_id in relation.series_ids}


def _within(days: pd.Series, stretches: list[tuple[date, date]]) -> np.ndarray:
    return np.any([np.zeros(len(days), bool), *(days.between(*stretch) for stretch in stretches)], axis=0)


def _data_changes(
    previous: GapResult,
    previous_inputs: Mapping[str, Snapshot],
    current: GapResult,
    inputs: Mapping[str, Snapshot],
) -> tuple[dict[str, int], dict[str, int], dict[str, int], list[Revision]]:
    if _hashes(previous_inputs) == _hashes(inputs):
        return {}, {}, {}, []
    added, revised, withdrawn, candidates = {}, {}, {}, []
    asked = current.config.first_day, current.config.last_day
    used_before, used_now = _used(previous, previous_inputs), _used(current, inputs)
    for series_id, snapshot in inputs.items():
        old = previous_inputs.get(series_id)
        if old is None or old.hash == snapshot.hash:
            continue
        both = old.frame.merge(snapshot.frame, on="date", how="outer", suffixes=("_old", "_new"))
        days = both["date"].dt.date
        now = used_now.get(series_id, [])
        if count := int((both["value_old"].isna() & _within(days, now)).sum()):
            added[series_id] = count
        relevant = _within(days, used_before.get(series_id, [])) & _within(days, [asked, *now])
        changed = both[relevant & both["value_old"].notna() & (both["value_old"] != both["value_new"])]
        if len(changed):
            revised[series_id] = len(changed)
            if count := int(changed["value_new"].isna().sum()):
                withdrawn[series_id] = count
            # Relative to the value, but a rate near zero must not look hugely revised.
            floor = old.frame["value"].abs().median() / 10 or 1
            size = (
                (changed["value_new"] - changed["value_old"]).abs() / changed["value_old"].abs().clip(floor)
            ).fillna(0)  # withdrawn values come last, so that a long run of them hides no revision
            for row in size.nlargest(LARGEST_REVISIONS).index:
                candidates.append((size[row], _revision(snapshot, *changed.loc[row])))
    candidates.sort(key=lambda candidate: -candidate[0])
    return added, revised, withdrawn, [revision for _, revision in candidates[:LARGEST_REVISIONS]]


def _revision(snapshot: Snapshot, day: date, old: float, new: float) -> Revision:
    withdrawn = pd.isna(new)
    return Revision(
        series=snapshot.info.id,
        period=period_label(day, snapshot.info.frequency),
        old=old,
        new=None if withdrawn else new,
        percent=None if withdrawn or not old else 100 * (new - old) / abs(old),
    )


def on_old_dates(inputs: Mapping[str, Snapshot], previous: Mapping[str, Snapshot]) -> dict[str, Snapshot]:
    """Today's values, for the observations that the previous run had."""
    restricted = dict(inputs)
    for series_id in inputs.keys() & previous.keys():
        now = inputs[series_id]
        kept = np.isin(now.dates, previous[series_id].dates)
        if kept.any():
            restricted[series_id] = Snapshot(now.info, now.dates[kept], now.numbers[kept])
    return restricted
