"""A relation's result, and its change since the last run, in plain English."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from comove.base.formatting import VERDICT_WORDS, counted, format_pvalue, linear_combination, listed, number, p_equals
from comove.base.periods import period_label
from comove.config.schema import Relation
from comove.records.results import Cause, RelationResult
from comove.reports.equilibrium import Lead, lead_of
from comove.reports.monitor_words import monitor_warning
from comove.reports.units import Unit, capitalised, duration
from comove.stats.summary import Analysis

CAUSE_WORDS: dict[Cause, str] = {
    "new_data": "New data",
    "revision": "Revised data",
    "config": "Config edit",
    "software": "New software",
}


def named(result: RelationResult, variables: Iterable[str]) -> str:
    return listed(map(result.config.label, variables))


def heading(relation: Relation, variable: str) -> str:
    """A label takes a capital. A variable's name keeps its case, which tells it from others."""
    return capitalised(relation.labels.get(variable, "")) or variable


def disagreements(result: RelationResult) -> list[str]:
    """The caveats that belong in the opening paragraph."""
    return [caveat for caveat in (result.analysis.caveats if result.analysis else ()) if "disagree" in caveat]


def summary(result: RelationResult, units: Mapping[str, Unit]) -> str:
    analysis = result.analysis
    if analysis is None:
        return f"This relation could not be tested. {result.error}"
    write = {"cointegrated": _related, "no_evidence": _unrelated, "not_applicable": _inapplicable}[analysis.verdict]
    sentences = [*write(result, analysis, units), *disagreements(result)]
    if analysis.model and analysis.verdict != "cointegrated":
        sentences += ["The config imposes a relation all the same.", *_outlook(result, analysis, units)]
    sentences += filter(None, [_theory_gap(result, analysis, units), monitor_warning(result, units)])
    if others := len(result.caveats) + len(result.warnings) - len(disagreements(result)):
        sentences.append(f"Read this with the {'caveat' if others == 1 else f'{others} caveats'} below.")
    return " ".join(sentences)


