"""Which gap is shown and watched: the model's where there is one, and otherwise the theory's."""

import numpy as np

from comove.stats.model.results import Equilibrium, Model
from comove.stats.results import GapHistory, TheoryGap

# A gap that varies this many times more than its own variable says nothing about that variable's level.
BADLY_SCALED_RATIO = 3
# A named equation claims to explain its variable, so it must do better than that variable's own average.
BADLY_SCALED_RATIO_IF_NAMED = 1


def is_badly_scaled(model: Model, relation: Equilibrium) -> bool:
    """Whether its variable has so little weight in the relation that solving for it blows up the slopes and the gap."""
    if model.assumed_by == "impose" or relation.is_wholly_given:  # the theory chose its scale
        return False
    observed = np.add(model.permanent[relation.variable], model.transitory[relation.variable])
    ratio = BADLY_SCALED_RATIO_IF_NAMED if relation.slopes else BADLY_SCALED_RATIO
    return bool(np.std(relation.history) > ratio * observed.std())


def has_one_gap(model: Model) -> bool:
    """Whether it has just one relation, whose slopes and half-life can be quoted."""
    return model.rank == 1 and not is_badly_scaled(model, model.relations[0])


def shown_of(model: Model | None, theory: TheoryGap | None) -> GapHistory | None:
    """The gap of the model's first relation. The theory's stands in if there is no model, or that is badly scaled."""
    if model:
        relation = model.relations[0]
        badly_scaled = is_badly_scaled(model, relation)
        if not (badly_scaled and theory):
            return GapHistory("model", relation.variable, model.beta[0], model.gap, relation.history, badly_scaled)
    return GapHistory("theory", theory.variable, theory.beta, theory.gap, theory.history) if theory else None
