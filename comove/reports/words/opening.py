"""The three short answers that open a relation's page, and the caveats that could change one of them."""

from collections.abc import Iterable, Iterator, Mapping

from comove.base.formatting import is_borderline, listed, number, p_equals
from comove.records.results import GAPS_FILLED, RelationResult, SeriesState
from comove.records.units import Unit, duration
from comove.reports.equilibrium import Lead, lead_of
from comove.reports.words.monitor import monitor_warning
from comove.reports.words.narrative import named, theory_in_words
from comove.reports.words.outlook import gap_outlook
from comove.stats.summary import Analysis

HOLDS, NOW, HEADING = "Does it hold?", "Where is it now?", "Where is it heading?"
RETURNS = "Is it stationary?"


def answers(result: RelationResult, units: Mapping[str, Unit]) -> dict[str, str]:
    analysis = result.analysis
    if analysis is None:
        return {HOLDS: f"This relation could not be tested. {result.error}"}
    first = {RETURNS: _returns(result, analysis)} if analysis.alone else {HOLDS: _holds(result, analysis)}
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
    analysis = result.analysis
    if not (analysis and analysis.verdict == "cointegrated" and (lead := lead_of(analysis))):
        return None
    if analysis.model and analysis.model.imposed:
        return "It takes the theory's own slopes to show the relation, so the model takes them as given."
    regressors = [name for name in lead.slopes if name in analysis.related] or lead.slopes
    return f"In the long run, {listed(_effect(result, lead, name, units) for name in regressors)}."


