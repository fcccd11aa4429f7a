"""The short answers that open a relation's page, and the caveats that could change one of them."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from comove.base.formatting import is_borderline, listed, number
from comove.base.periods import MONTHS, when
from comove.config.schema import Relation
from comove.records.groups import MemberResult
from comove.records.pass_through_words import pass_through_answers
from comove.records.results import GAPS_FILLED, RelationResult, SeriesState
from comove.records.units import Unit, duration
from comove.reports.equilibrium import Lead, is_established, is_system, lead_of
from comove.reports.valuation.record import record_sentences
from comove.reports.valuation.today import in_deviations, older_series, reading_sentences
from comove.reports.valuation.valued import FAIR_VALUE, ValuedGap
from comove.reports.words.adjusting import closing_through
from comove.reports.words.evidence import evidence, reach
from comove.reports.words.monitor import monitor_warning
from comove.reports.words.named_relation import loose_slopes, own_verdict, spread_sentences
from comove.reports.words.narrative import named, theory_in_words
from comove.reports.words.one_series import stationarity
from comove.reports.words.outlook import gap_outlook
from comove.reports.words.quoted_path import level_noun
from comove.reports.words.rotation import gaps_now, quoted_outlook
from comove.reports.words.slopes import (
    assumed_slopes,
    better_slopes,
    fitted_slopes,
    long_run_effects,
    named_slopes,
    slopes_allowed,
    theory_level,
    unproven_fit,
)
from comove.reports.words.system import system_answers
from comove.stats.results import Gap
from comove.stats.summary import Analysis

HOLDS, NOW, HEADING = "Does it hold?", "Where is it now?", "Where is it heading?"
RETURNS, FOLLOWED = "Is it stationary?", "What followed past gaps?"
# From here on, a half-life in months or quarters is given in years too.
MANY_YEARS = 4


def answers(result: RelationResult, units: Mapping[str, Unit], series: Iterable[SeriesState] = ()) -> dict[str, str]:
    """By question. Today's value leads where there is one, and otherwise the verdict.

    A system's own answers are on it as a whole. Each of its `parts` has the usual ones.
    """
    analysis = result.analysis
    if analysis is None:
        return {HOLDS: f"This relation could not be tested. {result.error}"}
    if is_system(result):
        parts = system_answers(result, analysis)
    elif result.shows_rotation:
        now = _rotation_now(result, analysis, units)
        parts = {HOLDS: _holds(result, analysis), NOW: now, HEADING: quoted_outlook(result, units)}
    else:
        parts = _answers_on_one_gap(result, analysis, units, series)
    parts = pass_through_answers(result, units) | parts
    return {question: text for question, sentences in parts.items() if (text := " ".join(sentences))}


def _answers_on_one_gap(
    result: RelationResult, analysis: Analysis, units: Mapping[str, Unit], series: Iterable[SeriesState]
) -> dict[str, Iterator[str]]:
    valued, holds = valued_gap(result, units, series), own_verdict if result.part else _holds
    verdict = {RETURNS: stationarity(result, analysis)} if analysis.alone else {HOLDS: holds(result, analysis)}
    parts = {
        NOW: _now(result, analysis, units, valued),
        FOLLOWED: _followed(analysis, valued) if valued else iter(()),
        HEADING: _heading(result, analysis, units),
    }
    return parts | verdict if valued else verdict | parts


def valued_gap(
    result: RelationResult | MemberResult, units: Mapping[str, Unit], series: Iterable[SeriesState]
) -> ValuedGap | None:
    """None where there is no reading."""
    reading, shown = result.reading, result.shown
    if not (reading and shown):
        return None
    states = {state.id: state for state in series}
    with_sample = partial(ValuedGap, result.config, reading, shown, units, states, result.series_frequencies)
    if isinstance(result, MemberResult):
        group = result.analysis
        assert group
        start, end = (str(period) for period in (group.members[result.member].start, result.last_period))
        doubt = None if group.verdict == "holds" else "not established"
        return with_sample(start, end, level_noun(result), doubt, group.has_common_slopes)
    analysis = result.analysis
    assert analysis
    doubt = None if analysis.found and lead_of(analysis) else "not established"
    if analysis.is_imposed or (analysis.long_run and not is_established(analysis)):
        doubt = "assumed"
    return with_sample(analysis.start, analysis.end, level_noun(result), doubt)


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
    if analysis is None or analysis.alone or is_system(result) or result.shows_rotation:
        return None
    if result.part:
        return named_slopes(result, analysis, units)
    if (lead := lead_of(analysis)) is None:
        return unproven_fit(result, analysis)
    if not analysis.found or analysis.is_imposed:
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


def _now(
    result: RelationResult, analysis: Analysis, units: Mapping[str, Unit], valued: ValuedGap | None
) -> Iterator[str]:
    lead, theory = lead_of(analysis), analysis.theory_gap
    if valued:
        yield from spread_sentences(result, units)
        yield from reading_sentences(valued)
        yield from _footing(result, analysis, valued.level_noun)
        yield from older_series(valued)
    elif lead:  # a result of an earlier release
        level = "its long-run level" if analysis.found else "the level that the model estimates"
        yield f"In {analysis.end}, {_distance(result, units, lead.variable, lead.gap, level)}."
        yield from _footing(result, analysis, "level")
    elif theory:
        level = theory_level(result, analysis)
        yield f"In {analysis.end}, {_distance(result, units, theory.variable, theory.gap, level)}."
        yield from _footing(result, analysis, "level")
    elif not analysis.model:
        yield "Without a relation or a theory there is no fair value to measure from."
    if analysis.model and analysis.model.is_rotation:  # the theory's gap stands in for its first
        yield from gaps_now(analysis.model, analysis.end)
    elif analysis.model and not lead:
        label = result.config.label(analysis.model.relations[0].variable)
        yield f"The data do not pin down the slopes: the model's long-run level swings far more than {label} itself."
    if lead and theory and not (analysis.found or analysis.alone or analysis.is_imposed):
        by_theory = _distance(result, units, theory.variable, theory.gap, theory_level(result, analysis))
        dated = f"{when(analysis.end)}, " if result.latest else ""
        yield f"The model's slopes are estimated, and are not the theory's: {dated}{by_theory}."
    yield from filter(None, [monitor_warning(result, units)])


def _rotation_now(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    assert analysis.model
    yield from gaps_now(analysis.model, analysis.end)
    if theory := analysis.theory_gap:
        distance = _distance(result, units, theory.variable, theory.gap, theory_level(result, analysis))
        yield f"The theory's own gap does have a meaning: {distance}."
    yield from filter(None, [monitor_warning(result, units)])


def _distance(result: RelationResult, units: Mapping[str, Unit], variable: str, gap: Gap, level: str) -> str:
    distance = f"{units[variable].amount(gap.value)} {'above' if gap.value > 0 else 'below'} {level}"
    return f"{result.config.label(variable)} stood {distance}, or {in_deviations(gap)}"


def _footing(result: RelationResult, analysis: Analysis, noun: str) -> Iterator[str]:
    """What the verdict means for the level. It stands beside the figure, which may be quoted without the rest."""
    lead, theory = lead_of(analysis), analysis.theory_gap
    if analysis.is_imposed:
        assumption = "a return to it" if analysis.alone else "the theory"
        doubt = "" if analysis.found else ", and not established"
        yield f"That {noun} is assumed{doubt}: `impose` takes {assumption} as given."
    elif result.part:
        if not is_established(analysis):
            yield f"That {noun} is assumed, and not established: `long_run` takes the relation as given."
        if loose_slopes(result):
            yield "It rests on slopes that the data do not pin down."
    elif lead and not analysis.found:
        yield f"That {noun} is not established: `rank` assumes {'a return' if analysis.alone else 'a relation'}."
    elif lead and analysis.has_undeclared_trend:
        yield f"That {noun} leaves out its trend."
    elif lead or (analysis.returns_to_undeclared_trend and theory and "(trend)" in theory.terms):
        return
    elif noun != FAIR_VALUE:
        yield f"That {noun} is not established."
    elif analysis.alone:
        label = result.config.label(analysis.variables[0])
        yield f"That fair value puts {label} at {result.unproven_level}, and is not established."
    else:
        fitted = fitted_slopes(result, analysis)
        and_fit = f" and on a fit to {named(result, fitted)}" if fitted else ""
        yield f"That fair value rests on the theory{and_fit}, and is not established."


def _followed(analysis: Analysis, valued: ValuedGap) -> Iterator[str]:
    if analysis.followed:
        related = (analysis.related or analysis.tested) if is_established(analysis) else []
        yield from record_sentences(analysis.followed, valued, related)
    elif analysis.why_not_followed:
        reason = analysis.why_not_followed
        yield "There are too few years of data to tell." if reason.startswith("The sample is too short") else reason


def _heading(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    lead, model = lead_of(analysis), analysis.model
    if lead is None:
        yield _why_no_forecast(analysis)
        return
    outlook = list(gap_outlook(result, model, units)) if model else []
    speed = list(_speed(result, analysis, lead))
    yield from outlook + speed if analysis.is_imposed else speed + outlook


def _speed(result: RelationResult, analysis: Analysis, lead: Lead) -> Iterator[str]:
    if (half_life := lead.half_life) is None:
        return
    if analysis.is_imposed:
        closes = f"With {'a return' if analysis.alone else 'the theory'} assumed, half of a gap closes"
    elif is_established(analysis) and not analysis.has_undeclared_trend:
        closes = "Half of a gap closes"
    else:
        closes = "If the model is right, half of a gap closes"
    speed = f"{'about ' if half_life >= 1 else ''}{duration(half_life, result.config)}"
    if years := in_years(half_life, result.config):
        speed += f" ({years})"
    through = closing_through(result, analysis, lead)
    yield f"{closes} in {speed}{f', {through}' if through else ''}."


def in_years(half_life: float, relation: Relation) -> str | None:
    """A long half-life of months or quarters."""
    if relation.frequency not in ("monthly", "quarterly"):
        return None
    years = half_life * MONTHS[relation.frequency] / 12
    return f"{years:.0f} years" if years >= MANY_YEARS else None


def _why_no_forecast(analysis: Analysis) -> str:
    if analysis.model:
        return "The gap has no forecast, since the model's is no guide."
    if analysis.found:
        return "The gap has no forecast, since the model could not be estimated."
    if analysis.returns_to_undeclared_trend:
        return "The gap has no forecast until the trend is declared."
    if analysis.theory_gap is None or analysis.pvalue is None:
        return "There is no model, and so no forecast."
    return "The gap has no forecast, since the verdict finds no return. `impose: true` would assume one."
