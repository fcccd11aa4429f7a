"""Large moves of a relation's slopes and half-life.

They are measured from the estimates that were last news, so that many small steps cannot add up unseen.
"""

from typing import TYPE_CHECKING

import numpy as np

from comove.records.changes import Estimates, EstimatesMoved, Estimator
from comove.records.equations import has_given_slopes, nameless_shape
from comove.records.results import RelationResult

if TYPE_CHECKING:  # the console imports this module, and a screen needs no pandas
    import pandas as pd

# A slope's move is large if it shifts the gap by the first number of its deviations, or by the second and is a tenth.
ALWAYS_LARGE, LARGE_IF_A_TENTH = 1.0, 0.25
HALF_LIFE_FACTOR = 1.5
# Each follows the word "slopes".
ESTIMATOR_WORDS: dict[Estimator, str] = {
    "maximum_likelihood": "by maximum likelihood",
    "least_squares": "by OLS",
    "theory": "from the theory",
}


def estimator_of(result: RelationResult) -> Estimator | None:
    """Where the shown gap's slopes come from, if there is a gap and it has slopes."""
    analysis, relation = result.analysis, result.config
    if not (analysis and analysis.shown) or relation.alone:
        return None
    if relation.long_run:
        return "theory" if has_given_slopes(relation) else "maximum_likelihood"
    if analysis.model and analysis.shown.kind == "model" and analysis.model.assumed_by != "impose":
        return "theory" if analysis.model.imposed else "maximum_likelihood"
    has_open_slopes = not relation.vector and len(relation.coefficients or ()) < len(relation.variables) - 1
    return "least_squares" if has_open_slopes else "theory"


def estimates_of(result: RelationResult) -> Estimates | None:
    analysis = result.analysis
    if not (analysis and (shown := analysis.shown)) or shown.badly_scaled:
        return None
    return Estimates(
        kind=shown.kind,
        variable=shown.variable,
        end=analysis.end,
        slopes={name: 0.0 - weight for name, weight in shown.beta.items() if name != shown.variable},
        half_life=analysis.model.half_life if analysis.model and shown.kind == "model" else None,
        estimator=estimator_of(result),
    )


def follow_estimates(
    before: RelationResult, result: RelationResult, table: "pd.DataFrame | None"
) -> tuple[Estimates | None, EstimatesMoved | None]:
    """The estimates to measure the next run from, and any large move since the last such.

    Only estimates of one thing, by one estimator, are compared.
    """
    old, new = before.noted_estimates or estimates_of(before), estimates_of(result)
    if not (new and result.analysis and (shown := result.analysis.shown)) or table is None:
        return None, None
    if (
        old is None
        or (old.kind, old.variable) != (new.kind, new.variable)
        or (old.estimator or estimator_of(before)) != new.estimator
        or (new.kind == "model" and _rank(before) != _rank(result))
        or nameless_shape(before.config) != nameless_shape(result.config)
    ):
        return new, None

    def is_large(name: str) -> bool:
        move = abs(new.slopes[name] - old.slopes[name])
        effect = move * table[name].std() / np.std(shown.history)
        return bool(effect >= ALWAYS_LARGE or (effect >= LARGE_IF_A_TENTH and move >= abs(old.slopes[name]) / 10))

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


def _rank(result: RelationResult) -> int | None:
    """With another rank, the first relation has other variables in it."""
    return result.analysis.model.rank if result.analysis and result.analysis.model else None
