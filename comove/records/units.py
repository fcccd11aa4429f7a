"""A relation's numbers in the units that a reader thinks in."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import floor, log10

import numpy as np

from comove.base.formatting import number
from comove.base.periods import PERIOD_NOUNS
from comove.config import expressions
from comove.config.expressions import Node, Operation, Term, is_against_its_past, without_lags
from comove.config.schema import Relation
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.stats.types import Array

POINTS, OWN = "percentage points", "own units"


@dataclass(frozen=True)
class Unit:
    """The units in which a variable is shown.

    `label` names the variable's own unit, and `of_difference` that of a gap in it, one of which is `size`.

    `of_level` is the unit of the series, where the variable is its logarithm.

    A gap that is neither in percent nor in percentage points `is_bare`: a sentence gives its number alone.
    """

    label: str
    of_difference: str
    log_scale: float | None = None
    size: float = 1.0
    of_level: str | None = None

    @property
    def is_bare(self) -> bool:
        return self.of_difference == OWN

    def titled(self, title: str, *, in_points: bool = False) -> str:
        """The title of an axis or a column of differences, with their unit if it has a name."""
        return title if self.is_bare else f"{title}, {self.of_points if in_points else self.of_difference}"

    def headed(self, title: str) -> str:
        """The heading of a column of differences in a file, which always has the unit."""
        return f"{title} ({self.of_difference})"

    def convert(self, differences: Array) -> Array:
        """A difference of logs becomes a percentage."""
        if self.log_scale:
            return 100 * np.expm1(np.minimum(differences / self.log_scale, 100))
        return differences / self.size

    def points(self, difference: float) -> float:
        """Unlike `convert`, it keeps parts adding up to their whole."""
        return 100 * difference / self.log_scale if self.log_scale else difference

    @property
    def of_points(self) -> str:
        return POINTS if self.log_scale else self.of_difference

    def level(self, values: Array, base: float) -> Array:
        """A logarithm becomes an index that is 100 at `base`."""
        return 100 + self.convert(values - base) if self.log_scale else values

    def amount(self, difference: float, *, signed: bool = False, short: bool = False, beside: float = 0) -> str:
        """Write a difference to two figures, with at most one decimal more than one that it stands `beside`."""
        value, other = self.convert(np.array([difference, beside])).tolist()
        value = round(value, 2 - floor(log10(abs(other)))) if other else value
        text = number(value if signed else abs(value), 2, signed=signed)
        if self.log_scale:
            return f"{text}%"
        if self.is_bare:
            return text
        return f"{text} {'pp' if short and self.of_difference == POINTS else self.of_difference}"


def variable_unit(relation: Relation, name: str, series: Mapping[str, SeriesState]) -> Unit:
    node = expressions.parse(relation.columns[name])
    if scale := expressions.log_scale(node):
        return Unit("log" if scale == 1 else f"{scale:g} × log", "percent", scale, of_level=_of_level(node, series))
    label = _label(node, series)
    return Unit(label or OWN, POINTS if _is_percent(label) else OWN)


def variable_units(relation: Relation, series: Mapping[str, SeriesState]) -> dict[str, Unit]:
    """Those of the variables and the controls."""
    return {name: variable_unit(relation, name, series) for name in relation.columns}


def _of_level(node: Node, series: Mapping[str, SeriesState]) -> str | None:
    logarithm = _factored(node)[1]
    if isinstance(logarithm, Operation) and logarithm.operator == "log" and isinstance(logarithm.operands[0], Term):
        return _label(logarithm.operands[0], series) or f"level of {logarithm.operands[0].series_id}"
    return None


def _is_percent(label: str | None) -> bool:
    return "percent" in (label or "").lower()


def _label(node: Node, series: Mapping[str, SeriesState]) -> str | None:
    if not isinstance(node, Operation):
        state = series.get(node.series_id) if isinstance(node, Term) else None
        return state.units if state else None
    # 400 or 1200 times a rate of growth is a percentage at an annual rate.
    if (scale := _growth_scale(node)) and scale % 100 == 0:
        return "percent"
    labels = [_label(operand, series) for operand in node.operands if not isinstance(operand, float)]
    if node.operator in ("lag", "splice"):
        return labels[0]
    if node.operator in ("+", "-", "negate", "diff") and labels and all(map(_is_percent, labels)):
        return POINTS
    return None


def _growth_scale(node: Node) -> float | None:
    """The factor c where the expression is c times a rate of growth, in logs or not, or a sum of such."""
    if not isinstance(node, Operation):
        return None
    left, right = node.operands[0], node.operands[-1]
    if (changed := _change_of(node)) is not None and (scale := expressions.log_scale(changed)):
        return scale
    if node.operator == "log":
        return 1.0 if is_against_its_past(left, "/") else None
    if node.operator == "-" and isinstance(right, float) and _factor_scale(left) == right:
        return right
    if node.operator == "/":
        factor, change = _factored(left)
        changed = _change_of(change)
        return factor if changed is not None and without_lags(changed) == without_lags(right) else None
    if node.operator == "*":
        factor, rest = _factored(node)
        return factor * scale if rest is not node and (scale := _growth_scale(rest)) else None
    if node.operator in ("+", "-"):
        return scale if (scale := _growth_scale(left)) == _growth_scale(right) else None
    return _growth_scale(left) if node.operator in ("negate", "lag", "diff", "splice") else None


def _change_of(node: Node) -> Node | None:
    """The x in diff(x) or in x - lag(x, n)."""
    if isinstance(node, Operation) and (node.operator == "diff" or is_against_its_past(node, "-")):
        return node.operands[0]
    return None


def _factor_scale(node: Node) -> float | None:
    """The factor c in c times x / lag(x, n), or in a power of that ratio."""
    factor, ratio = _factored(node)
    if isinstance(ratio, Operation) and ratio.operator == "^":
        ratio = ratio.operands[0]
    return factor if is_against_its_past(ratio, "/") else None


def _factored(node: Node) -> tuple[float, Node]:
    """The size of a constant factor, and what it multiplies."""
    if isinstance(node, Operation) and node.operator == "*":
        for factor, rest in (node.operands, node.operands[::-1]):
            if isinstance(factor, float):
                return abs(factor), rest
    return 1.0, node


def duration(periods: float, relation: Relation) -> str:
    noun = PERIOD_NOUNS[relation.frequency]
    return f"under one {noun}" if periods < 1 else f"{number(periods, 2)} {noun}s"


def duration_range(interval: tuple[float, float | None], relation: Relation) -> str:
    shortest, longest = interval
    if longest is None:
        return f"{duration(shortest, relation)} or more" if shortest >= 1 else "no bounds"
    return duration(longest, relation) if longest < 1 else f"{number(shortest, 2)} to {duration(longest, relation)}"


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves "US" alone."""
    return text[:1].upper() + text[1:]


def example_of(group: GroupResult) -> Relation:
    """One tested member's relation, which has the units and the words of all."""
    relations = group.config.relations
    return relations[next(iter(group.analysis.tested if group.analysis else relations))]


def gap_unit(group: GroupResult, series: Mapping[str, SeriesState]) -> Unit:
    assert group.analysis
    return variable_unit(example_of(group), group.analysis.variable, series)
