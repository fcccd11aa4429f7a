"""The three short answers that open a relation's page, and the caveats that could change one of them."""

from collections.abc import Iterable, Iterator, Mapping

from comove.base.formatting import is_borderline, listed, number
from comove.records.results import GAPS_FILLED, RelationResult, SeriesState
from comove.records.units import Unit, duration
from comove.reports.equilibrium import lead_of
from comove.reports.words.adjusting import closing_through
from comove.reports.words.evidence import evidence, reach
from comove.reports.words.monitor import monitor_warning
from comove.reports.words.narrative import named, theory_in_words
from comove.reports.words.one_series import stationarity
from comove.reports.words.outlook import gap_outlook
from comove.reports.words.slopes import (
    assumed_slopes,
    better_slopes,
    long_run_effects,
    slopes_allowed,
    theory_level,
    unproven_fit,
)
from comove.stats.results import Gap
from comove.stats.summary import Analysis

HOLDS, NOW, HEADING = "Does it hold?", "Where is it now?", "Where is it heading?"
RETURNS = "Is it stationary?"


def answers(result: RelationResult, units: Mapping[str, Unit]) -> dict[str, str]:
    analysis = result.analysis
    if analysis is None:
        return {HOLDS: f"This relation could not be tested. {result.error}"}
    first = {RETURNS: stationarity(result, analysis)} if analysis.alone else {HOLDS: _holds(result, analysis)}
    parts = first | {NOW: _now(result, analysis, units)}
    parts[HEADING] = _heading(result, analysis, units)
    return {question: " ".join(sentences) for question, sentences in parts.items()}


def disagreements(result: RelationResult) -> list[str]:
    """Sentences on the textbook tests that differ from the verdict.

    Two tests that differ from the verdict for one reason share a sentence.
    """
    return list(
        dict.fromkeys(
            disagreement.sentence for disagreement in (result.analysis.disagreements if result.analysis else ())
        )
    )


def weighed_caveats(result: RelationResult, series: Iterable[SeriesState]) -> tuple[list[str], list[str]]:
    """The caveats that could change an answer, and the rest."""
    checks = [*result.checks, *(check for state in series for check in state.checks)]
    minor = {check.detail for check in checks if check.name in (GAPS_FILLED, "Jump")}
    minor |= set(result.analysis.minor_caveats if result.analysis else ())
    every = [*result.caveats, *result.warnings]
    return [text for text in every if text not in minor], [text for text in every if text in minor]


def slopes_in_words(result: RelationResult, units: Mapping[str, Unit]) -> str | None:
    """What the slopes behind the shown gap say or, if no relation was found, which of them are only fitted."""
    analysis = result.analysis
    if analysis is None or analysis.alone:
        return None
    if (lead := lead_of(analysis)) is None:
        return unproven_fit(result, analysis)
    if not analysis.found:
        return assumed_slopes(result, analysis, lead)
    if lead.estimator is None:
        return "It takes the theory's own slopes to show the relation, so the model takes them as given."
    return long_run_effects(result, analysis, lead, units)


