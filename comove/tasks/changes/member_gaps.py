"""How the gaps of a group's members differ from the last run's, and the parts of the software and the config."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from comove.base.errors import ComoveError
from comove.base.periods import period_label
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.changes import GapMove, LastShown
from comove.records.groups import GroupResult
from comove.stats.groups.results import GroupAnalysis

# The keys that bear on a member's gap, beside those that make it another thing altogether.
GAP_KEYS = ("start", "end", "vector", "trend", "seasonal", "outliers", "fiscal_years")
# A gap owes nothing to the bootstrap, so an analysis that is run for its gaps takes the fewest replicates allowed.
FEWEST_REPLICATES = 39


def member_moves(
    previous: GroupResult,
    previous_tables: Mapping[str, pd.DataFrame],
    current: GroupResult,
    tables: Mapping[str, pd.DataFrame],
    with_other_data: Collection[str],
) -> dict[str, GapMove]:
    """The move of each member in `tables` whose gap or data have changed.

    As for a relation, the software comes first, then the config, then the data.
    """
    first, last = previous.analysis, current.analysis
    if not (first and last) or first.variable != last.variable:
        return {}
    is_upgraded = previous.versions != current.versions
    is_reshaped = any(getattr(previous.config, key) != getattr(current.config, key) for key in GAP_KEYS)
    new_software: GroupAnalysis | None = first
    if is_upgraded:
        new_software = _rerun(previous.config, previous_tables) if is_reshaped or with_other_data else last
    new_config = new_software
    if is_reshaped:
        new_config = last
        if with_other_data:
            old_data = {name: _with_old_rows(tables[name], previous_tables[name], previous.config) for name in tables}
            new_config = _rerun(current.config, old_data)

    moves = {}
    for name, table in tables.items():
        old_end, end = previous_tables[name].index[-1], table.index[-1]
        old_period, period = (period_label(day, current.config.frequency) for day in (old_end, end))
        before, with_software, with_config, after = (
            _gap_by(analysis, name, period) for analysis in (first, new_software, new_config, last)
        )
        if before is None or after is None or not (shown := first.members[name].gap):
            continue
        if name in with_other_data or end != old_end or not np.isclose(before, after, rtol=1e-9, atol=0):
            moves[name] = GapMove(
                before=before,
                after=after,
                before_period=period if end < old_end else old_period,
                after_period=period,
                last_shown=LastShown(period=old_period, value=shown.value) if end < old_end else None,
                from_software=None if with_software is None else with_software - before,
                from_config=None if with_software is None or with_config is None else with_config - with_software,
            )
    return moves


def rows_within(table: pd.DataFrame, config: Relation | Group) -> pd.DataFrame:
    """The rows that a config's `start` and `end` let in."""
    days = pd.DatetimeIndex(table.index).date
    return table[(days >= config.first_day) & (days <= config.last_day)]


def _with_old_rows(table: pd.DataFrame, old: pd.DataFrame, old_config: Group) -> pd.DataFrame:
    """Today's table, with the old rows wherever the old config reached."""
    return pd.concat([table.drop(rows_within(table, old_config).index), old]).sort_index()


def _rerun(group: Group, tables: Mapping[str, pd.DataFrame]) -> GroupAnalysis | None:
    from comove.stats.groups.analysis import run_group_analysis  # which imports SciPy

    samples = {name: rows_within(table, group) for name, table in tables.items()}
    try:
        return run_group_analysis(samples, replace(group.specification, replicates=FEWEST_REPLICATES))
    except ComoveError:
        return None


def _gap_by(analysis: GroupAnalysis | None, name: str, period: str) -> float | None:
    """A member's last gap or, where its sample runs on past `period`, the gap of that period."""
    member = analysis.members.get(name) if analysis else None
    if not (analysis and member and member.gap and member.end):
        return None
    if member.end <= period:  # labels sort as their periods do
        return member.gap.value
    return dict(zip(analysis.periods, member.history, strict=True)).get(period)
