"""The latest reading: a gap's equation, as it was estimated, at each series' newest observation."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np

from comove.base.periods import period_span
from comove.config.expressions import parse
from comove.config.schema import Relation
from comove.records.valuation import Latest
from comove.stats.calendar import calendar_of
from comove.stats.declared import with_seasons
from comove.stats.kernels.regression import with_constant
from comove.stats.kernels.terms import Terms
from comove.stats.results import Gap, GapHistory
from comove.stats.summary import Analysis
from comove.stats.types import Array
from comove.stats.valuation.results import FairValue
from comove.stats.valuation.today import ranked
from comove.transforms.relation import Aligned
from comove.transforms.valuation.arithmetic import Leaf, Values, combination, evaluate, read
from comove.transforms.valuation.history import levels
from comove.transforms.valuation.inverse import NoSolutionError, Quote, quote_of
from comove.transforms.valuation.newest import Observed, values_of


@dataclass(frozen=True, eq=False)
class Equation:
    """A gap as a function of its series, from the sample's last period on. `trend` is what each period adds to it."""

    relation: Relation
    shown: GapHistory
    trend: float
    aligned: Aligned

    @classmethod
    def of(cls, relation: Relation, analysis: Analysis, aligned: Aligned) -> Self:
        """The equation of the gap that an analysis of `aligned` shows."""
        shown = analysis.shown
        assert shown
        return cls(relation, shown, analysis.shown_terms.get("(trend)", 0.0), aligned)

    def gap(self, observed: Mapping[str, Observed]) -> float:
        """NaN if these values leave a variable undefined."""
        shown, last = self.shown, self.aligned.table.iloc[-1]
        now = combination(self.relation, shown.beta, values_of(observed)).item()
        moved = now - sum(weight * last[name] for name, weight in shown.beta.items())
        trend = self.trend * max(series.ahead for series in observed.values())
        return shown.gap.value + moved + trend - self._change_of_season(observed)

    def _change_of_season(self, observed: Mapping[str, Observed]) -> float:
        """Each series brings the season of its own period, so one that is held brings no change.

        A series' seasons are those of its effect on the gap from one period to the next, without the outliers.
        """
        if not self.relation.seasonal:
            return 0.0
        aligned, calendar = self.aligned, calendar_of(self.aligned.labelled.index)
        outliers = (row for period in self.relation.outliers for row in calendar.rows(period, "outliers", strict=False))
        terms = with_seasons(Terms(len(aligned.rows), outliers=tuple(outliers)), calendar)
        seasons = terms.seasons(max(series.ahead for series in observed.values()))
        design, last = with_constant(np.diff(seasons[: terms.nobs], axis=0)), terms.nobs - 1
        every_leaf: list[Leaf] = list(values_of(observed))
        before = read(aligned.computed, every_leaf, aligned.rows[:-1])
        start, change = combination(self.relation, self.shown.beta, before), 0.0
        for series in observed.values():
            moved = before | read(aligned.computed, series.values, aligned.rows[1:])
            effect = combination(self.relation, self.shown.beta, moved) - start
            kept = np.isfinite(effect) & terms.ordinary[1:] & terms.ordinary[:-1]
            pattern = seasons @ np.linalg.lstsq(design[kept], effect[kept])[0][1:]
            change += pattern[last + series.ahead] - pattern[last]
        return change


def latest_reading(equation: Equation, fair_value: FairValue, observed: Mapping[str, Observed]) -> Latest | None:
    """None if no series is newer than the sample. Raises NoSolutionError if the newest values give no reading."""
    if not any(series.is_newer for series in observed.values()):
        return None
    relation, shown, values = equation.relation, equation.shown, values_of(observed)
    for name, text in relation.variables.items():
        if shown.beta.get(name) and not np.isfinite(evaluate(parse(text), values)).all():
            raise NoSolutionError(f"{relation.label(name)} is undefined at the newest values of its series")
    quote, gap = quote_of(relation, fair_value), equation.gap(observed)
    variable, actual, others = _quoted_parts(relation, quote, values)
    figures = levels(quote, shown, variable, np.array(gap), actual, others).last()
    if figures is None:
        raise NoSolutionError(f"{quote.series} has no fair value at the newest values of the other series")
    # Of equal dates, a day's label says more than its month's.
    newest = max(observed.values(), key=lambda series: (series.date, len(series.period)))
    held = {key: series.date for key, series in observed.items() if _is_older(series, newest)}
    quoted = observed[quote.term.series_id] if quote.term and quote.term.series_id not in held else newest
    periods = list(equation.aligned.labelled.index)
    return Latest(
        date=newest.date,
        period=quoted.period if quoted.date < newest.date else newest.period,
        gap=ranked(Gap(value=gap, standard_deviations=gap / shown.deviation), shown, periods),
        held=held,
        **figures,
    )


def closing_path(
    equation: Equation, fair_value: FairValue, observed: Mapping[str, Observed], shares_left: Mapping[int, float]
) -> dict[int, float]:
    """The quoted series with so much of the reading's gap left, by period. Empty if some share has no such value."""
    quote = quote_of(equation.relation, fair_value)
    variable, actual, others = _quoted_parts(equation.relation, quote, values_of(observed))
    closed = equation.gap(observed) * (1 - np.array(list(shares_left.values())))
    path = quote.solve(variable - closed / equation.shown.beta[quote.variable], actual, others)
    return dict(zip(shares_left, path.tolist(), strict=True)) if np.isfinite(path).all() else {}


def _quoted_parts(relation: Relation, quote: Quote, values: Values) -> tuple[Array, Array, list[Array]]:
    """At these values: the quote's variable, the quoted series, and the variable's other parts."""
    variable = evaluate(parse(relation.variables[quote.variable]), values)
    others = [evaluate(node, values) for node in quote.others]
    actual = values[Leaf(quote.term, 0)] if quote.term else quote.solve(variable, variable, others)
    return variable, actual, others


def _is_older(series: Observed, newest: Observed) -> bool:
    """A quarter is dated by its first day, and yet is no older than its own months."""
    first_day, last_day = period_span(newest.period)
    return series.date < newest.date and (first_day == last_day or period_span(series.period)[1] < last_day)
