"""Terms that the data call for and the user has not declared, each with the line to paste."""

from dataclasses import replace

import numpy as np
from scipy.special import fdtrc

from comove.base.formatting import listed, number, p_equals
from comove.stats.cointegration.gregory_hansen import least_squares_break
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.cointegration.long_run import dols
from comove.stats.declared import SHORTEST_REGIME, with_seasons
from comove.stats.kernels.regression import basis_of, choose_lags, dynamic_design, lagged_columns
from comove.stats.kernels.terms import Terms
from comove.stats.kernels.volatility import EPISODE_GAP, measure_volatility
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Estimate, Specification
from comove.stats.side_tests import Note, SideTests
from comove.stats.table import Table
from comove.stats.types import SIGNIFICANCE, Array, Lags
from comove.stats.verdict.bootstrap import Trial

REPLICATES = 199
SEASON_LEVEL = 0.005
# A term's t-ratio in DOLS, and the verdict's p-value with it. A shift's are stricter, because its date is picked.
TREND_TSTAT, TREND_LEVEL = 2.8, 0.02
SHIFT_TSTAT, SHIFT_LEVEL = 4.0, 0.005
OUTLIER_SIZE, MOST_EPISODES = 4.75, 5
# An episode has passed once the gap, as it was estimated before, is within so many deviations of zero or of
# where it stood.
PASSED_WITHIN = 2
# The factors by which setting outliers aside must move a p-value across 5%, or move a half-life, to be told.
PVALUE_FACTOR, HALF_LIFE_FACTOR = 2, 1.3


