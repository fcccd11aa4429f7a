"""The steps from a group's previous result to today's. Each takes at most one analysis, which serves all members."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace

import pandas as pd

from comove.base.errors import ComoveError
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.groups import GroupResult, MemberResult
from comove.sources.series import Snapshot
from comove.tasks.changes.steps import Step, Steps
from comove.transforms.relation import Aligned

# A gap owes nothing to the bootstrap, so an analysis that is run for its gaps takes the fewest replicates allowed.
FEWEST_REPLICATES = 39


@dataclass(frozen=True, eq=False)
class GroupStep:
    """A group's result on the way, with its members' tables. Only today's has `aligned`.

    `inputs` are its series by id, as far as they are at hand.
    """

    result: GroupResult
    tables: Mapping[str, pd.DataFrame]
    inputs: Mapping[str, Snapshot] = field(default_factory=dict)
    aligned: Mapping[str, Aligned] = field(default_factory=dict)

    def of_member(self, name: str) -> Step[MemberResult] | None:
        """None unless the member has a gap in this step."""
        member = self.result.member(name) if name in self.tables else None
        if not (member and member.analysis):
            return None
        dates = self.tables[name].index
        return Step(member.model_copy(update={"end": dates[-1].date()}), dates, self.aligned.get(name))


@dataclass(frozen=True)
class GroupSteps:
    """As a relation's `Steps`."""

    previous: GroupStep
    new_software: GroupStep | None
    new_config: GroupStep | None
    current: GroupStep

    def of_member(self, name: str, ends: Steps[MemberResult]) -> Steps[MemberResult]:
        """The member's first and last step with those between. Steps that are one and the same remain so."""
        found = {None: None, self.previous: ends.previous, self.current: ends.current}
        for step in (self.new_software, self.new_config):
            if step and step not in found:
                found[step] = step.of_member(name)
        return replace(ends, new_software=found[self.new_software], new_config=found[self.new_config])


def group_steps(
    first: GroupStep, last: GroupStep, gap_keys: Collection[str], with_other_data: Collection[str]
) -> GroupSteps:
    """`gap_keys` are the edited keys that bear on gaps. The members `with_other_data` have new or revised values."""
    previous, current = first.result, last.result
    new_software: GroupStep | None = first
    if previous.versions != current.versions:
        new_software = _rerun(previous, first.tables) if gap_keys or with_other_data else last
    new_config: GroupStep | None
    if not gap_keys:
        new_config = new_software
    elif not with_other_data:
        new_config = last
    elif "fiscal_years" in gap_keys:  # the old rows are of other years
        new_config = None
    else:
        new_config = _rerun(current, _with_old_data(first, last, with_other_data))
    return GroupSteps(first, new_software, new_config, last)


def rows_within(table: pd.DataFrame, config: Relation | Group) -> pd.DataFrame:
    """The rows that a config's `start` and `end` let in."""
    days = pd.DatetimeIndex(table.index).date
    return table[(days >= config.first_day) & (days <= config.last_day)]


def _with_old_data(first: GroupStep, last: GroupStep, with_other_data: Collection[str]) -> dict[str, pd.DataFrame]:
    """The tables of today's members, with the old rows wherever the old config reached."""
    tables = {}
    for name in last.result.config.members:
        old, table = first.tables.get(name), last.tables.get(name)
        if name in with_other_data and old is not None and table is not None:
            table = pd.concat([table.drop(rows_within(table, first.result.config).index), old]).sort_index()
        elif name in with_other_data:  # the data have brought it in, or taken it out
            table = old
        if table is not None:
            tables[name] = table
    return tables


def _rerun(result: GroupResult, tables: Mapping[str, pd.DataFrame]) -> GroupStep | None:
    """What today's software makes of these tables under that result's config."""
    from comove.stats.groups.analysis import run_group_analysis  # which imports SciPy

    samples = {name: rows_within(table, result.config) for name, table in tables.items()}
    specification = replace(result.config.specification, replicates=FEWEST_REPLICATES)
    try:
        analysis = run_group_analysis(samples, specification, brief=True)
    except ComoveError:
        return None
    return GroupStep(result.model_copy(update={"analysis": analysis}), samples)
