"""A member's gap against the average of the other members' gaps."""

from functools import cached_property

import numpy as np
import pandas as pd

from comove.base.periods import period_span, when
from comove.records.groups import MemberResult
from comove.records.units import Unit
from comove.reports.charts import chart, gap_axis, rule
from comove.reports.relation.section import Section
from comove.reports.relation.timeline import Timeline
from comove.stats.groups.results import GroupAnalysis
from comove.stats.types import Array

# Fewer votes than this are what rounding leaves of none.
NO_VOTES = 1e-9
# In standard deviations of the member's gap: nearer than this to the others, it is in line with them.
IN_LINE = 0.25


class MemberGaps:
    """All the gaps of a group. Their sums are taken once, so that each member's comparison costs one pass over time.

    The others' average is the group's shared part without the member. Where all the others have a period it is their
    mean by votes. Elsewhere each counts less its own level, which is its mean distance from the shared part, so the
    average does not jump as a member enters or ends.
    """

    def __init__(self, analysis: GroupAnalysis) -> None:
        members = analysis.tested
        self._row_of = {name: row for row, name in enumerate(members)}
        self._periods = analysis.periods
        self._gaps = np.array([member.history for member in members.values()], float)
        self._votes = np.array([member.weight for member in members.values()])
        self._divisors = np.array([member.divisor for member in members.values()])
        scaled = self._gaps / self._divisors[:, None]
        self._levels = np.nanmean(scaled - analysis.shared.history, axis=1)
        self._weights = self._votes[:, None] * np.isfinite(scaled)
        self._weighted = self._weights * np.nan_to_num(scaled - self._levels[:, None])
        self._all_weights, self._all_weighted = self._weights.sum(axis=0), self._weighted.sum(axis=0)

    @cached_property
    def _dates(self) -> pd.DatetimeIndex:
        return pd.DatetimeIndex([period_span(label)[0] for label in self._periods], name="date")

    def against_others(self, name: str) -> pd.DataFrame:
        """The columns gap and others over the member's own periods, on its scale. NaN where it is alone."""
        row = self._row_of[name]
        has_period = np.isfinite(self._gaps[row])
        columns = {"gap": self._gaps[row], "others": self._divisors[row] * self._average_without(row)}
        return pd.DataFrame(columns, self._dates)[has_period]

    def _average_without(self, row: int) -> Array:
        weights, weighted = self._all_weights - self._weights[row], self._all_weighted - self._weighted[row]
        level = np.average(np.delete(self._levels, row), weights=np.delete(self._votes, row))
        return level + weighted / np.where(weights > NO_VOTES, weights, np.nan)


def others_section(
    result: MemberResult, compared: pd.DataFrame, timeline: Timeline, unit: Unit, sides: list[str]
) -> Section:
    """`compared` is from `MemberGaps.against_others`."""
    gap, others = (unit.convert(compared[column].to_numpy()) for column in ("gap", "others"))
    traces = [timeline.path(gap, result.member), timeline.path(others, "The others' average", 1, "dash")]
    caption = f"The average is by votes. Above zero is {sides[0]}."
    drawn = chart(caption, traces, timeline.axis, gap_axis(unit), [*timeline.marks, rule(0, "solid")])
    return Section(words={"others": _comparison(result, compared, timeline, unit, sides)}, charts={"others": [drawn]})


def _comparison(result: MemberResult, compared: pd.DataFrame, timeline: Timeline, unit: Unit, sides: list[str]) -> str:
    assert result.shown
    last = int(np.flatnonzero(compared["others"].notna())[-1])
    gap, others = compared.iloc[last]
    of_gap, of_others = (unit.amount(value, signed=True, short=True) for value in (gap, others))
    period = when(timeline.label(last))
    if last < len(compared) - 1:
        period += ", the last period that it shares with another member"
    elif result.latest:
        period += ", where its sample ends"
    standing = "in line with them"
    if abs(gap - others) >= IN_LINE * result.shown.deviation:
        standing = f"{sides[0] if gap > others else sides[1]} against them, by {unit.amount(gap - others)}"
        if unit.log_scale:  # percentages do not subtract
            standing += " as a ratio"
    return (
        f"The gap of {result.member} was {of_gap} {period}, and the others' averaged {of_others}. So it was {standing}."
    )
