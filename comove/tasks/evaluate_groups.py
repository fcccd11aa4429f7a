"""Take each group from stored series to a result. Its members are aligned and checked as relations are."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from datetime import date
from functools import partial

import pandas as pd

from comove.base.errors import SampleError
from comove.base.formatting import abridged, counted
from comove.base.hashing import hash_of
from comove.base.periods import period_label, period_span
from comove.base.runner import Runner
from comove.base.software import versions
from comove.checks.gates import check_table
from comove.config.groups import Group
from comove.config.job import Job
from comove.records.groups import GroupResult, MemberSample
from comove.records.results import Check, SeriesState
from comove.stats.groups.results import GroupAnalysis
from comove.stats.specification import Specification
from comove.stats.types import FEWEST_MEMBERS, MIN_MEMBER_OBSERVATIONS
from comove.tasks.changes.group import compare_groups
from comove.tasks.changes.group_news import group_news
from comove.tasks.changes.renames import under_present_names
from comove.tasks.changes.sources import source_changes
from comove.tasks.evaluate import Attempt, Evaluation, align, pass_gate, without_repeats
from comove.tasks.series.warnings import series_warnings
from comove.warehouse.connection import Warehouse
from comove.warehouse.groups import cached_group_analysis, groups_at, member_tables
from comove.warehouse.runs import last_published
from comove.warehouse.series import own_day
from comove.warehouse.series_cache import SeriesCache

MEMBERS_NAMED = 3


@dataclass(kw_only=True)
class _Underway(Attempt):
    """A group on its way through the stages. `tables` stays empty if its inputs are as they were."""

    group: Group
    members: list[Evaluation]
    input_hash: str
    samples: dict[str, MemberSample] = field(default_factory=dict)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    checks: list[Check] = field(default_factory=list)
    key: str | None = None
    analysis: GroupAnalysis | None = None


def evaluate_groups(
    job: Job, series_cache: SeriesCache, states: Mapping[str, SeriesState], runner: Runner
) -> list[tuple[GroupResult, dict[str, pd.DataFrame]]]:
    """Each with the tables that were aligned for it. Reads the warehouse and writes nothing."""
    warehouse = series_cache.warehouse
    previous = under_present_names(_last_results(warehouse), job.config.groups) if job.groups and not job.as_of else {}
    items = [_load(job, series_cache, name, group, states) for name, group in job.groups.items()]
    started: dict[str, Callable[[], GroupAnalysis]] = {}
    for item in items:
        before = None if job.force else previous.get(item.name)
        if before and before.analysis and before.input_hash == item.input_hash:
            item.samples, item.checks = before.samples, before.checks
            item.key, item.analysis = before.analysis_hash, before.analysis
            continue
        with item.containing_failure():
            runner.run("transform", partial(_align, job, series_cache, item, states), item.name, item.group.series_ids)
            runner.run("validate", partial(_validate, item), item.name, [item.name])
            specification = replace(item.group.specification, outliers=_known_outliers(job, item))
            hashes = [(name, item.samples[name].data_hash) for name in item.tables]
            item.key = hash_of(hashes, asdict(specification), versions())
            item.analysis = None if job.force else cached_group_analysis(warehouse, item.key)
            if item.analysis is None:
                started[item.name] = runner.start("analyze", partial(_analyze, item.tables, specification), item.name)

    outcomes = []
    for item in items:
        if item.name in started:
            with item.containing_failure():
                item.analysis = started[item.name]()
        result = _result(item, states)
        if before := previous.get(item.name):
            old = member_tables(warehouse, before) if item.tables else {}
            change = compare_groups(before, old, result, item.tables, source_changes(before, result, states))
            result = result.model_copy(update={"change": change})
            news = group_news(result, states)
            result = result.model_copy(update={"change": result.change.model_copy(update={"news": news})})
        outcomes.append((result, item.tables))
    return outcomes


def _last_results(warehouse: Warehouse) -> dict[str, GroupResult]:
    """Those of the groups in the last run's config. One that left the config before that has no present."""
    run = last_published(warehouse)
    return {name: group for name, (_, group) in groups_at(warehouse, run).items()} if run else {}


