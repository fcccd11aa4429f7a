"""What a verdict of cointegration is about: how many relations there are, and among which variables."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import chdtrc

from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.vecm import Pencil, System
from comove.stats.types import SIGNIFICANCE, Array
from comove.stats.verdict.bootstrap import BootstrapTest
from comove.stats.verdict.design import Design

MOST_REPLICATES = 299
# Stricter than 5%, because the χ² distribution is too narrow in samples of the usual size.
EXCLUSION_LEVEL = 0.01


@dataclass(frozen=True)
class Structure:
    """What a system's relations are made of.

    `directions` counts the stationary combinations, and `rank` those that are no single variable.

    `related` are the columns that take part in a relation, and `stationary` those that are stationary by themselves.
    """

    directions: int
    rank: int
    related: list[int]
    stationary: list[int]

    @classmethod
    def one_relation(cls, columns: Iterable[int]) -> Self:
        return cls(directions=1, rank=1, related=list(columns), stationary=[])


def weighted_system(design: Design, stationary: Sequence[int] = ()) -> System:
    """The VECM with the verdict's lags and weights, and any pattern or break in drift that its null found."""
    return System(
        design.values,
        design.lags,
        design.terms,
        weights=design.volatility.weights(design.lags),
        stationary=stationary,
        extra=design.null.found_terms,
    )


def bootstrap_under(
    test: BootstrapTest, system: System, relations: Callable[[Pencil], Array], statistic: Callable[[Pencil], Array]
) -> tuple[float, Array]:
    """The `statistic` of the data, and of replicates from the model that has the `relations` estimated so."""
    moments = system.moments(system.data)
    pencil = system.pencil(moments[0])
    process = system.process(system.fit_given(moments, relations(pencil)))
    signs = test.design.signs.draw(min(test.result.replicates, MOST_REPLICATES))
    replicated = system.pencil(process.replicate(lambda paths: system.moments(paths)[0], signs))
    return float(statistic(pencil)[0]), statistic(replicated)


def find_structure(test: BootstrapTest, suspects: Collection[int]) -> Structure:
    """The rank and the related variables of a cointegrated table.

    `suspects` are the columns that look stationary by ADF.
    """
    design = test.design
    width = design.values.shape[1]
    if width <= 2:
        return Structure.one_relation(range(width))
    system, directions = weighted_system(design), 1
    while directions < width - 1 and _rejects_rank(test, system, directions):
        directions += 1

    rank = directions
    stationary: list[int] = []
    while (column := _stationary_by_itself(design, system, rank, suspects)) is not None:
        stationary.append(column)
        system, rank = weighted_system(design, stationary), max(1, rank - 1)
    return Structure(directions, rank, _related(design, system, rank), sorted(stationary))


def _rejects_rank(test: BootstrapTest, system: System, rank: int) -> bool:
    """The trace test, by the wild bootstrap under that rank (Cavaliere, Rahbek and Taylor 2014)."""

    def trace(pencil: Pencil) -> Array:
        return pencil.best(system.long)[0][:, rank:].sum(axis=1)

    observed, replicated = bootstrap_under(test, system, lambda pencil: pencil.best(rank)[1], trace)
    return bool(upper_pvalue(observed, replicated) <= SIGNIFICANCE)


def _stationary_by_itself(design: Design, system: System, rank: int, suspects: Collection[int]) -> int | None:
    """The suspect that can best stand alone as one of the relations, unless that is rejected for all."""
    if len(system.tied) <= 2:
        return None
    pencil, axes = pencil_of_data(system), np.eye(system.width)
    pvalues = {}
    for column in suspects:
        if column in system.tied:
            ratio = design.rows * pencil.loss(pencil.holding(system.spanning(axes[:, [column]]), rank))[0].clip(0)
            pvalues[column] = chdtrc(len(system.tied) - rank, ratio)
    if max(pvalues.values(), default=0) <= EXCLUSION_LEVEL:
        return None
    return max(pvalues, key=pvalues.__getitem__)


def _related(design: Design, system: System, rank: int) -> list[int]:
    """The columns whose exclusion is rejected, and in any case the rank + 1 that are missed most."""
    pencil, axes = pencil_of_data(system), np.eye(system.width)

    def ratio_without(column: int) -> float:
        others = system.spanning(axes[:, [other for other in system.tied if other != column]])
        return float(design.rows * pencil.loss(pencil.best(rank, others)[1])[0])

    ratios = {column: ratio_without(column) for column in system.tied}
    needed = sorted(ratios, key=ratios.__getitem__)[-rank - 1 :]
    return [
        column for column, ratio in ratios.items() if column in needed or chdtrc(rank, max(ratio, 0)) <= EXCLUSION_LEVEL
    ]


def pencil_of_data(system: System) -> Pencil:
    return system.pencil(system.moments(system.data)[0])
