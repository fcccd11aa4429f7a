"""What a verdict of cointegration is about: how many relations there are, and among which variables."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc

from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.vecm import Pencil, System
from comove.stats.types import SIGNIFICANCE, Array
from comove.stats.verdict.bootstrap import Trial

MOST_REPLICATES = 299
# Stricter than 5%, because the χ² distribution is too narrow in samples of the usual size.
EXCLUSION_LEVEL = 0.01


@dataclass(frozen=True)
class Structure:
    """By column. `directions` counts the stationary combinations, and `rank` those that are no single variable."""

    directions: int
    rank: int
    related: list[int]
    stationary: list[int]


def weighted_system(trial: Trial, stationary: Sequence[int] = ()) -> System:
    """With the verdict's lags and weights, and any pattern or break in drift that it found."""
    return System(
        trial.values,
        trial.lags,
        trial.terms,
        weights=trial.volatility.weights(trial.lags),
        stationary=stationary,
        extra=trial.null.found,
    )


def bootstrap_test(
    trial: Trial, system: System, estimate: Callable[[Pencil], Array]
) -> Callable[[Callable[[Pencil], Array]], tuple[float, Array]]:
    """A test whose replicates come from the model with the relations that `estimate` gives."""
    moments = system.moments(system.data)
    pencil = system.pencil(moments[0])
    process = system.process(system.fit_given(moments, estimate(pencil)))
    signs = trial.signs.draw(min(trial.result.replicates, MOST_REPLICATES))

    def test(statistic: Callable[[Pencil], Array]) -> tuple[float, Array]:
        null = statistic(system.pencil(process.replicate(lambda paths: system.moments(paths)[0], signs)))
        return float(statistic(pencil)[0]), null

    return test


def find_structure(trial: Trial, suspects: Collection[int]) -> Structure:
    """For a table that the verdict calls cointegrated. `suspects` are the variables that look stationary by ADF."""
    width = trial.values.shape[1]
    if width <= 2:
        return Structure(1, 1, list(range(width)), [])
    system = weighted_system(trial)
    rank = directions = next((rank for rank in range(1, width - 1) if not _needs_more(trial, system, rank)), width - 1)
    stationary: list[int] = []
    while True:
        pencil, axes = system.pencil(system.moments(system.data)[0]), np.eye(width)
        alone = {
            column: chdtrc(
                len(system.tied) - rank,
                trial.rows * pencil.loss(pencil.holding(system.spanning(axes[:, [column]]), rank))[0].clip(0),
            )
            for column in suspects
            if column in system.tied and len(system.tied) > 2
        }
        if max(alone.values(), default=0) <= EXCLUSION_LEVEL:
            break
        stationary.append(max(alone, key=alone.__getitem__))
        system, rank = weighted_system(trial, stationary), max(1, rank - 1)

    def without(column: int) -> float:
        others = system.spanning(axes[:, [other for other in system.tied if other != column]])
        return float(trial.rows * pencil.loss(pencil.best(rank, others)[1])[0])

    losses = {column: without(column) for column in system.tied}
    needed = sorted(losses, key=losses.__getitem__)[-rank - 1 :]
    related = [at for at, loss in losses.items() if at in needed or chdtrc(rank, max(loss, 0)) <= EXCLUSION_LEVEL]
    return Structure(directions, rank, related, sorted(stationary))


def _needs_more(trial: Trial, system: System, rank: int) -> bool:
    """The trace test, by the wild bootstrap under that rank (Cavaliere, Rahbek and Taylor 2014)."""
    test = bootstrap_test(trial, system, lambda pencil: pencil.best(rank)[1])
    return bool(upper_pvalue(*test(lambda pencil: pencil.best(system.long)[0][:, rank:].sum(axis=1))) <= SIGNIFICANCE)