def _holds(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if analysis.pvalue is None:
        orders = listed(
            f"the order of {name} is unclear" if roots.order == "unclear" else f"{name} is {roots.order}"
            for name, roots in analysis.unit_roots.items()
        )
        yield f"There is no verdict. Cointegration needs two I(1) variables and no I(2) one, and here {orders}."
        yield "The unit-root tests say how to treat each variable."
        return
    together, pvalue = "move together in the long run", evidence(analysis.pvalue)
    if result.config.trend:
        together += ", apart from a linear trend"
    if analysis.verdict == "cointegrated":
        related = analysis.related or analysis.tested  # a result of release 1.0 does not name them
        several = f", in {analysis.rank} relations" if (analysis.rank or 0) > 1 else ""
        yield f"{'Probably' if is_borderline(analysis.pvalue) else 'Yes'}: {named(result, related)} {together}."
        yield f"They are cointegrated{several} ({pvalue})."
        yield from _stationary(result, analysis)
        yield from _unneeded(result, analysis)
        yield from _theory(result, analysis)
        return
    yield f"There is no evidence that {named(result, analysis.tested)} {together} ({pvalue})."
    yield reach(result, analysis)
    yield from _stationary(result, analysis)


def _stationary(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    def finding(name: str) -> str:
        label, level = result.config.label(name), analysis.unit_roots[name].returns_to
        return f"{label} returns to its own {level}" if level else f"the tests find no unit root in {label}"

    if analysis.stationary:
        yield f"Apart from that, {listed(map(finding, analysis.stationary))}, which needs no relation."


def _unneeded(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    """The variables whose exclusion is not rejected. The model keeps them, so its equation still gives them a slope."""
    others = [name for name in analysis.tested if name not in (*analysis.related, *analysis.stationary)]
    if not (analysis.related and others):
        return
    if analysis.bootstrap and not analysis.bootstrap.found_without_vector:
        yield f"The theory's vector, which shows the relation, leaves out {named(result, others)}."
        return
    lead = lead_of(analysis)
    for name in others:
        slope = "its slope"
        if lead and name in lead.slopes and analysis.rank == 1:
            slope = f"its slope of {number(lead.slopes[name], 4)}"
        label = result.config.label(name)
        yield f"It is unclear whether {label} is needed too: by a test at 1%, {slope} could be zero."


def _theory(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if not (claim := theory_in_words(result)):
        return
    if analysis.theory_holds_roughly:
        yield f"The theory that {claim} holds roughly: its gap closes, but {better_slopes(result, analysis)}."
    else:
        yield {
            "supported": f"The data support the theory that {claim}.",
            "rejected": f"The data nonetheless reject the theory that {claim}.",
            "inconclusive": f"The data neither reject nor confirm the theory that {claim}.",
        }[analysis.theory or "inconclusive"]
    yield from filter(None, [slopes_allowed(result)])


def _now(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    def distance(variable: str, gap: Gap, level: str) -> str:
        deviations = abs(gap.standard_deviations)
        return (
            f"{result.config.label(variable)} stood {units[variable].amount(gap.value)} "
            f"{'above' if gap.value > 0 else 'below'} {level}, "
            f"or {f'{deviations:.1f}' if deviations >= 0.05 else 'under 0.1'} standard deviations"
        )

    lead, theory = lead_of(analysis), analysis.theory_gap
    if analysis.model and not lead:
        label = result.config.label(analysis.model.relations[0].variable)
        yield f"The data do not pin down the slopes: the model's long-run level swings far more than {label} itself."
    if lead and analysis.found:
        level = "the model's level" if analysis.has_undeclared_trend else "its long-run level"
        yield f"In {analysis.end}, {distance(lead.variable, lead.gap, level)}."
    elif lead:
        yield f"In {analysis.end}, {distance(lead.variable, lead.gap, 'the level that the model estimates')}."
        yield f"That level is not established: `rank` assumes {'a return' if analysis.alone else 'a relation'}."
        if theory and not analysis.alone:
            by_theory = distance(theory.variable, theory.gap, theory_level(result, analysis))
            yield f"The model's slopes are estimated, and are not the theory's: {by_theory}."
    elif theory:
        yield f"In {analysis.end}, {distance(theory.variable, theory.gap, theory_level(result, analysis))}."
        if not (analysis.returns_to_undeclared_trend and "(trend)" in theory.terms):
            yield "That level is not established."
    elif not analysis.model:
        yield "Without a relation or a theory there is no long-run level to measure from."
    yield from filter(None, [monitor_warning(result, units)])


def _heading(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    lead, model = lead_of(analysis), analysis.model
    if lead is None:
        yield _why_no_forecast(analysis)
        return
    if (half_life := lead.half_life) is not None:
        is_established = analysis.found and not analysis.has_undeclared_trend
        closes = "Half of a gap closes" if is_established else "If the model is right, half of a gap closes"
        speed = f"{'about ' if half_life >= 1 else ''}{duration(half_life, result.config)}"
        through = closing_through(result, analysis, lead)
        yield f"{closes} in {speed}{f', {through}' if through else ''}."
    if model:
        yield from gap_outlook(result, model, units)


def _why_no_forecast(analysis: Analysis) -> str:
    if analysis.model:
        return "The gap has no forecast, since the model's is no guide."
    if analysis.found:
        return "The gap has no forecast, since the model could not be estimated."
    if analysis.returns_to_undeclared_trend:
        return "The gap has no forecast until the trend is declared."
    if analysis.theory_gap is None or analysis.pvalue is None:
        return "There is no model, and so no forecast."
    return "The gap has no forecast, since the verdict finds no return."