def _holds(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if analysis.pvalue is None:
        orders = listed(f"{name} is {roots.order}" for name, roots in analysis.unit_roots.items())
        yield f"There is no verdict. Cointegration needs two I(1) variables and no I(2) one, and here {orders}."
        yield "The unit-root tests say how to treat each variable."
        return
    borderline = is_borderline(analysis.pvalue)
    evidence = p_equals(analysis.pvalue) + (", which is borderline" if borderline else "")
    if analysis.verdict == "cointegrated":
        related = analysis.related or analysis.tested  # a result of release 1.0 does not name them
        several = f", in {analysis.rank} relations" if (analysis.rank or 0) > 1 else ""
        yield f"{'Probably' if borderline else 'Yes'}: {named(result, related)} move together in the long run."
        yield f"They are cointegrated{several} ({evidence})."
        yield from _bystanders(result, analysis)
        yield from _theory(result, analysis)
        return
    yield f"There is no evidence that {named(result, analysis.tested)} move together in the long run ({evidence})."
    yield from _bystanders(result, analysis)
    yield from _reach(result, analysis)


def _returns(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    """Sentences on whether one series returns, and what that means for its use."""
    label, level = named(result, analysis.variables), "trend" if result.config.trend else "mean"
    if analysis.pvalue is None:
        yield f"There is no verdict: {label} looks I(2), so even its changes wander. Difference it twice."
        return
    borderline = is_borderline(analysis.pvalue)
    evidence = p_equals(analysis.pvalue) + (", which is borderline" if borderline else "")
    if analysis.found:
        yield f"{'Probably' if borderline else 'Yes'}: {label} returns to its {level} ({evidence})."
        use = "Detrend it" if result.config.trend else "Use it in levels"
        yield f"{use}: its shocks fade, and there is no need to difference it."
        return
    yield f"There is no evidence that {label} returns to its {level} ({evidence})."
    yield from _reach(result, analysis)
    if "trend" in analysis.suggestions:
        yield "It does seem to return to a trend, so detrend it rather than difference it."
    else:
        yield "Its shocks may be permanent, so difference it: detrending would leave them in."


def _reach(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if (reach := analysis.detectable_half_life) and reach >= 1:
        slow = duration(reach, result.config)
        yield f"That is no proof against: a gap that takes over {slow} to halve could be missed."
    else:
        yield "That is no proof against: this sample is too short to detect even a quick return."


def _bystanders(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if analysis.stationary:
        verb = "return to their own means" if analysis.stationary[1:] else "returns to its own mean"
        yield f"Apart from that, {named(result, analysis.stationary)} {verb} or trend, which needs no relation."
    others = [name for name in analysis.tested if name not in (*analysis.related, *analysis.stationary)]
    if analysis.related and others:
        yield f"There is no sign that {named(result, others)} {'take' if others[1:] else 'takes'} part."


def _theory(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if not (claim := theory_in_words(result)):
        return
    if analysis.theory_holds_roughly:
        yield f"The theory that {claim} holds roughly: its gap closes, but {_better_slopes(result, analysis)}."
    else:
        yield {
            "supported": f"The data support the theory that {claim}.",
            "rejected": f"The data nonetheless reject the theory that {claim}.",
            "inconclusive": f"The data neither reject nor confirm the theory that {claim}.",
        }[analysis.theory or "inconclusive"]


def _better_slopes(result: RelationResult, analysis: Analysis) -> str:
    """The model's, if it is about the theory's own variable, and otherwise those of DOLS."""
    lead, theory = lead_of(analysis), analysis.theory_gap
    if theory and lead and lead.variable == theory.variable and not (analysis.model and analysis.model.imposed):
        slopes = lead.slopes
    elif theory and theory.variable == analysis.variables[0]:
        slopes = analysis.dols.coef
    else:
        return "other slopes fit better"
    fixed = [name for name in result.config.coefficients or theory.beta if name != theory.variable and name in slopes]
    each = listed(f"{number(slopes[name], 4)} on {result.config.label(name)}" for name in fixed)
    if any(slopes[name] * theory.beta.get(name, 0) > 0 for name in fixed):  # a slope is minus its weight
        return f"a quite different combination, with {'slopes' if fixed[1:] else 'a slope'} of {each}, fits better"
    return f"slopes of {each} fit better" if fixed[1:] else f"a slope of {each} fits better"


def _now(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    lead, shown = lead_of(analysis), analysis.shown
    if analysis.model and not lead:
        label = result.config.label(analysis.model.relations[0].variable)
        yield f"The data do not pin down the slopes: the model's long-run level swings far more than {label} itself."
    if equilibrium := lead or (shown if shown and not shown.badly_scaled else None):
        level = "its long-run level" if analysis.found else "the long-run level that the config imposes"
        yield (
            f"In {analysis.end}, {result.config.label(equilibrium.variable)} stood "
            f"{units[equilibrium.variable].amount(equilibrium.gap.value)} "
            f"{'above' if equilibrium.gap.value > 0 else 'below'} {level if lead else result.unproven_level}, "
            f"or {abs(equilibrium.gap.standard_deviations):.1f} standard deviations."
            + ("" if lead else " That level is not established.")
        )
    elif not analysis.model:
        yield "Without a relation or a theory there is no long-run level to measure from."
    yield from filter(None, [monitor_warning(result, units)])


def _heading(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    lead, model = lead_of(analysis), analysis.model
    if lead is None:
        yield "The gap has no forecast, since " + ("the model's is no guide." if model else "nothing shows a return.")
        return
    if (half_life := lead.half_life) is not None:
        who = f", through {named(result, lead.closers)}" if lead.closers and not analysis.alone else ""
        yield f"Half of a gap closes in {'about ' if half_life >= 1 else ''}{duration(half_life, result.config)}{who}."
    if model:
        yield from gap_outlook(result, model, units)


def _effect(result: RelationResult, lead: Lead, regressor: str, units: Mapping[str, Unit]) -> str:
    dependent = lead.variable
    cause, effect = units[regressor], units[dependent]
    change = lead.slopes[regressor] * (cause.log_scale / 100 if cause.log_scale else 1)
    step = "1%" if cause.log_scale else "one point" if cause.of_difference == "percentage points" else "one unit"
    size = abs(change) * (100 / effect.log_scale if effect.log_scale else 1)
    response = number(size) + ("%" if effect.log_scale else f" {effect.of_difference.removesuffix(f' of {dependent}')}")
    direction = "rise" if change > 0 else "fall"
    label = result.config.label
    return f"a rise of {step} in {label(regressor)} goes with a {direction} of {response} in {label(dependent)}"
