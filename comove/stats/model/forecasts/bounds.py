"""The user's `limits`, beyond which no forecast goes, and the caveats on those that are broken or missing."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from comove.base.errors import nearest_name
from comove.base.formatting import counted, listed, number
from comove.stats.model.results import Model
from comove.stats.table import Table
from comove.stats.types import Array, Limits

SIDES = {"min": "below", "max": "above"}


@dataclass(frozen=True, eq=False)
class Bounds:
    """The least and the most that each variable can be, in the columns' order. They are infinite where none is set."""

    lowest: Array
    highest: Array

    def clip(self, values: Array) -> Array:
        return values.clip(self.lowest, self.highest)


def require_valid(limits: Limits | None, names: list[str]) -> None:
    if not isinstance(limits, Mapping | None):
        raise ValueError("limits must be given by variable, as in {'rate': {'min': 0}}.")
    for name, limit in (limits or {}).items():
        if name not in names:
            raise ValueError(f"limits: '{name}' is not a variable. {nearest_name(name, names)}")
        if not (isinstance(limit, Mapping) and limit and limit.keys() <= SIDES.keys()):
            raise ValueError(f"limits: {name} needs a min, a max or both, as in {{'min': 0}}, not {limit!r}.")
        for side, value in limit.items():
            if isinstance(value, bool) or not isinstance(value, Real) or not np.isfinite(value):
                raise ValueError(f"limits: the {side} of {name} must be a finite number, not {value!r}.")
        if limit.get("min", -np.inf) >= limit.get("max", np.inf):
            raise ValueError(f"limits: the min of {name}, {limit['min']:g}, must lie below its max, {limit['max']:g}.")


def bounds_of(limits: Limits | None, table: Table) -> Bounds:
    """A limit that every observation breaks is in other units than its variable, so it is left out."""
    ends = {"min": np.full(len(table.names), -np.inf), "max": np.full(len(table.names), np.inf)}
    for name, side, value, broken in _each_limit(limits, table):
        if len(broken) < len(table.observed):
            ends[side][table.names.index(name)] = value
    return Bounds(ends["min"], ends["max"])


def broken_limits(limits: Limits | None, table: Table) -> Iterator[str]:
    """A caveat for each limit that the data themselves break."""
    for name, side, value, broken in _each_limit(limits, table):
        beyond = f"{SIDES[side]} the {side} of {value:g} that `limits` gives it"
        if len(broken) == len(table.observed):
            last = number(table.observed[-1, table.names.index(name)], 4)
            yield (
                f"{name} has always been {beyond}, so that limit is left out. Give it in the variable's own units, "
                f"in which {name} was {last} in {table.labels[-1]}."
            )
        elif broken:
            yield (
                f"{name} has been {beyond} in {counted(len(broken), 'period')}, most recently in "
                f"{table.labels[broken[-1]]}. Its forecasts keep to that limit all the same."
            )


def _each_limit(limits: Limits | None, table: Table) -> Iterator[tuple[str, str, float, list[int]]]:
    """Its variable, its side, its value, and the rows that break it."""
    for name, limit in (limits or {}).items():
        observed = table.observed[:, table.names.index(name)]
        for side, value in limit.items():
            yield name, side, value, np.flatnonzero(observed < value if side == "min" else observed > value).tolist()


def bands_below_zero(model: Model, table: Table, limits: Limits | None, logarithms: Collection[str]) -> Iterator[str]:
    """A caveat on the bands that go below zero for variables that never have. A logarithm's zero means nothing."""
    limits = limits or {}
    names = [
        name
        for name, observed in zip(table.names, table.observed.T, strict=True)
        if min(model.forecast[name].lower) < 0 <= observed.min()
        and name not in logarithms
        and "min" not in limits.get(name, {})
    ]
    if not names or model.withheld:
        return
    line = ", ".join(f"{name}: {{min: 0}}" for name in names)
    if len(names) == 1:
        finding = f"The 90% band of {names[0]} goes below zero, where it has never been in this sample. If it cannot"
    else:
        finding = (
            f"The 90% bands of {listed(names)} go below zero, where they have never been in this sample. If they cannot"
        )
    yield f"{finding} go there, add `limits: {{{line}}}` to the config."