class Suggestions:
    """`table` has the variables that `trial` tested. Each search takes the terms that those before it found.

    `outliers` are the runs of rows with the largest shocks, suggested or not.
    """

    def __init__(self, table: Table, trial: Trial, lags: Lags, vector: Array | None) -> None:
        self.lines: dict[str, str] = {}
        self.caveats: list[str] = []
        self.outliers: list[range] = []
        self._table, self._trial, self._lags, self._vector = table, trial, lags, vector
        self._terms, self._subject = table.terms, "a stationary series" if trial.alone else "a relation"
        for search in (self._seasons, self._trend_or_shift, self._outliers):
            SideTests().attempt("", search)  # a term that the data cannot take is not suggested

    def _suggest(self, key: str, value: str, finding: str, afterword: str = "", kind: type[str] = str) -> None:
        self.lines[key] = f"{key}: {value}"
        self.caveats.append(kind(f"{finding} To allow for that, add `{key}: {value}`.{afterword}"))

    def _pvalue(self, terms: Terms, vector: Array | None = None) -> float:
        table = self._table.with_terms(terms)
        return Trial(table.values, terms, vector=vector, lags=self._lags, replicates=REPLICATES).result.pvalue

    def _seasons(self) -> None:
        if self._terms.period:
            return
        table, volatility = self._table, self._trial.volatility
        terms = with_seasons(self._terms, table.calendar)
        lags, width = choose_lags(self._trial.values, "bic", "c", terms=terms), len(table.names)
        squares, sizes = [], []
        for own in (self._terms, terms):
            design = dynamic_design(self._trial.values, lags, own, weights=volatility.weights(lags))
            basis, change = basis_of(design[:, :-width]), design[:, -width:]
            squares.append(((change - basis @ (basis.T @ change)) ** 2).sum(axis=0))
            sizes.append(basis.shape[1])
        added, left = sizes[1] - sizes[0], len(design) - sizes[1]
        pvalues = fdtrc(added, left, (squares[0] / squares[1] - 1) * left / added)
        if names := [name for name, own in zip(table.names, pvalues, strict=True) if own < SEASON_LEVEL / width]:
            self._suggest("seasonal", "true", f"There is a fixed seasonal pattern in {listed(names)}.")
            self._terms = terms

    def _trend_or_shift(self) -> None:
        table, terms = self._table.with_terms(self._terms), self._terms
        row = least_squares_break(table.values, "level_shift", terms.in_levels()[:, 1:])
        options = [] if terms.trend else [(replace(terms, trend=True), "(trend)", TREND_TSTAT, TREND_LEVEL)]
        if all(abs(row - other) >= SHORTEST_REGIME for other in (-1, *terms.shifts, terms.nobs - 1)):
            shifted = replace(terms, shifts=tuple(sorted([*terms.shifts, row])))
            options.append((shifted, f"(shift after {table.labels[row]})", SHIFT_TSTAT, SHIFT_LEVEL))
        # Each passes for the other, so the better fit is asked first. Picking a date is worth a little of it.
        options.sort(key=lambda own: table.with_terms(own[0]).levels[1].var() * (1 + 0.1 * (own[1] != "(trend)")))
        for wider, name, tstat, level in options:
            estimate = dols(table.with_terms(wider))
            if abs(estimate.terms[name] / estimate.terms_se[name]) > tstat and self._pvalue(wider) <= level:
                self._terms = wider
                if name == "(trend)":
                    self._suggest("trend", "true", f"The data point to {self._subject} around a linear trend.")
                else:
                    self._suggest(
                        "shifts_after",
                        f"[{', '.join(table.labels[own] for own in wider.shifts)}]",
                        f"The data point to {self._subject} whose level shifts after {table.labels[row]}.",
                        " The date was picked from the data, which voids the p-value unless you know its cause.",
                    )
                return

    def _outliers(self) -> None:
        table, episodes = self._table, self._episodes()
        self.outliers = episodes
        if lasting := next((episode for episode in episodes if not self._has_passed(episode)), None):
            self.caveats.append(
                f"The shocks from {table.labels[lasting.start]} are far larger than those before them, and have not "
                "passed by the sample's end. They may be a break, and they pull the estimates."
            )
            episodes = episodes[: episodes.index(lasting)]
        if not episodes:
            return
        found = sorted(row for episode in episodes for row in episode)
        rows = np.union1d(found, table.terms.outliers).astype(int)
        spans = [table.calendar.span(run.tolist()) for run in np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)]
        dates = listed(table.calendar.span(episode).replace("..", " to ") for episode in episodes)
        effects = SideTests().attempt("", lambda: self._effects(replace(table.terms, outliers=tuple(rows.tolist()))))
        finding = f"The shocks in {dates} are far larger than those around them."
        if effects:
            finding += f" These few dates drive the result: without them {listed(effects)}."
        afterword = " Keep only dates whose cause you know."
        self._suggest("outliers", f"[{', '.join(spans)}]", finding, afterword, str if effects else Note)

    def _has_passed(self, episode: range) -> bool:
        """To set aside what has not would hide a break."""
        values, terms = self._trial.values, self._terms
        later = terms.nobs - episode.stop
        if later <= EPISODE_GAP // 2:
            return False
        if later > terms.nobs // 4:  # so far on, the earlier estimates are no guide
            return True
        design = np.column_stack([values[:, 1:], terms.in_levels()])
        before = terms.ordinary & (np.arange(terms.nobs) < episode.start)
        gap = values[:, 0] - design @ np.linalg.lstsq(design[before], values[before, 0])[0]
        # A slide may gather pace after its first large shock, so the last periods count as well as the next ones.
        distance = np.minimum(np.abs(gap), np.abs(gap - gap[episode.start - 1]))[episode.stop :]
        away = distance > PASSED_WITHIN * gap[before].std()
        return not away[min(EPISODE_GAP, later - 1) :].all()

    def _episodes(self) -> list[range]:
        """The runs of dates with the largest shocks, in order of time."""
        values, terms, lags = self._trial.values, self._terms, self._trial.lags
        *regressors, change = lagged_columns(values, lags)
        design = np.column_stack([terms.in_changes(lags), *regressors])
        weights = (self._trial.volatility.weights(lags) * terms.usable(lags))[:, None]
        shocks = change - design @ np.linalg.lstsq(design * weights, change * weights)[0]
        # A shock may be large in itself, or only beside the others'.
        shocks = np.column_stack([shocks, shocks @ np.linalg.inv((shocks * weights).T @ (shocks * weights))])
        scale = measure_volatility(np.pad(shocks.cumsum(axis=0), ((1, 0), (0, 0)))).calmed(1).scale
        size = np.abs(shocks) / np.maximum.reduce([np.roll(scale, step) for step in (-8, 0, 8)])[:, None]
        size = (size / (np.quantile(size, 0.8, axis=0) / 1.2816)).max(axis=1) * terms.usable(lags)
        rows = np.flatnonzero(size > OUTLIER_SIZE)
        runs = np.split(rows, np.flatnonzero(np.diff(rows) > EPISODE_GAP) + 1) if len(rows) else []
        largest = sorted(runs, key=lambda run: -size[run].max())[:MOST_EPISODES]
        # A run's last shock is the way back, so its own value is an ordinary one.
        spans = (range(run[0] + lags + 1, max(run[-1], run[0] + 1) + lags + 1) for run in largest)
        return sorted(spans, key=lambda span: span.start)

    def _effects(self, terms: Terms) -> list[str]:
        before, after, effects = self._trial.result.pvalue, self._pvalue(terms, self._vector), []
        if (before <= SIGNIFICANCE) != (after <= SIGNIFICANCE) and max(after / before, before / after) >= PVALUE_FACTOR:
            verdict = "no evidence" if after > SIGNIFICANCE else "stationary" if self._trial.alone else "cointegrated"
            effects.append(f"the verdict is “{verdict}” ({p_equals(after)})")
        if before <= SIGNIFICANCE:
            tables = (self._table, self._table.with_terms(terms))
            case, lags = resolved_case(self._table, "auto"), self._trial.lags
            old, new = (half_lives(Estimate(own, Specification(lags, case, [0])).fit)[0, 0] for own in tables)
            if 1 <= max(old, new) < np.inf and max(old / new, new / old) >= HALF_LIFE_FACTOR:
                effects.append(f"a gap takes about {number(new / old, 2)} times as long to halve")
        return effects
