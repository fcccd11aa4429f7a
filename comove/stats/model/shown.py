"""Which gap is shown and watched: the model's where there is one, and otherwise the theory's."""

from dataclasses import dataclass

import numpy as np

from comove.stats.model.results import Equilibrium, Model
from comove.stats.results import Gap, GapKind, TheoryGap

# A gap that varies this many times more than its own variable says nothing about that variable's level.
WILD_RATIO = 3


@dataclass(frozen=True)
class Shown:
    """A `wild` gap has a meaning in standard deviations alone."""

    kind: GapKind
    variable: str
    beta: dict[str, float]
    gap: Gap
    history: list[float]
    wild: bool = False


def is_wild(model: Model, relation: Equilibrium) -> bool:
    """Whether its variable has so little weight in the relation that solving for it blows up the slopes and the gap."""
    observed = np.add(model.permanent[relation.variable], model.transitory[relation.variable])
    return bool(np.std(relation.history) > WILD_RATIO * observed.std())


def shown_of(model: Model | None, theory: TheoryGap | None) -> Shown | None:
    wild = model is not None and is_wild(model, model.relations[0])
    if model and not (wild and theory):
        return Shown("model", model.relations[0].variable, model.beta[0], model.gap, model.relations[0].history, wild)
    return Shown("theory", theory.variable, theory.beta, theory.gap, theory.history) if theory else None
