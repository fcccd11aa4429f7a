"""Large moves of the slopes behind a gap, and of a relation's half-life.

They are measured from the estimates that were last news, so that many small steps cannot add up unseen.
"""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from comove.records.changes import Estimates, EstimatesMoved, Estimator
from comove.records.equations import has_given_slopes, nameless_shape
from comove.records.groups import GroupResult, MemberResult
from comove.records.results import GapResult, RelationResult
from comove.stats.model.results import Model

if TYPE_CHECKING:  # the console imports this module, and a screen needs no pandas
    import pandas as pd

# A slope's move is large if it shifts the gap by the first number of its deviations, or by the second and is a tenth.
ALWAYS_LARGE, LARGE_IF_A_TENTH = 1.0, 0.25
HALF_LIFE_FACTOR = 1.5
# Each follows the word "slopes".
ESTIMATOR_WORDS: dict[Estimator, str] = {
    "maximum_likelihood": "by maximum likelihood",
    "least_squares": "by OLS",
    "pooled_dols": "by pooled DOLS",
    "theory": "from the theory",
}
# The estimates to measure the next run from, and any large move.
NotedAndMoved: TypeAlias = tuple[Estimates | None, EstimatesMoved | None]


def estimator_of(result: GapResult) -> Estimator | None:
    """Where the shown gap's slopes come from, if there is a gap and it has slopes."""
    shown, relation = result.shown_gap, result.config
    if not shown or relation.alone:
        return None
    if relation.long_run:
        return "theory" if has_given_slopes(relation) else "maximum_likelihood"
    if isinstance(result, MemberResult) and result.analysis and result.analysis.has_common_slopes:
        return "pooled_dols"
    if (model := _model(result)) and shown.kind == "model" and model.assumed_by != "impose":
        return "theory" if model.imposed else "maximum_likelihood"
    has_open_slopes = not relation.vector and len(relation.coefficients or ()) < len(relation.variables) - 1
    return "least_squares" if has_open_slopes else "theory"


def estimates_of(result: GapResult) -> Estimates | None:
    shown, end, model = result.shown, result.last_period, _model(result)
    if not (shown and end) or shown.badly_scaled:
        return None
    return Estimates(
        kind=shown.kind,
        variable=shown.variable,
        end=end,
        slopes={name: 0.0 - weight for name, weight in shown.beta.items() if name != shown.variable},
        half_life=model.half_life if model and shown.kind == "model" else None,
        estimator=estimator_of(result),
    )


def follow_estimates(before: GapResult, result: GapResult, table: "pd.DataFrame | None") -> NotedAndMoved:
    """The estimates to measure the next run from, and any large move since the last such.

    Only estimates of one thing, by one estimator, are compared.
    """
    old, new = before.noted_estimates or estimates_of(before), estimates_of(result)
    if new is None or table is None:
        return None, None
    if (
        old is None
        or (old.kind, old.variable) != (new.kind, new.variable)
        or (old.estimator or estimator_of(before)) != new.estimator
        or (new.kind == "model" and _rank(before) != _rank(result))
        or nameless_shape(before.config) != nameless_shape(result.config)
    ):
        return new, None
    return _compared(old, new, lambda name: _leverage(result, table, name))


def common_estimates(group: GroupResult) -> Estimates | None:
    """None unless the group has common slopes."""
    if not (group.analysis and group.analysis.has_common_slopes):
        return None
    return estimates_of(max(group.tested_members, key=lambda member: member.last_period or ""))


def follow_common_slopes(
    old: Estimates | None, group: GroupResult, tables: "Mapping[str, pd.DataFrame]"
) -> NotedAndMoved:
    """As `follow_estimates`, for a group. A slope's move is large if it is so for the median member."""
    new = common_estimates(group)
    if not (old and new):
        return new, None

    def leverage(name: str) -> float:
        return float(np.median([_leverage(member, tables[member.member], name) for member in group.tested_members]))

    return _compared(old, new, leverage)


def _leverage(result: GapResult, table: "pd.DataFrame", name: str) -> float:
    """By how many of its standard deviations the gap shifts if the slope on that variable moves by one."""
    assert result.shown
    return float(table[name].std() / np.std(result.shown.history))


def _compared(old: Estimates, new: Estimates, leverage: Callable[[str], float]) -> NotedAndMoved:
    def is_large(name: str) -> bool:
        move = abs(new.slopes[name] - old.slopes[name])
        effect = move * leverage(name)
        return effect >= ALWAYS_LARGE or (effect >= LARGE_IF_A_TENTH and move >= abs(old.slopes[name]) / 10)

    slopes = {name: (old.slopes[name], new.slopes[name]) for name in new.slopes if is_large(name)}
    shorter, longer = sorted(np.inf if estimates.half_life is None else estimates.half_life for estimates in (old, new))
    slower = np.isfinite(shorter) and longer >= max(HALF_LIFE_FACTOR * shorter, shorter + 1)
    if not (slopes or slower):
        return old, None
    return new, EstimatesMoved(
        since=old.end,
        slopes=slopes,
        half_life=(old.half_life, new.half_life) if slower else None,
        estimator=new.estimator,
    )


def _model(result: GapResult) -> Model | None:
    """A group's member has none."""
    return result.analysis.model if isinstance(result, RelationResult) and result.analysis else None


def _rank(result: GapResult) -> int | None:
    """With another rank, the first relation has other variables in it."""
    model = _model(result)
    return model.rank if model else None
