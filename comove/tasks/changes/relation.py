"""What changed since a relation's previous result, and why."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from comove.base.errors import SampleError
from comove.base.periods import period_label
from comove.base.software import changed_versions, reason_for
from comove.config.schema import Relation
from comove.records.changes import Cause, Change, Movement, Revision
from comove.records.equations import nameless_shape
from comove.records.results import Headline, RelationResult
from comove.sources.series import Snapshot
from comove.tasks.analyze import headline, named_pvalues
from comove.tasks.changes.gap import gap_change
from comove.tasks.changes.reading import reading_change
from comove.tasks.changes.sources import SourceChanges
from comove.tasks.changes.steps import Step, Steps, rerun
from comove.transforms.relation import transform

LARGEST_REVISIONS = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """The way from the previous result to today's, which all the gaps of a relation share. `change` has no gap yet.

    `old_inputs` are the series as the previous run had them, with today's for any that it lacked. They cannot be
    compared with `inputs` if the relation `has_other_data`, from another source.
    """

    change: Change
    steps: Steps
    old_inputs: Mapping[str, Snapshot]
    inputs: Mapping[str, Snapshot]
    has_other_data: bool

    def with_gap(self) -> Change:
        """The change, with the moves of the shown gap and of the reading."""
        if self.has_other_data:
            return self.change
        steps, previous, current = self.steps, self.steps.previous.result, self.steps.current.result
        change = self.change.model_copy(update={"gap": gap_change(steps, self.old_inputs, self.inputs, self.change)})
        if _has_same_inputs(previous, current):
            return change
        return change.model_copy(update={"reading": reading_change(steps, self.old_inputs, self.inputs, change)})

    @cached_property
    def named_pvalues_on_old_dates(self) -> dict[str, float | None]:
        """Those of the named relations after the revisions, and before the new data."""
        return named_pvalues(self.steps.current.result.config, _on_old_dates(self.inputs, self.old_inputs))


def compare(
    first: Step,
    previous_inputs: Mapping[str, Snapshot],
    last: Step,
    inputs: Mapping[str, Snapshot],
    sources: SourceChanges,
) -> Comparison:
    """Find what has changed from the previous result, `first`, to today's, and why.

    Only observations that the relation uses count: a month of an unfinished quarter changes nothing.
    """
    previous, current = first.result, last.result
    config_keys = [key for key in Relation.model_fields if _setting(previous, key) != _setting(current, key)]
    # A new title, say, cannot explain a new number.
    is_reshaped = bool(
        "variables" in config_keys
        or nameless_shape(previous.config) != nameless_shape(current.config)
        or sources.other_data
    )
    config_keys += sources.config_keys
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
        previous_verdict=previous.verdict,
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
    has_same_data, old_inputs = not (new_data or revision), dict(inputs) | dict(previous_inputs)
    comparison = Comparison(change, Steps(first, None, None, last), old_inputs, inputs, bool(sources.other_data))
    if not (previous.analysis and current.analysis):
        return comparison

    new_software: Step | None
    if not software:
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
    if not causes:
        return comparison

    # The data's step is divided in two: revisions, then new data.
    before, with_software, on_old_data, after = (
        step.result.headline if step else Headline(verdict="failed") for step in (first, new_software, new_config, last)
    )
    on_old_sample = after
    if new_data:
        on_old_sample = headline(current.config, _on_old_dates(inputs, previous_inputs)) if revision else on_old_data
    headlines = (before, with_software, on_old_data, on_old_sample, after)
    slopes = {name: movement(*(step.coef.get(name) for step in headlines)) for name in after.coef}
    moved = {
        "pvalue": movement(*(step.pvalue for step in headlines)),
        "coef": {name: slope for name, slope in slopes.items() if slope},
    }
    return replace(comparison, change=change.model_copy(update=moved))


def _has_same_inputs(previous: RelationResult, current: RelationResult) -> bool:
    return bool(previous.input_hash) and previous.input_hash == current.input_hash


def _until(inputs: Mapping[str, Snapshot], day: date | None) -> dict[str, Snapshot]:
    return {series_id: data.until(day) if day else data for series_id, data in inputs.items()}


def _hashes(inputs: Mapping[str, Snapshot]) -> dict[str, str]:
    return {series_id: data.hash for series_id, data in inputs.items()}


def _setting(result: RelationResult, key: str) -> object:
    value = getattr(result.config, key)
    return list(value.items()) if key in ("variables", "long_run") else value  # their order matters


def _used(result: RelationResult, inputs: Mapping[str, Snapshot]) -> dict[str, list[tuple[date, date]]]:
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
    previous: RelationResult,
    previous_inputs: Mapping[str, Snapshot],
    current: RelationResult,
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


def _on_old_dates(inputs: Mapping[str, Snapshot], previous: Mapping[str, Snapshot]) -> dict[str, Snapshot]:
    """Today's values, for the observations that the previous run had."""
    restricted = dict(inputs)
    for series_id in inputs.keys() & previous.keys():
        now = inputs[series_id]
        kept = np.isin(now.dates, previous[series_id].dates)
        if kept.any():
            restricted[series_id] = Snapshot(now.info, now.dates[kept], now.numbers[kept])
    return restricted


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
