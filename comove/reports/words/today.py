"""Today's reading in the few words of a table's row, for the overview, a group's table, the console and the digest."""

from collections.abc import Mapping
from dataclasses import dataclass

from comove.base.formatting import abridged
from comove.base.periods import PERIOD_NOUNS, when
from comove.records.names import in_sentence
from comove.records.results import RelationResult, SeriesState
from comove.records.units import variable_units
from comove.reports.direction import Move, move_of
from comove.reports.valuation.spread import Spread, spread_of
from comove.reports.valuation.today import ordinal
from comove.reports.valuation.valued import FAIR_VALUE, ValuedGap
from comove.reports.words.opening import valued_gap
from comove.stats.results import ShownGap

MOST_OLDER = 3


@dataclass(frozen=True)
class Today:
    """The `actual` and the `fair` value of what is `quoted`, which a reader knows by its `name`, in `units`.

    `period` is the reading's, and `actual_period` is earlier if the quoted series is behind it. `older` dates the other
    series that are. `move` is the gap's, and `earlier` says from when. `rank` is its percentile, as in "97th", or
    "highest" or "lowest". `whose_gap` is given where the gap is not simply the distance between the two values, and
    `own_level` where the fair value is no more than one series' own average or trend. `spread` is today's and its
    average, where a named relation is one.
    """

    quoted: str
    name: str
    units: str | None
    period: str
    actual: str
    actual_period: str
    fair: str
    own_level: str | None
    move: Move
    earlier: str
    rank: str | None
    older: str | None
    whose_gap: str | None
    spread: tuple[str, str] | None = None

    @property
    def rarity(self) -> str | None:
        if self.rank in ("highest", "lowest"):
            return f"{self.rank} in the sample"
        return self.rank and f"{self.rank} percentile"


def today_of(result: RelationResult, series: Mapping[str, SeriesState]) -> Today | None:
    if result.shows_rotation:
        return None
    used = [series[series_id] for series_id in result.config.series_ids if series_id in series]
    valued = valued_gap(result, variable_units(result.config, series), used)
    return today(valued, spread_of(result, valued.units)) if valued else None


def today(valued: ValuedGap, spread: Spread | None = None) -> Today:
    """A latest reading has moved from the sample's last period, and any other from the period before."""
    reading, quoted = valued.reading, valued.reading.fair_value
    if reading.is_latest:
        before, earlier = valued.shown.history[-1], when(valued.end)
    else:
        before, earlier = valued.shown.history[-2], f"a {PERIOD_NOUNS[valued.relation.frequency]} earlier"
    held = dict(valued.held_periods)
    actual_period = reading.period if quoted.of_variable else held.pop(quoted.series, reading.period)
    return Today(
        quoted=quoted.series,
        name=valued.quoted_heading,
        units=valued.quoted_unit,
        period=reading.period,
        actual=reading.quoted(reading.actual),
        actual_period=actual_period,
        fair=reading.quoted(reading.level),
        own_level=None if valued.level_noun == FAIR_VALUE else f"its {valued.level_noun}",
        move=move_of(reading.gap.value, before, valued.gap_unit),
        earlier=earlier,
        rank=rank_of(reading.gap),
        older=_older(held, valued.series_names),
        whose_gap=_whose_gap(valued),
        spread=(spread.written(spread.today), spread.written(spread.average)) if spread else None,
    )


def reading_in_a_line(valued: ValuedGap, *, with_units: bool = True) -> str:
    """For the caption of a chart that stands alone."""
    now = today(valued)
    name = f"{now.name} ({in_sentence(now.units)})" if now.units and with_units else now.name
    level = f"{now.own_level or 'a fair value'} of {now.fair}" + (f", which is {valued.doubt}" if valued.doubt else "")
    whose = f"; {now.whose_gap}" if now.whose_gap else ""
    return f"{name} stood at {now.actual} {when(now.actual_period)}, against {level}. Gap: {now.move.amount}{whose}."


def rank_of(gap: ShownGap) -> str | None:
    if gap.percentile is None:
        return None
    if gap.widest_since is None:
        return "highest" if gap.value > 0 else "lowest"
    return ordinal(min(max(round(gap.percentile), 1), 99))


def _older(periods: Mapping[str, str], names: Mapping[str, str]) -> str | None:
    by_period: dict[str, list[str]] = {}
    for series_id, period in periods.items():
        by_period.setdefault(period, []).append(names[series_id])
    return ", ".join(f"{abridged(held, MOST_OLDER)} as of {period}" for period, held in by_period.items()) or None


def _whose_gap(valued: ValuedGap) -> str | None:
    quoted, variable = valued.reading.fair_value, valued.shown.variable
    if valued.gap_is_quoted_distance:
        return None
    # A label may stand for both the variable and its series, so only the expression tells them apart.
    name = valued.relation.variables[variable] if quoted.variable == variable else valued.relation.label(variable)
    return f"the gap is that of {name}{', which moves the other way' if quoted.inverse else ''}"
