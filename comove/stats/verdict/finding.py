"""A table's verdict, and its consequences: its rank, its variables, the theory's standing, its reach."""

from functools import partial

import numpy as np

from comove.stats.cointegration.error_correction import half_life
from comove.stats.results import TestResult
from comove.stats.side_tests import SideTests
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, Array, Theory
from comove.stats.verdict.decision import Question, reach_verdict
from comove.stats.verdict.power import detectable_persistence
from comove.stats.verdict.structure import Structure, find_structure
from comove.stats.verdict.theory import slopes_test, theory_standing


class Finding:
    """The rank is 0 without evidence, at least 1 with it, and None without a verdict. Of several it is never full."""

    def __init__(self, table: Table, question: Question, side: SideTests) -> None:
        self.table, self.question, self._side = table, question, side
        self.orders = orders = question.orders(table.values, table.names)
        self.judgement, self.trial = judgement, trial = reach_verdict(table.values, table.terms, orders, question)
        tested = judgement.tested
        self._columns, self._structure = table.positions(tested), Structure(0, 0, [], [])
        self.rests_on_vector = False
        if trial and judgement.found:
            suspects = [at for at, name in enumerate(tested) if orders[name].models["c"].rejects]
            found = side.attempt("the test of the rank", partial(find_structure, trial, suspects))
            self._structure = found or Structure(1, 1, list(range(len(tested))), [])
            if trial.vector is not None and not trial.result.found_without_vector:
                # Only the vector shows the relation, so the data alone cannot tell who takes part.
                self._structure = Structure(1, 1, np.flatnonzero(trial.vector).tolist(), [])
                self.rests_on_vector = True
        self.rank = self._structure.rank if trial else None
        self.related = [tested[at] for at in self._structure.related]
        trending = {name for at, name in enumerate(tested) if at not in self._structure.stationary}
        self.stationary = [name for name in table.names if name not in trending] if trial else []

    def theory(self, space: Array, combination: TestResult | None) -> tuple[Theory, TestResult | None]:
        """The standing, and the bootstrap test of the slopes behind it."""
        if not (self.trial and self.rank):
            return "inconclusive", None
        test = partial(slopes_test, self.trial, space[self._columns], self._structure.directions)
        slopes = self._side.attempt("the test of the theory's slopes", test)
        by_bootstrap = self.trial.result.components.get("vector", 1) <= SIGNIFICANCE
        stationary = self.rests_on_vector or by_bootstrap or bool(combination and combination.rejects)
        return theory_standing(slopes, stationary), slopes

    def detectable_half_life(self) -> float | None:
        """The longest half-life, in periods, that the verdict finds four times in five."""
        if self.trial is None:
            return None
        root = self._side.attempt("the detectable half-life", partial(detectable_persistence, self.trial))
        return None if root is None else half_life(root)
