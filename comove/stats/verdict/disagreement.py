"""Why a textbook test says otherwise than the verdict. Each possible reason is tried, until one turns the test."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from comove.base.formatting import counted, listed, p_equals
from comove.stats.cointegration.engle_granger import engle_granger
from comove.stats.cointegration.johansen import johansen
from comove.stats.kernels.moments import adf_tau, lagged_design
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.vecm import System
from comove.stats.results import Disagreement, Reason
from comove.stats.side_tests import SideTests
from comove.stats.summary import Analysis
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, Array, Lags
from comove.stats.verdict.bootstrap import Trial

MOST_REPLICATES = 299
NAMES = {"adf": "The ADF", "engle_granger": "Engle-Granger's", "johansen": "Johansen's"}
SHARPER = {
    "error_correction": "the error-correction test, which uses the other variables' shocks",
    "two_way": "a test that reads the sample in both directions of time",
    "gls": "a test with GLS demeaning",
}


@dataclass(frozen=True)
class Textbook:
    """A test of no cointegration: its p-value on a table, and its statistic, larger for more evidence, on samples."""

    name: Literal["engle_granger", "johansen", "adf"]
    pvalue: float
    lags: int
    on_table: Callable[[Table, Lags], float]
    on_samples: Callable[[Array], Array]


@dataclass(frozen=True)
class Cause:
    """`words` hold a `{}` for the p-value that shows it, if there is one, and `{it}` for the test."""

    reason: Reason
    words: str
    pvalue: float | None = None


def disagreements(
    analysis: Analysis, table: Table, trial: Trial, lags: Lags, outliers: Sequence[range]
) -> list[Disagreement]:
    inquiry = _Inquiry(analysis, table, trial, lags, outliers)
    causes = {test: next(inquiry.causes(test)) for test in _tests(analysis, table) if not inquiry.agrees(test.pvalue)}

    def sentence(cause: Cause) -> str:
        alike = {test: own for test, own in causes.items() if own.words == cause.words}
        tests = listed(f"{NAMES[test.name]} test ({p_equals(test.pvalue)})" for test in alike)
        finds = (
            f"find{'s' * (len(alike) == 1)} {'no ' * inquiry.found}{'stationarity' if trial.alone else 'cointegration'}"
        )
        pvalues = listed(p_equals(own.pvalue) for own in alike.values() if own.pvalue is not None)
        words = cause.words.replace("{}", pvalues).replace("{it}", "it" if len(alike) == 1 else "each")
        return f"{tests} {finds}, but {words}."

    return [
        Disagreement(test=test.name, pvalue=test.pvalue, reason=cause.reason, sentence=sentence(cause))
        for test, cause in causes.items()
    ]


def _tests(analysis: Analysis, table: Table) -> Iterator[Textbook]:
    system, terms = analysis.johansen, table.terms
    if first := analysis.engle_granger[table.names[0]]:
        count, fixed = first.lags, np.linalg.qr(terms.in_levels() * terms.ordinary[:, None])[0]
        usable = Terms(terms.nobs, outliers=terms.outliers).usable(count)

        def tau(samples: Array) -> Array:
            purged = samples * terms.ordinary - samples @ fixed @ fixed.T
            design = lagged_design(np.linalg.inv(purged @ purged.mT)[:, :1] @ purged, count, usable.astype(float))
            return -adf_tau(design @ design.mT, int(usable.sum()))

        yield Textbook(
            "engle_granger" if table.names[1:] else "adf",
            first.pvalue,
            count,
            lambda own, lags: engle_granger(own, lags=lags).pvalue,
            tau,
        )
    if len(table.names) == 1:
        return

    def trace(samples: Array) -> Array:
        own = System(samples[0].T, system.lags, terms, system.case)
        return own.pencil(own.moments(samples - own.centre[:, None])[0]).best(own.width)[0].sum(axis=1)

    def on_table(own: Table, lags: Lags) -> float:
        return johansen(own, lags=lags, case=system.case).trace_pvalue[0]

    yield Textbook("johansen", system.trace_pvalue[0], system.lags, on_table, trace)


@dataclass(frozen=True)
class _Inquiry:
    analysis: Analysis
    table: Table
    trial: Trial
    lags: Lags
    outliers: Sequence[range]

    @cached_property
    def found(self) -> bool:
        return self.analysis.found

    def agrees(self, pvalue: float | None) -> bool:
        return pvalue is not None and (pvalue <= SIGNIFICANCE) == self.found

    def causes(self, test: Textbook) -> Iterator[Cause]:
        """Those that turn the test, in the order in which they are asked. The last always does."""
        attempt, set_aside = SideTests().attempt, len(self.analysis.tested) < len(self.table.names)
        if self.outliers and self.agrees(pvalue := attempt("", lambda: test.on_table(self._calm_table, self.lags))):
            dates = listed(self.table.calendar.span(episode).replace("..", " to ") for episode in self.outliers)
            yield Cause("outliers", f"that comes from a few dates: without {dates} {{it}} agrees ({{}})", pvalue)
        if not set_aside and self.agrees(pvalue := attempt("", lambda: self._by_bootstrap(test))):
            size = "large" if self.found else "small"
            yield Cause(
                "pvalue",
                f"{{it}} gives too {size} a p-value for such data, and agrees when bootstrapped ({{}})",
                pvalue,
            )
        if not self.found and (set_aside or self.trial.result.components.get("undiscounted", 1) <= SIGNIFICANCE):
            roots = self.analysis.unit_roots
            firmest = min(roots, key=lambda name: roots[name].adf.pvalue)
            yield Cause("own_mean", f"{{it}} takes the return of {firmest} to its own mean or trend for a relation")
        count = self.trial.lags
        if count != test.lags and self.agrees(pvalue := attempt("", lambda: test.on_table(self.table, count))):
            yield Cause(
                "lags",
                f"that comes from the lags: with {counted(count, 'lag')}, as in the verdict, {{it}} agrees ({{}})",
                pvalue,
            )
        yield self._lack_of_power(test) if self.found else self._one_of_several(test)

    @cached_property
    def _calm_table(self) -> Table:
        rows = {*self.table.terms.outliers, *(row for episode in self.outliers for row in episode)}
        return self.table.with_terms(replace(self.table.terms, outliers=tuple(sorted(rows))))

    def _by_bootstrap(self, test: Textbook) -> float:
        trial = self.trial
        signs = trial.signs.draw(min(trial.result.replicates, MOST_REPLICATES))
        origin = self.table.values.mean(axis=0) / trial.unit  # a test without a constant depends on it
        pattern = (trial.null.pattern + origin).T
        null = trial.null.process.replicate(lambda paths: test.on_samples(paths + pattern), signs)
        return float(upper_pvalue(test.on_samples((trial.values + origin).T[None])[0], null))

    def _lack_of_power(self, test: Textbook) -> Cause:
        parts, directions = self.trial.result.components, self.analysis.engle_granger
        best = min(directions, key=lambda name: own.pvalue if (own := directions[name]) else 1)
        if not self.trial.result.found_without_vector:
            return Cause("power", "{it} lacks the power that the theory's vector gives the verdict")
        if test.name == "engle_granger" and (other := directions[best]) and other.rejects:
            return Cause(
                "power", f"that depends on the variables' order: with {best} dependent it does ({{}})", other.pvalue
            )
        if self.agrees(weighted := parts[self._component(test)]):
            return Cause("power", "{it} does once turbulent dates count less, as in the verdict ({})", weighted)
        sharpest = min(SHARPER, key=lambda name: parts.get(name, 1))
        return Cause("power", f"{{it}} lacks the power of {SHARPER[sharpest]} ({{}})", parts[sharpest])

    def _one_of_several(self, test: Textbook) -> Cause:
        if self.agrees(weighted := self.trial.result.components[self._component(test)]):
            return Cause("other", "{it} does not once turbulent dates count less, as in the verdict ({})", weighted)
        if self.trial.result.found_without_vector:
            return Cause("other", "the verdict also weighs the theory's vector, which speaks against it")
        return Cause("other", "the verdict weighs several such tests, and together they fall short")

    @staticmethod
    def _component(test: Textbook) -> str:
        return "trace" if test.name == "johansen" else test.name
