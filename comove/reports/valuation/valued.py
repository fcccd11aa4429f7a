"""A gap with today's reading, and the names and units in which a reader meets them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from math import exp, isclose

from comove.base.formatting import listed
from comove.base.periods import Frequency, period_label
from comove.config import expressions
from comove.config.schema import Relation
from comove.records.names import name_of_quoted, names_of_series
from comove.records.results import SeriesState
from comove.records.units import OWN, Unit, capitalised
from comove.records.valuation import Reading
from comove.stats.results import GapHistory
from comove.stats.valuation.results import Followed, Record

FAIR_VALUE = "fair value"
# Slopes within this share of each other give nearly the same gap.
SAME_SLOPE = 0.02


def slopes_of_record(record: Record, relation: Relation, has_common_slopes: bool) -> str:
    """The slopes at which a record takes each past gap, in words."""
    if not record.estimated:
        return "the theory's slopes"
    method = "pooled OLS" if has_common_slopes else "OLS"
    if len(record.estimated) == len(record.movers) - 1:
        return f"slopes by {method}"
    return f"the theory's slopes and {method} on {listed(map(relation.label, record.estimated))}"


@dataclass(frozen=True)
class ValuedGap:
    """`start` and `end` are the sample's periods, and `series` and `frequencies` are by id.

    `level_noun` is what the fair value is called. That of one series is no more than its own average or trend.
    `doubt` marks it as "assumed" or "not established". A member of a group may share its slopes with the others.
    """

    relation: Relation
    reading: Reading
    shown: GapHistory
    units: Mapping[str, Unit]
    series: Mapping[str, SeriesState]
    frequencies: Mapping[str, Frequency]
    start: str
    end: str
    level_noun: str = FAIR_VALUE
    doubt: str | None = None
    has_common_slopes: bool = False

    @property
    def gap_unit(self) -> Unit:
        return self.units[self.shown.variable]

    @cached_property
    def series_names(self) -> dict[str, str]:
        return names_of_series(self.relation, {key: state.title for key, state in self.series.items()})

    @property
    def held_periods(self) -> dict[str, str]:
        """By id, the last period of each series that is older than the reading."""
        return {key: period_label(day, self.frequencies[key]) for key, day in self.reading.held.items()}

    def variable_name(self, variable: str) -> str:
        """Its label, with its expression if that label also stands for a quoted series which moves the other way."""
        label, quoted = self.relation.label(variable), self.reading.fair_value
        is_ambiguous = (
            quoted.inverse and variable == quoted.variable == self.shown.variable and label == self.quoted_name
        )
        return f"{label} as {self.relation.variables[variable]}" if is_ambiguous else label

    def series_of(self, variable: str) -> set[str]:
        return expressions.current_ids(expressions.parse(self.relation.columns[variable]))

    def other_slopes(self, followed: Followed) -> str | None:
        """The record's slopes in words, if they are not those of the gap that is shown."""
        names = {*followed.beta, *self.shown.beta}
        if all(isclose(followed.beta.get(name, 0), self.shown.beta.get(name, 0), rel_tol=SAME_SLOPE) for name in names):
            return None
        return slopes_of_record(followed, self.relation, self.has_common_slopes)

    @property
    def quoted_name(self) -> str:
        return name_of_quoted(self.relation, self.reading.fair_value, self.series_names)

    @property
    def quoted_heading(self) -> str:
        """A label takes a capital. A variable's own name keeps its case, which tells it from others."""
        name = self.quoted_name
        return name if name == self.reading.fair_value.series else capitalised(name)

    @property
    def quoted_unit(self) -> str | None:
        quoted = self.reading.fair_value
        if quoted.of_variable:
            label = self.units[quoted.variable].label
            return None if label == OWN or quoted.series != quoted.variable else label
        return self.series[quoted.series].units if quoted.series in self.series else None

    @property
    def quoted_axis(self) -> str:
        return capitalised(self.quoted_unit) if self.quoted_unit else self.quoted_heading

    @property
    def is_in_percent(self) -> bool:
        return (self.quoted_unit or "").lower() == "percent"

    def written(self, level: float) -> str:
        """A level of the quoted series in a sentence."""
        return self.reading.quoted(level) + ("%" if self.is_in_percent else "")

    @property
    def gap_is_quoted_distance(self) -> bool:
        """Whether a reader who compares the two quoted figures arrives at the gap."""
        reading, quoted = self.reading, self.reading.fair_value
        if quoted.variable != self.shown.variable or quoted.inverse:
            return False
        if quoted.of_variable and quoted.series == quoted.variable:
            return True
        if scale := self.gap_unit.log_scale:
            return isclose(reading.actual, reading.level * exp(reading.gap.value / scale), rel_tol=1e-6)
        return isclose(reading.actual - reading.level, reading.gap.value, rel_tol=1e-6)