def _related(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    assert analysis.pvalue is not None
    related = analysis.related or analysis.tested  # a result of release 1.0 does not name them
    yield (
        f"From {analysis.start} to {analysis.end}, {named(result, related)} move together in the long run: "
        f"they are cointegrated ({p_equals(analysis.pvalue)})"
        + (f", in {analysis.rank} relations." if (analysis.rank or 0) > 1 else ".")
    )
    yield from _bystanders(result, analysis)
    if analysis.model and analysis.model.imposed:
        yield "Only the theory's own slopes show the relation, so the model takes them as given."
    elif lead := lead_of(analysis):
        regressors = [name for name in lead.slopes if name in related] or lead.slopes
        yield f"In the long run, {listed(_effect(result, lead, name, units) for name in regressors)}."
    yield from _theory(result, analysis)
    yield from _outlook(result, analysis, units)


def _outlook(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> Iterator[str]:
    if (lead := lead_of(analysis)) is None:
        if analysis.model:
            yield (
                "The data do not pin down the slopes: the model's long-run level swings far more than "
                f"{result.config.label(analysis.model.relations[0].variable)} itself, so its gap is no guide."
            )
        return
    gap, unit = lead.gap, units[lead.variable]
    yield (
        f"In {analysis.end}, {result.config.label(lead.variable)} stood {unit.amount(gap.value)} "
        f"{'above' if gap.value > 0 else 'below'} its long-run level, "
        f"or {abs(gap.standard_deviations):.1f} standard deviations."
    )
    if (half_life := lead.half_life) is not None:
        who = f", through changes in {named(result, lead.adjusts)}" if lead.adjusts else ""
        yield f"Half of a gap closes in {'about ' * (half_life >= 1)}{duration(half_life, result.config)}{who}."
    if model := analysis.model:
        ahead, at = model.relations[0].forecast, 11 if result.config.frequency == "monthly" else 3
        mean, lower, upper = (
            unit.amount(path[at], signed=True, short=True) for path in (ahead.mean, ahead.lower, ahead.upper)
        )
        yield f"The model expects a gap of {mean} in {model.periods[at]}, with a 90% band from {lower} to {upper}."
        if model.record and not model.record.helps:
            yield "Over the last third of the sample, though, the relation did not help to forecast."


def _theory_gap(result: RelationResult, analysis: Analysis, units: Mapping[str, Unit]) -> str | None:
    if not (shown := analysis.shown) or shown.kind != "theory":
        return None
    amount = units[shown.variable].amount(shown.gap.value)
    return (
        f"In {analysis.end}, {result.config.label(shown.variable)} stood {amount} "
        f"{'above' if shown.gap.value > 0 else 'below'} the level that the theory implies, or "
        f"{abs(shown.gap.standard_deviations):.1f} standard deviations. That level is not established, so the gap "
        "need not close."
    )


def _bystanders(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if analysis.stationary:
        verb = "return to their own means" if analysis.stationary[1:] else "returns to its own mean"
        yield f"Apart from that, {named(result, analysis.stationary)} {verb} or trend, which needs no relation."
    others = [name for name in analysis.tested if name not in (*analysis.related, *analysis.stationary)]
    if analysis.related and others:
        yield f"There is no sign that {named(result, others)} {'take' if others[1:] else 'takes'} part."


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


def _theory(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    if claim := theory_in_words(result):
        yield {
            "supported": f"The data support the theory that {claim}.",
            "rejected": f"The data nonetheless reject the theory that {claim}.",
            "inconclusive": f"The tests give no clear answer on the theory that {claim}.",
        }[analysis.theory or "inconclusive"]
        if analysis.theory == "inconclusive" and analysis.theory_test and analysis.theory_test.rejects:
            yield "Its combination looks stationary, though other slopes fit better."


def theory_in_words(result: RelationResult) -> str:
    if vector := result.config.vector:
        return f"{linear_combination(vector)} is stationary"
    return listed(f"the slope on {name} is {value:g}" for name, value in (result.config.coefficients or {}).items())


def _unrelated(result: RelationResult, analysis: Analysis, _: Mapping[str, Unit]) -> Iterator[str]:
    assert analysis.pvalue is not None
    yield (
        f"From {analysis.start} to {analysis.end}, there is no evidence that {named(result, analysis.tested)} "
        f"move together in the long run ({p_equals(analysis.pvalue)})."
    )
    yield from _bystanders(result, analysis)
    reach = analysis.detectable_half_life
    if reach and reach >= 1:
        yield (
            "That is not evidence against a relation. This sample would usually detect one in which deviations "
            f"halve within {duration(reach, result.config)}, but could miss a slower one."
        )
    else:
        yield "That is not evidence against a relation: this sample is too short to detect even a quick one."


def _inapplicable(_: RelationResult, analysis: Analysis, __: Mapping[str, Unit]) -> Iterator[str]:
    orders = listed(f"{name} is {roots.order}" for name, roots in analysis.unit_roots.items())
    yield "Cointegration needs at least two I(1) variables, and no I(2) one."
    yield f"Here {orders}, so there is no verdict."
    yield "The unit-root tests say how to treat each variable."


def has_changed(result: RelationResult) -> bool:
    return bool(result.change.causes) or verdict_changed(result)


def verdict_changed(result: RelationResult) -> bool:
    return result.change.previous_verdict not in (None, result.verdict)


def change_in_words(result: RelationResult) -> str:
    change = result.change
    if change.previous_verdict is None:
        return "This is its first result, so there is nothing to compare it with."
    if not has_changed(result):
        return "Nothing has changed since the last run."
    now = VERDICT_WORDS[result.verdict].lower()
    if verdict_changed(result):
        sentences = [f"The verdict changed from “{VERDICT_WORDS[change.previous_verdict].lower()}” to “{now}”."]
    else:
        sentences = [f"The verdict is still “{now}”." if result.analysis else "It still cannot be tested."]
    if change.pvalue and change.pvalue.before != change.pvalue.after:
        sentences.append(
            f"The p-value went from {format_pvalue(change.pvalue.before)} to {format_pvalue(change.pvalue.after)}."
        )
    if change.new_observations:
        longer = result.end if result.end and (not change.previous_end or result.end > change.previous_end) else None
        reach = f", taking the sample to {period_label(longer, result.config.frequency)}" if longer else ""
        sentences.append(f"New data: {_tally(change.new_observations, 'observation')}{reach}.")
    withdrawn = change.withdrawn_observations
    if revised := Counter(change.revised_observations) - Counter(withdrawn):
        sentences.append(f"Revisions: {_tally(revised, 'value')}.")
    if withdrawn:
        sentences.append(f"Withdrawn: {_tally(withdrawn, 'value')}.")
    sentences += _sample_moves(result)
    if change.config_keys:
        sentences.append(f"The config changed in {listed(change.config_keys)}.")
    if change.software:
        sentences.append(f"The software changed: {listed(change.software)}.")
    return " ".join(sentences)


def _sample_moves(result: RelationResult) -> Iterator[str]:
    """A sample is expected to grow at its end; any other move is news."""
    change, label = result.change, partial(period_label, frequency=result.config.frequency)
    if result.start and change.previous_start and result.start != change.previous_start:
        yield f"The sample now starts in {label(result.start)} instead of {label(change.previous_start)}."
    if result.end and change.previous_end and result.end < change.previous_end:
        yield f"The sample now ends in {label(result.end)} instead of {label(change.previous_end)}."


def _tally(counts: Mapping[str, int], noun: str) -> str:
    return listed(f"{counted(count, noun)} of {series_id}" for series_id, count in counts.items())
