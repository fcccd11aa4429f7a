"""The members' readings of today, ranked. The table, the answers, the chart and the overview all go by these."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from comove.base.periods import DAYS, period_span
from comove.records.groups import GroupResult, MemberResult
from comove.records.results import SeriesState
from comove.records.units import Unit, gap_unit, variable_units
from comove.reports.direction import Move, move_of
from comove.reports.valuation.valued import ValuedGap
from comove.reports.words.opening import valued_gap
from comove.reports.words.today import Today, rank_of, today
from comove.stats.groups.results import RECENT_PERIODS
from comove.stats.results import ShownGap


@dataclass(frozen=True)
class MemberReading:
    """A member's gap, with the `period` of its actual value. Its `move` is from the `earlier` period.

    Without a fair value, as in a result of release 1.2, it has no `valued` or `today`, and the sample's last gap.
    """

    member: MemberResult
    gap: ShownGap
    period: str
    move: Move
    earlier: str
    valued: ValuedGap | None = None
    today: Today | None = None

    @property
    def name(self) -> str:
        return self.member.member

    @property
    def rank(self) -> str | None:
        return rank_of(self.gap)


@dataclass(frozen=True)
class Readings:
    """The members that are up to date and those that are `behind`, each with the highest gap first."""

    current: list[MemberReading]
    behind: list[MemberReading]
    unit: Unit

    @property
    def ranked(self) -> list[MemberReading]:
        return [*self.current, *self.behind]

    @property
    def period(self) -> str:
        """That of most members which are up to date. Any other is written beside its member."""
        return most_usual(reading.period for reading in self.current)


def most_usual(periods: Iterable[str]) -> str:
    """Of periods that are equally usual, the latest."""
    counts = Counter(periods)
    return max(counts, key=lambda period: (counts[period], period_span(period)))


def readings_of(group: GroupResult, series: Mapping[str, SeriesState]) -> Readings:
    """The group must have an analysis."""
    unit = gap_unit(group, series)
    readings = [_reading(member, series, unit) for member in group.tested_members]
    readings.sort(key=lambda reading: -reading.gap.value)
    ends = {reading.name: period_span(reading.period)[1] for reading in readings}
    # Half a period allows for months of unequal length, and a week for the days that a market is closed.
    newest, most_days = max(ends.values()), max((RECENT_PERIODS + 0.5) * DAYS[group.config.frequency], DAYS["weekly"])
    behind = {name for name, end in ends.items() if (newest - end).days > most_days}
    return Readings(
        current=[reading for reading in readings if reading.name not in behind],
        behind=[reading for reading in readings if reading.name in behind],
        unit=unit,
    )


def _reading(member: MemberResult, series: Mapping[str, SeriesState], unit: Unit) -> MemberReading:
    analysis, estimates, gap = member.analysis, member.estimates, member.shown_gap
    assert analysis
    assert estimates
    assert gap
    gaps = {period: past for period, past in zip(analysis.periods, estimates.history, strict=True) if past is not None}
    *_, previous, last = gaps
    used = [series[key] for key in member.config.series_ids if key in series]
    if not (valued := valued_gap(member, variable_units(member.config, series), used)):
        return MemberReading(member, gap, last, move_of(gap.value, gaps[previous], unit), previous)
    now, earlier = today(valued), last if valued.reading.is_latest else previous
    return MemberReading(member, valued.reading.gap, now.actual_period, now.move, earlier, valued, now)
