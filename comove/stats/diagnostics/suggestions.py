"""Terms that the data call for and the user has not declared, each with the line to paste."""

from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtrc

from comove.base.formatting import listed, number, p_equals
from comove.stats.cointegration.gregory_hansen import least_squares_break
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.cointegration.long_run import dols
from comove.stats.declared import SHORTEST_REGIME, with_seasons
from comove.stats.diagnostics.outliers import dates_of, has_passed, largest_episodes
from comove.stats.diagnostics.retest import retest
from comove.stats.kernels.regression import basis_of, choose_lags, dynamic_design
from comove.stats.kernels.terms import Terms
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Estimate, ModelForm
from comove.stats.side_tests import Note, unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE
from comove.stats.verdict.bootstrap import BootstrapTest

SEASON_LEVEL = 0.005
# A term's t-ratio in DOLS, and the verdict's p-value with it. A shift's are stricter, because its date is picked.
TREND_TSTAT, TREND_LEVEL = 2.8, 0.02
SHIFT_TSTAT, SHIFT_LEVEL = 4.0, 0.005
# For the same reason a shift is tried before a trend only if it leaves this much less residual variance.
SHIFT_HANDICAP = 1.1
# The factors by which setting outliers aside must move a p-value across 5%, or move a half-life, to be mentioned.
PVALUE_FACTOR, HALF_LIFE_FACTOR = 2, 1.3


@dataclass
class Suggestions:
    """The terms that the data call for.

    `lines` are by config key. `outliers` are the runs of rows with the largest shocks, suggested or not.
    """

    lines: dict[str, str] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)
    outliers: list[range] = field(default_factory=list)


class _Candidate(NamedTuple):
    """Terms with one more, whose coefficient has this `name`, and what it takes for them to be suggested."""

    terms: Terms
    name: str
    tstat: float
    level: float
    handicap: float = 1


def suggest_terms(table: Table, verdict: BootstrapTest, specification: Specification) -> Suggestions:
    """Search for terms that the user should declare.

    `table` has the variables that the verdict tested. A term that the data cannot take is not suggested.
    """
    search = _Search(table, verdict, specification, table.terms)
    unless_infeasible("the search for seasons", search.for_seasons)
    unless_infeasible("the search for a trend or a shift", search.for_trend_or_shift)
    unless_infeasible("the search for outliers", search.for_outliers)
    return search.found


