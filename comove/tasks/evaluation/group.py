"""A group's way from its series to its result. Its members are aligned and checked as relations are."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from functools import cached_property, partial

import pandas as pd

from comove.base.errors import SampleError
from comove.base.formatting import abridged, counted
from comove.base.hashing import hash_of
from comove.base.periods import period_label, period_span
from comove.base.software import versions
from comove.checks.gates import check_table, would_pass
from comove.config.groups import Group
from comove.records.changes import Change
from comove.records.groups import GroupResult, MemberSample, MemberValue
from comove.records.results import Check
from comove.sources.series import Snapshot
from comove.stats.groups.results import GroupAnalysis
from comove.stats.specification import Specification
from comove.stats.types import FEWEST_MEMBERS, MIN_MEMBER_OBSERVATIONS
from comove.tasks.changes.group import with_change
from comove.tasks.changes.group_steps import GroupStep
from comove.tasks.evaluation.base import Context, Evaluation
from comove.tasks.evaluation.sample import Sample, without_repeats
from comove.tasks.evaluation.valuation import Valuation, valuation_of_member
from comove.tasks.series.warnings import series_warnings
from comove.transforms.relation import Aligned
from comove.warehouse.results import member_tables, tested_inputs

MEMBERS_NAMED = 3


class GroupEvaluation(Evaluation[GroupResult, GroupAnalysis]):
    analysis_type = GroupAnalysis

    def __init__(self, name: str, group: Group, previous: GroupResult | None, context: Context) -> None:
        super().__init__(name, previous, context)
        self.group = group
        self.members = [Sample(member, relation, context) for member, relation in group.relations.items()]

    def hash_inputs(self) -> str:
        inputs: list[object] = []
        for member in self.members:
            inputs += member.fingerprints
            inputs += [self.context.states[series_id].problem for series_id in member.missing_ids]
        return hash_of(self.name, self.group.model_dump_json(), inputs, versions(), bool(self.context.job.vintage))

    def align(self) -> None:
        self.context.runner.run("transform", self._align_members, self.name, self.group.series_ids)

    def validate(self) -> None:
        self.context.runner.run("validate", self._validate_members, self.name, [self.name])

    def plan_analysis(self) -> tuple[str, Callable[[], GroupAnalysis]]:
        specification = self.specification
        hashes = [(name, aligned.hash) for name, aligned in self._passed.items()]
        work = partial(_analyze, self.tables_by_member, specification)
        return hash_of(hashes, asdict(specification), versions()), work

    def result(self) -> GroupResult:
        result, previous = self._uncompared_result(), self.previous
        if previous is None:
            return result
        last = GroupStep(result, self.tables_by_member, self.inputs, self._passed)
        return with_change(self._previous_step(previous, last), last, self.context.states)

    @property
    def specification(self) -> Specification:
        """The options with which the members that passed the gate are tested."""
        return replace(self.group.specification, outliers=self._known_outliers())

    @property
    def inputs(self) -> dict[str, Snapshot]:
        return {series_id: data for member in self.members for series_id, data in member.inputs.items()}

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        return {aligned.hash: aligned.table for aligned in self._passed.values()}

    @property
    def quoted_tables(self) -> dict[str, pd.DataFrame]:
        return {key: table for valuation in self._valuations.values() for key, table in valuation.tables.items()}

    @cached_property
    def _valuations(self) -> dict[str, Valuation]:
        """Those of the members that were aligned and tested in this run."""
        if not (analysis := self.analysis):
            return {}
        tested = analysis.tested
        return {
            member.name: valuation_of_member(member.name, member.relation, analysis, aligned, member.inputs, member.day)
            for member in self.members
            if (aligned := member.aligned) and member.name in tested
        }

    @property
    def _passed(self) -> dict[str, Aligned]:
        """The aligned tables of the members that have not failed in this run, by name."""
        return {member.name: member.aligned for member in self.members if member.aligned and not member.error}

    @property
    def tables_by_member(self) -> dict[str, pd.DataFrame]:
        return {name: aligned.table for name, aligned in self._passed.items()}

    def _previous_step(self, previous: GroupResult, last: GroupStep) -> GroupStep:
        """Nothing is read unless members were aligned, and then only those of its series that differ from today's."""
        if not last.tables:
            return GroupStep(previous, {})
        warehouse = self.context.warehouse
        same = {key: data for key, data in last.inputs.items() if data.hash == previous.series_hashes.get(key)}
        others = {key: frequency for key, frequency in previous.series_frequencies.items() if key not in same}
        stored = tested_inputs(warehouse, previous.model_copy(update={"series_frequencies": others}))
        return GroupStep(previous, member_tables(warehouse, previous), same | stored)

    def _align_members(self) -> None:
        for member in self.members:
            with member.containing_failure():
                member.align()

    def _validate_members(self) -> None:
        for member in self.members:
            if aligned := member.aligned:
                with member.containing_failure():
                    member.pass_gate(self._gate(aligned))
        if (count := len(self._passed)) < FEWEST_MEMBERS:
            reasons = without_repeats([member.error for member in self.members if member.error][:FEWEST_MEMBERS])
            raise SampleError(
                f"Only {count} of its members can be tested, and a group needs {FEWEST_MEMBERS}. {reasons}"
            )

    def _gate(self, aligned: Aligned) -> list[Check]:
        """As for a relation, a command without pages spares itself Great Expectations where it would find no fault."""
        if self.context.job.shown_as != "page" and would_pass(aligned.table, MIN_MEMBER_OBSERVATIONS):
            return []
        return check_table(self.name, aligned.table, aligned.frequency, MIN_MEMBER_OBSERVATIONS)

    def _known_outliers(self) -> list[str]:
        """The declared outliers. A sample of the past leaves out the periods that were still to come."""
        if not self.context.is_of_the_past:
            return self.group.outliers
        end = max(table.index[-1].date() for table in self.tables_by_member.values())
        last_period = period_label(end, self.group.frequency)
        last_day = period_span(last_period)[1]
        spans = [(text.split("..")[0], text.split("..")[-1]) for text in self.group.outliers]
        return [
            f"{first}..{final if period_span(final)[1] <= last_day else last_period}"
            for first, final in spans
            if period_span(first)[0] <= last_day
        ]

    def _checks(self) -> list[Check]:
        """The checks that members did not pass, and one for the rest. A check that several share is listed once."""
        members: dict[Check, list[str]] = {}
        for member in self.members:
            for check in member.checks:
                if check.outcome != "passed":
                    shared = check.model_copy(update={"gate": "group", "subject": self.name})
                    members.setdefault(shared, []).append(member.name)
        checks = [
            check.model_copy(update={"name": f"{abridged(names, MEMBERS_NAMED)}: {check.name}"})
            for check, names in members.items()
        ]
        if (count := len(self._passed)) >= FEWEST_MEMBERS:
            name = f"The tables of {counted(count, 'member')}"
            checks.append(Check(gate="group", subject=self.name, name=name, outcome="passed"))
        return checks

    def _uncompared_values(self) -> dict[str, MemberValue]:
        """An unchanged group keeps all but the last run's news."""
        if self.unchanged:
            return {name: kept.model_copy(update={"change": Change()}) for name, kept in self.unchanged.values.items()}
        return {
            name: MemberValue(fair_value=value.fair_value, latest=value.latest, path=value.path, caveats=value.caveats)
            for name, value in self._valuations.items()
        }

    def _uncompared_result(self) -> GroupResult:
        states, unchanged, inputs = self.context.states, self.unchanged, self.inputs
        return GroupResult(
            name=self.name,
            config=self.group,
            error=self.error,
            samples=unchanged.samples if unchanged else {member.name: _summary(member) for member in self.members},
            values=self._uncompared_values(),
            noted_estimates=unchanged.noted_estimates if unchanged else None,
            fallback={series_id: problem for series_id in inputs if (problem := states[series_id].problem)},
            warnings=series_warnings([(member.relation, member.inputs) for member in self.members], states),
            checks=unchanged.checks if unchanged else self._checks(),
            series_hashes={series_id: data.hash for series_id, data in inputs.items()},
            series_frequencies={series_id: data.info.frequency for series_id, data in inputs.items()},
            series_titles={series_id: states[series_id].title for series_id in inputs},
            source_keys={series_id: data.info.source_key for series_id, data in inputs.items()},
            input_hash=self.input_hash,
            analysis_hash=self.analysis_hash if self.analysis else None,
            versions=versions(),
            analysis=self.analysis,
        )


def _summary(member: Sample) -> MemberSample:
    aligned = member.aligned
    if member.error or not aligned:
        return MemberSample(error=member.error)
    start, end = (day.date() for day in aligned.table.index[[0, -1]])
    return MemberSample(
        data_hash=aligned.hash,
        start=start,
        end=end,
        first_day=aligned.first_day,
        last_day=aligned.last_day,
        cut_at=member.cut_at,
        notes=aligned.notes,
    )


def _analyze(tables: Mapping[str, pd.DataFrame], specification: Specification) -> GroupAnalysis:
    from comove.stats.groups.analysis import run_group_analysis  # which imports SciPy

    return run_group_analysis(tables, specification)
