"""Whether to use one series in levels, detrend it or difference it: one piece of advice, as sure as its evidence.

It is the series' `remedy`, which the page, the console and the notebook's summary all quote.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from comove.base.formatting import is_borderline, listed, p_equals
from comove.stats.inference.finding import Finding
from comove.stats.kernels.terms import Terms
from comove.stats.results import UnitRoots
from comove.stats.side_tests import unless_infeasible
from comove.stats.summary import Analysis
from comove.stats.types import REMEDIES, STATIONARY_ORDERS
from comove.stats.verdict.bootstrap import bootstrap_test

# Either of these, with any other doubt, leaves the choice open.
BORDERLINE, LOOKS_INTEGRATED = "the evidence is borderline", "the textbook's tests call it I(1)"
DECLARE_TREND = "To test and forecast it around that trend, add `--trend`, or `trend: true` in a config."


def with_advice(analysis: Analysis, finding: Finding) -> Analysis:
    """Bring each `remedy`, which so far follows from the textbook's order alone, in line with the verdict."""
    if analysis.alone:
        analysis = analysis.model_copy(update={"pvalue_around_trend": _pvalue_around_trend(analysis, finding)})
        remedies = {analysis.variables[0]: _advice(analysis, finding)}
    else:
        disputed = (name for name in analysis.stationary if analysis.unit_roots[name].order not in STATIONARY_ORDERS)
        remedies = dict.fromkeys(disputed, REMEDIES["unclear"])
    unit_roots = {
        name: roots.model_copy(update={"remedy": remedies.get(name, roots.remedy)})
        for name, roots in analysis.unit_roots.items()
    }
    return analysis.model_copy(update={"unit_roots": unit_roots})


def _pvalue_around_trend(analysis: Analysis, finding: Finding) -> float | None:
    """The p-value that declaring a trend would give, for a series that seems to have one."""
    table, (roots,) = finding.table, analysis.unit_roots.values()
    drifts = analysis.theory_gap is not None and "(trend)" in analysis.theory_gap.terms
    # A line fits many a walk, so the shape counts only against a return to a mean. And a shift passes for a trend.
    has_shift = table.terms.shifts or "shifts_after" in analysis.suggestions
    trends = analysis.found and (roots.shape == "monotone" or (roots.shape == "trending" and not has_shift))
    if finding.test is None or table.terms.trend or not (drifts or trends or "trend" in analysis.suggestions):
        return None
    test = partial(bootstrap_test, table.values, table.names, replace(table.terms, trend=True), finding.specification)
    around_trend = unless_infeasible("the verdict around a trend", test)
    return around_trend.result.pvalue if around_trend else None


def _advice(analysis: Analysis, finding: Finding) -> str:
    (roots,), (evidence,), terms = analysis.unit_roots.values(), finding.orders.values(), finding.table.terms
    if analysis.pvalue is None:
        if evidence.kpss_rejects_differences:
            return "Difference it twice, unless you know that shocks to its changes fade: a slow fading looks the same."
        return (
            "The data do not settle how often to difference it: KPSS finds no unit root in its changes, and one large "
            "shock can mislead the other tests. If you know of one, declare it among the `outliers`."
        )
    if analysis.returns_to_undeclared_trend:
        assert analysis.pvalue_around_trend is not None
        reason = f"it returns to a linear trend ({p_equals(analysis.pvalue_around_trend)})"
        doubts = list(_doubts(roots, terms, analysis.pvalue_around_trend))
        return f"{_against_differencing('detrend it', reason, doubts)} {DECLARE_TREND}"
    if not analysis.found:
        return _without_evidence(analysis, roots, terms, analysis.pvalue)
    if roots.shape == "monotone" and not terms.trend:
        return "Difference it: a series that moves only one way keeps its shocks, even if it is levelling off."

    doubts = list(_doubts(roots, terms, analysis.pvalue))
    if analysis.has_undeclared_trend:
        doubts.append("it trends over the sample")
    if (model := analysis.model) and not (model.half_life_interval and model.half_life_interval[1]):
        doubts.append("its half-life has no upper end")
    needs_trend = terms.trend and (roots.order != "I(0)" or bool(terms.shifts))
    advice = _against_differencing("detrend it" if needs_trend else "use it in levels", "its shocks fade", doubts)
    if terms.trend and not needs_trend:
        return f"{advice} The declared trend is not significant."
    return f"{advice} Allow for the declared shift in its level." if terms.shifts else advice


def _doubts(roots: UnitRoots, terms: Terms, pvalue: float) -> Iterator[str]:
    """What speaks against a return that the verdict's test finds with this p-value."""
    if is_borderline(pvalue):
        yield BORDERLINE
    if terms.shifts:  # the textbook's tests ignore them, and take a shift for a unit root
        return
    if roots.order == "I(1)":
        yield LOOKS_INTEGRATED
    elif roots.order == "unclear":
        yield "the textbook's tests leave its order unclear"


def _against_differencing(use: str, reason: str, doubts: list[str]) -> str:
    if not doubts:
        return f"{use.capitalize()}: {reason}, so there is no need to difference it."
    if len(doubts) > 1 and {BORDERLINE, LOOKS_INTEGRATED} & set(doubts):
        return _unsettled(f"the verdict's test says that {reason}, but {listed(doubts)}")
    return f"Probably {use}: {reason}, though {listed(doubts)}. Check that your results hold in differences too."


def _unsettled(reason: str) -> str:
    return f"The data do not settle whether it needs differencing: {reason}. Trust only results that hold both ways."


def _without_evidence(analysis: Analysis, roots: UnitRoots, terms: Terms, pvalue: float) -> str:
    if "shifts_after" in analysis.suggestions:
        return _unsettled("it may be stationary around a level that shifted once, which looks like a unit root")
    around_trend = analysis.pvalue_around_trend
    if roots.order in STATIONARY_ORDERS:
        finding = (
            "finds no return" if around_trend is None else f"finds no return to a trend ({p_equals(around_trend)})"
        )
        advice = _unsettled(f"the textbook's tests call it {roots.order}, but the verdict's {finding}")
        return advice if around_trend is None else f"{advice} {DECLARE_TREND}"
    reason = "Its shocks may be permanent"
    if around_trend is not None:
        reason = f"It trends, and a test with `--trend` finds no return to that trend either ({p_equals(around_trend)})"
    if is_borderline(pvalue) or is_borderline(around_trend):
        return f"{reason}, so probably difference it, though {BORDERLINE}."
    if roots.adf.rejects and roots.shape == "level":
        return f"{reason}, so probably difference it, though the textbook's tests leave its order unclear."
    if not roots.adf_differences.rejects:
        return f"{reason}, so difference it at least once: even its changes may not be stationary."
    return f"{reason}, so difference it: detrending would leave a permanent shock in."