@dataclass
class _Search:
    """The search for terms.

    `terms` are the table's with those suggested so far, which each later search takes as given.
    """

    table: Table
    verdict: BootstrapTest
    specification: Specification
    terms: Terms
    found: Suggestions = field(default_factory=Suggestions)

    def for_seasons(self) -> None:
        if self.terms.period:
            return
        design, width = self.verdict.design, len(self.table.names)
        seasonal = with_seasons(self.terms, self.table.calendar)
        lags = choose_lags(design.values, "bic", "c", terms=seasonal)
        squares, sizes = [], []
        for terms in (self.terms, seasonal):
            columns = dynamic_design(design.values, lags, terms, weights=design.volatility.weights(lags))
            basis, change = basis_of(columns[:, :-width]), columns[:, -width:]
            squares.append(((change - basis @ (basis.T @ change)) ** 2).sum(axis=0))
            sizes.append(basis.shape[1])
        added, left = sizes[1] - sizes[0], len(columns) - sizes[1]
        pvalues = self.table.named(fdtrc(added, left, (squares[0] / squares[1] - 1) * left / added))
        if names := [name for name, pvalue in pvalues.items() if pvalue < SEASON_LEVEL / width]:
            self._suggest("seasonal", "true", f"There is a fixed seasonal pattern in {listed(names)}.")
            self.terms = seasonal

    def for_trend_or_shift(self) -> None:
        table, terms = self.table.with_terms(self.terms), self.terms
        row = least_squares_break(table.values, "level_shift", terms.in_levels()[:, 1:])
        candidates = []
        if not terms.trend:
            candidates.append(_Candidate(replace(terms, trend=True), "(trend)", TREND_TSTAT, TREND_LEVEL))
        if all(abs(row - other) >= SHORTEST_REGIME for other in (-1, *terms.shifts, terms.nobs - 1)):
            shifted, name = replace(terms, shifts=tuple(sorted([*terms.shifts, row]))), table.labels[row]
            candidates.append(_Candidate(shifted, f"(shift after {name})", SHIFT_TSTAT, SHIFT_LEVEL, SHIFT_HANDICAP))
        # Each passes for the other, so the better fit is asked first.
        candidates.sort(key=lambda candidate: table.with_terms(candidate.terms).levels[1].var() * candidate.handicap)
        chosen = next(filter(self._is_needed, candidates), None)
        if chosen is None:
            return
        self.terms = chosen.terms
        subject = "a stationary series" if self.verdict.design.is_one_series else "a relation"
        if chosen.name == "(trend)":
            self._suggest("trend", "true", f"The data point to {subject} around a linear trend.")
        else:
            self._suggest(
                "shifts_after",
                f"[{', '.join(table.labels[shift] for shift in chosen.terms.shifts)}]",
                f"The data point to {subject} whose level shifts after {table.labels[row]}.",
                " The date was picked from the data, which voids the p-value unless you know its cause.",
            )

    def _is_needed(self, candidate: _Candidate) -> bool:
        table = self.table.with_terms(candidate.terms)
        estimate = dols(table)
        is_clear = abs(estimate.terms[candidate.name] / estimate.terms_se[candidate.name]) > candidate.tstat
        return is_clear and retest(table, replace(self.specification, vector=None)).result.pvalue <= candidate.level

    def for_outliers(self) -> None:
        table, design = self.table, self.verdict.design
        episodes = self.found.outliers = largest_episodes(design, self.terms)
        if lasting := next((episode for episode in episodes if not has_passed(episode, design, self.terms)), None):
            self.found.caveats.append(
                f"The shocks from {table.labels[lasting.start]} are far larger than those before them, and have not "
                "passed by the sample's end. They may be a break, and they pull the estimates."
            )
            episodes = episodes[: episodes.index(lasting)]
        if not episodes:
            return
        rows = np.union1d([row for episode in episodes for row in episode], table.terms.outliers).astype(int)
        spans = [table.calendar.span(run.tolist()) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]
        without = table.with_terms(replace(table.terms, outliers=tuple(rows.tolist())))
        effects = unless_infeasible("the verdict without the outliers", lambda: self._effects(without))
        finding = f"The shocks in {dates_of(episodes, table)} are far larger than those around them."
        if effects:
            finding += f" These few dates drive the result: without them {listed(effects)}."
        afterword = " Keep only dates whose cause you know."
        self._suggest("outliers", f"[{', '.join(spans)}]", finding, afterword, is_minor=not effects)

    def _effects(self, without: Table) -> list[str]:
        """What changes much once the outliers are set aside, as in the table `without` them."""
        before, test, effects = self.verdict.result.pvalue, retest(without, self.specification), []
        after = test.result.pvalue
        if test.verdict != self.verdict.verdict and max(after / before, before / after) >= PVALUE_FACTOR:
            effects.append(f"the verdict is “{test.verdict.replace('_', ' ')}” ({p_equals(after)})")
        if before <= SIGNIFICANCE:
            form = ModelForm(self.verdict.design.lags, resolved_case(self.table, "auto"), leads=[0])
            old, new = (half_lives(Estimate(table, form).fit)[0, 0] for table in (self.table, without))
            if 1 <= max(old, new) < np.inf and max(old / new, new / old) >= HALF_LIFE_FACTOR:
                effects.append(f"a gap takes about {number(new / old, 2)} times as long to halve")
        return effects

    def _suggest(self, key: str, value: str, finding: str, afterword: str = "", *, is_minor: bool = False) -> None:
        self.found.lines[key] = f"{key}: {value}"
        text = f"{finding} To allow for that, add `{key}: {value}`.{afterword}"
        self.found.caveats.append(Note(text) if is_minor else text)
