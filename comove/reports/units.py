"""A relation's numbers in the units that a reader thinks in."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from comove.base.formatting import number
from comove.base.periods import PERIOD_NOUNS
from comove.config import expressions
from comove.config.schema import Relation
from comove.records.results import SeriesState
from comove.stats.types import Array


@dataclass(frozen=True)
class Unit:
    """`label` names the variable's own unit, and `of_difference` that of a gap in it."""

    label: str
    of_difference: str
    log_scale: float | None = None

    def convert(self, differences: Array) -> Array:
        """A difference of logs becomes a percentage."""
        return 100 * np.expm1(np.minimum(differences / self.log_scale, 100)) if self.log_scale else differences

    def amount(self, difference: float, *, signed: bool = False, short: bool = False) -> str:
        value = float(self.convert(np.array(difference)))
        text = number(value if signed else abs(value), 2, signed=signed)
        if self.log_scale:
            return f"{text}%"
        return f"{text} {'pp' if short and self.of_difference == 'percentage points' else self.of_difference}"


def variable_unit(relation: Relation, name: str, series: Mapping[str, SeriesState]) -> Unit:
    node = expressions.parse(relation.variables[name])
    if scale := expressions.log_scale(node):
        return Unit("log" if scale == 1 else f"{scale:g} × log", "percent", scale)
    state = series.get(node.series_id) if isinstance(node, expressions.Term) else None
    if state is None or not state.units:
        return Unit("own units", f"units of {name}")
    return Unit(state.units, "percentage points" if "percent" in state.units.lower() else f"units of {name}")


def duration(periods: float, relation: Relation) -> str:
    noun = PERIOD_NOUNS[relation.frequency]
    return f"under one {noun}" if periods < 1 else f"{number(periods, 2)} {noun}s"


def duration_range(interval: tuple[float, float | None], relation: Relation) -> str:
    shortest, longest = interval
    if longest is None:
        return f"{duration(shortest, relation)} or more" if shortest >= 1 else "no bounds"
    return duration(longest, relation) if longest < 1 else f"{number(shortest, 2)} to {duration(longest, relation)}"
