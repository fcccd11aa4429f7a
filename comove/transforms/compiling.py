"""Expressions as SQL. NULL stands for a value that the series do not give, and NaN for one that is undefined."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import duckdb
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from comove.base.periods import MONTHS, Frequency
from comove.config.expressions import Node, Operation, Term, log_scale, walk
from comove.sources.series import Snapshot
from comove.sql import statement
from comove.stats.types import Array

Mask = NDArray[np.bool_]

EARLIER = "lag({0}, {1}::INTEGER) OVER (ORDER BY period)"
SPLICE = (
    "CASE WHEN period >= min(period) FILTER ({0} IS NOT NULL) OVER () THEN {0} ELSE {1} %s"
    " arg_min({0} %s {1}, period) FILTER ({0} IS NOT NULL AND {1} IS NOT NULL) OVER () END"
)
TEMPLATES = {
    **{symbol: f"{{0}} {symbol} {{1}}" for symbol in "+-*/"},
    "^": "CASE WHEN {0} = 0 AND {1} < 0 THEN 'nan'::DOUBLE ELSE pow({0}, {1}) END",
    "negate": "- {0}",
    "log": "CASE WHEN {0} IS NOT NULL THEN coalesce(TRY(ln({0})), 'nan'::DOUBLE) END",
    "exp": "exp({0})",
    "lag": EARLIER,
    "diff": "{0} - " + EARLIER,
    "splice": SPLICE % ("*", "/"),
}
# The growth of a logarithm is its difference.
SPLICE_OF_LOGS = SPLICE % ("+", "-")


@dataclass(frozen=True, eq=False)
class Computed:
    """Each part of the expressions, inner parts first, over a row for every period."""

    periods: pd.DataFrame
    columns: dict[Node, np.ma.MaskedArray]

    def values(self, node: Node) -> Array:
        return np.full(len(self.periods), node) if isinstance(node, float) else self.columns[node].filled(np.nan)

    def known(self, *nodes: Node) -> Mask:
        return ~np.any([np.ma.getmaskarray(self.columns[node]) for node in nodes], axis=0)


def compute(
    scratch: duckdb.DuckDBPyConnection,
    variables: Sequence[Node],
    terms: Sequence[Term],
    inputs: Mapping[str, Snapshot],
    frequency: Frequency,
) -> Computed:
    """Compute a relation's variables. `scratch` holds the aligned terms."""
    found = dict.fromkeys(part for variable in variables for part in walk(variable) if isinstance(part, Operation))
    operations = sorted(found, key=lambda part: part.depth)
    parts: list[Node] = [*terms, *operations]
    names = {part: f"part{at}" for at, part in enumerate(parts)}
    spells = _spells(variables, inputs)
    bounds = np.array([spells[term] for term in terms], "datetime64[s]")
    scratch.register("spells", pd.DataFrame(bounds, columns=["since", "until"]).assign(term=range(len(terms))))
    columns = ", ".join(f"max(value) FILTER (term = {at}) AS {names[term]}" for at, term in enumerate(terms))
    step = {"months": MONTHS.get(frequency, 0), "days": {"daily": 1, "weekly": 7}.get(frequency, 0)}
    scratch.execute(statement("transform/periods").format(terms=columns), step)
    steps = [
        f", step{depth} AS (SELECT *, {', '.join(_column(part, names) for part in level)} FROM step{depth - 1})"
        for depth, level in groupby(operations, lambda part: part.depth)
    ]
    rows = scratch.execute(statement("transform/variables").format(steps="".join(steps), depth=len(steps))).fetchnumpy()
    periods = pd.DataFrame({name: rows[name] for name in ("first_day", "last_day")}, pd.DatetimeIndex(rows["period"]))
    return Computed(periods, {part: np.ma.asarray(rows[name], float) for part, name in names.items()})


def _column(part: Operation, names: Mapping[Node, str]) -> str:
    template = SPLICE_OF_LOGS if part.operator == "splice" and log_scale(part) else TEMPLATES[part.operator]
    operands = (f"'{node!r}'::DOUBLE" if isinstance(node, float) else names[node] for node in part.operands)
    return f"{template.format(*operands)} AS {names[part]}"


def _spells(variables: Sequence[Node], inputs: Mapping[str, Snapshot]) -> dict[Term, tuple[date, date]]:
    """From when and until when each term is in use. The old side of a splice gives way where the new one starts."""
    spells: dict[Term, tuple[date, date]] = {}

    def start(node: Node) -> date:
        if isinstance(node, Operation):
            return (min if node.operator == "splice" else max)(map(start, node.operands))
        return inputs[node.series_id].dates[0].item().date() if isinstance(node, Term) else date.min

    def visit(node: Node, since: date, until: date) -> None:
        if isinstance(node, Term):
            earlier = spells.get(node, (since, until))
            spells[node] = min(since, earlier[0]), max(until, earlier[1])
        elif isinstance(node, Operation) and node.operator == "splice":
            new, old = node.operands
            visit(new, max(since, start(new)), until)
            visit(old, since, min(until, start(new)))
        elif isinstance(node, Operation):
            for operand in node.operands:
                visit(operand, since, until)

    for variable in variables:
        visit(variable, date.min, date.max)
    return spells