def _load(job: Job, series_cache: SeriesCache, name: str, group: Group, states: Mapping[str, SeriesState]) -> _Underway:
    members = []
    inputs: list[object] = []
    for member, relation in group.relations.items():
        day = own_day(series_cache.warehouse, relation.series_ids, job.as_of, job.vintage)
        members.append(own := Evaluation(relation, day, name=member))
        own.load(series_cache)
        inputs += own.data_read
        inputs += [states[key].problem for key in relation.series_ids if key not in own.inputs]
    input_hash = hash_of(name, group.model_dump_json(), inputs, versions(), bool(job.vintage))
    return _Underway(name=name, group=group, members=members, input_hash=input_hash)


def _align(job: Job, series_cache: SeriesCache, item: _Underway, states: Mapping[str, SeriesState]) -> None:
    for member in item.members:
        with member.containing_failure():
            member.aligned = align(job, series_cache.warehouse, member, states)


def _validate(item: _Underway) -> None:
    for member in item.members:
        if aligned := member.aligned:
            with member.containing_failure():
                pass_gate(
                    member, aligned, check_table(item.name, aligned.table, aligned.frequency, MIN_MEMBER_OBSERVATIONS)
                )
        if member.error or not aligned:
            item.samples[member.name] = MemberSample(error=member.error)
            continue
        item.tables[member.name] = table = aligned.table
        start, end = (day.date() for day in table.index[[0, -1]])
        item.samples[member.name] = MemberSample(data_hash=aligned.hash, start=start, end=end, notes=aligned.notes)
    item.checks += _members_checks(item)
    if (count := len(item.tables)) < FEWEST_MEMBERS:
        reasons = without_repeats([own.error for own in item.members if own.error][:FEWEST_MEMBERS])
        raise SampleError(f"Only {count} of its members can be tested, and a group needs {FEWEST_MEMBERS}. {reasons}")
    item.checks.append(
        Check(gate="group", subject=item.name, name=f"The tables of {counted(count, 'member')}", outcome="passed")
    )


def _members_checks(item: _Underway) -> list[Check]:
    """The checks that members did not pass. One about a series that they share is listed once, with all their names."""
    members: dict[Check, list[str]] = {}
    for member in item.members:
        for check in member.checks:
            if check.outcome != "passed":
                shared = check.model_copy(update={"gate": "group", "subject": item.name})
                members.setdefault(shared, []).append(member.name)
    return [
        check.model_copy(update={"name": f"{abridged(names, MEMBERS_NAMED)}: {check.name}"})
        for check, names in members.items()
    ]


def _known_outliers(job: Job, item: _Underway) -> list[str]:
    """For a sample of the past, without the periods that were still to come."""
    if not (job.as_of or job.vintage):
        return item.group.outliers
    end = max(own.end or date.min for own in item.samples.values())
    last = period_label(end, item.group.frequency)
    spans = [(text.split("..")[0], text.split("..")[-1]) for text in item.group.outliers]
    over = period_span(last)[1]
    return [
        f"{first}..{final if period_span(final)[1] <= over else last}"
        for first, final in spans
        if period_span(first)[0] <= over
    ]


def _analyze(tables: Mapping[str, pd.DataFrame], specification: Specification) -> GroupAnalysis:
    from comove.stats.groups.analysis import run_group_analysis  # which imports SciPy

    return run_group_analysis(tables, specification)


def _result(item: _Underway, states: Mapping[str, SeriesState]) -> GroupResult:
    inputs = {key: data for member in item.members for key, data in member.inputs.items()}
    used = [states[series_id] for series_id in inputs]
    return GroupResult(
        name=item.name,
        config=item.group,
        error=item.error,
        samples=item.samples,
        fallback={state.id: state.problem for state in used if state.problem},
        warnings=series_warnings([(member.relation, member.inputs) for member in item.members], states),
        checks=item.checks,
        series_hashes={series_id: data.hash for series_id, data in inputs.items()},
        source_keys={series_id: data.info.source_key for series_id, data in inputs.items()},
        input_hash=item.input_hash,
        analysis_hash=item.analysis and item.key,
        versions=versions(),
        analysis=item.analysis,
    )
