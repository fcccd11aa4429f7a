"""The verdict of a relation or a group on each past vintage: what could have been known in real time.

`comove history` only reads. A relation's replays are stored by each run, whose page shows them. A group's cost a test
of all its members each, and no page needs them, so only a backfill stores those.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from typing import Generic

from comove.base.progress import track
from comove.base.runner import Runner
from comove.base.software import versions
from comove.config.job import Job
from comove.config.schema import Relation
from comove.records.groups import GroupHeadline
from comove.records.results import Headline, SeriesState
from comove.stats.groups.results import GroupAnalysis
from comove.stats.types import FEWEST_MEMBERS
from comove.tasks.analyze import headline
from comove.tasks.evaluation.base import Context
from comove.tasks.evaluation.group import GroupEvaluation
from comove.warehouse.connection import Warehouse
from comove.warehouse.packed.analyses import cached_analysis
from comove.warehouse.results import HeadlineType, group_replay_key, record_replays, replay_key, stored_replays
from comove.warehouse.series import change_days
from comove.warehouse.series_cache import SeriesCache

MOST_POINTS = 40
# Calendar buckets, finest first. Unlike even spacing they pick the same past days every night.
BUCKETS: list[Callable[[date], object]] = [
    lambda day: day,
    lambda day: (day.year, day.month),
    lambda day: (day.year, (day.month - 1) // 3),
    lambda day: day.year,
    lambda day: day.year // 3,
]


@dataclass(frozen=True)
class Replayable(Generic[HeadlineType]):
    """A relation, or a group with its members' `relations`. It can be tested once the `fewest` of those have data.

    Its replays are stored under `key`.
    """

    key: str
    relations: Sequence[Relation]
    fewest: int
    headline_type: type[HeadlineType]
    headline_on: Callable[[Warehouse, date], HeadlineType]

    @property
    def series_ids(self) -> set[str]:
        return {series_id for relation in self.relations for series_id in relation.series_ids}


def replayable_relation(job: Job, name: str) -> Replayable[Headline]:
    relation = job.relations[name]
    key = replay_key(relation, versions(), job.inverted_ids)
    return Replayable(key, [relation], 1, Headline, partial(_relation_on, job, relation))


def replayable_group(job: Job, name: str) -> Replayable[GroupHeadline]:
    group = job.groups[name]
    key, members = group_replay_key(group, versions(), job.inverted_ids), list(group.relations.values())
    return Replayable(key, members, FEWEST_MEMBERS, GroupHeadline, partial(_group_on, job, name))


def replay(
    warehouse: Warehouse, subject: Replayable[HeadlineType], *, every_vintage: bool = False
) -> dict[date, HeadlineType]:
    """Its headline on past vintages. That is empty unless it could have been tested on at least two."""
    days = _days(subject, change_days(warehouse, subject.series_ids))
    known = stored_replays(warehouse, [subject.key], subject.headline_type)[subject.key]
    return _completed(warehouse, subject, days if every_vintage else _thinned(days), known)


def refresh_replays(warehouse: Warehouse, subjects: Sequence[Replayable[HeadlineType]]) -> None:
    """Store the replays that are missing, of some relations or of some groups."""
    if not subjects:
        return
    by_key = {subject.key: subject for subject in subjects}
    changes = change_days(warehouse, {series_id for subject in subjects for series_id in subject.series_ids})
    known = stored_replays(warehouse, by_key, subjects[0].headline_type)
    for key, subject in by_key.items():
        replays = _completed(warehouse, subject, _thinned(_days(subject, changes)), known[key])
        if replays and replays != known[key]:
            record_replays(warehouse, key, replays)


def _relation_on(job: Job, relation: Relation, warehouse: Warehouse, day: date) -> Headline:
    series_cache = SeriesCache(warehouse, day, job.inverted_ids)
    found = {series_id: series_cache.get(series_id) for series_id in relation.series_ids}
    inputs = {series_id: data for series_id, data in found.items() if data}
    return headline(relation, inputs, day) if len(inputs) == len(found) else Headline(verdict="failed")


def _group_on(job: Job, name: str, warehouse: Warehouse, day: date) -> GroupHeadline:
    """The stages of a run as of that day decide which members are tested, and with which outliers."""
    from comove.stats.groups.analysis import run_group_analysis  # which imports SciPy

    group = job.groups[name]
    states = {series_id: SeriesState(id=series_id, status="stored") for series_id in group.series_ids}
    series_cache = SeriesCache(warehouse, day, job.inverted_ids)
    context = Context(replace(job, as_of=day, shown_as="json"), series_cache, states, Runner())
    evaluation = GroupEvaluation(name, group, None, context)
    with evaluation.containing_failure():
        evaluation.align()
        evaluation.validate()
        tables, (analysis_hash, _) = evaluation.tables_by_member, evaluation.plan_analysis()
        analysis = cached_analysis(warehouse, analysis_hash, GroupAnalysis)  # a run may have tested these very tables
        analysis = analysis or run_group_analysis(tables, evaluation.specification, brief=True)
        ends = {member: table.index[-1].date() for member, table in tables.items()}
        return GroupHeadline.of(analysis, group.frequency, ends)
    return GroupHeadline(verdict="failed")


def _days(subject: Replayable[HeadlineType], changes: Mapping[str, list[date]]) -> list[date]:
    with_data = [days for relation in subject.relations if (days := _days_with_all_series(relation, changes))]
    if len(with_data) < subject.fewest:
        return []
    start = sorted(days[0] for days in with_data)[subject.fewest - 1]
    days = sorted({day for days in with_data for day in days if day >= start})
    return days if len(days) > 1 else []


def _days_with_all_series(relation: Relation, changes: Mapping[str, list[date]]) -> list[date]:
    """The days on which one of its series changed, from the first on which all were known."""
    by_series = [changes.get(series_id, []) for series_id in relation.series_ids]
    if not all(by_series):
        return []
    start = max(days[0] for days in by_series)
    return sorted({day for days in by_series for day in days if day >= start})


def _completed(
    warehouse: Warehouse, subject: Replayable[HeadlineType], days: Sequence[date], known: Mapping[date, HeadlineType]
) -> dict[date, HeadlineType]:
    replays, missing = dict(known), [day for day in days if day not in known]
    for day in track(missing, "Replaying vintages", len(missing)) if missing else ():
        replays[day] = subject.headline_on(warehouse, day)
    return {day: replays[day] for day in days}


def _thinned(days: Sequence[date]) -> list[date]:
    for bucket in BUCKETS:
        last_of_each = list({bucket(day): day for day in days}.values())
        if len(last_of_each) <= MOST_POINTS:
            break
    return last_of_each
