"""The answers that open a member's page, its news and its caveats."""

from collections.abc import Iterator

from comove.base.formatting import format_pvalue, p_equals
from comove.base.periods import when
from comove.checks.jumps import JUMP
from comove.records.groups import MemberResult
from comove.records.notices import fallback_caveats, staleness, without_subject
from comove.records.reading_words import quoted_move
from comove.records.results import GAPS_FILLED, PROJECTIONS, STALE
from comove.records.units import Unit
from comove.reports.member.inputs import MemberInputs
from comove.reports.valuation.record import record_sentences
from comove.reports.valuation.today import in_deviations, older_series, quote_sentence, rarity_sentence
from comove.reports.valuation.valued import ValuedGap
from comove.reports.words.opening import NOW
from comove.reports.words.today import today
from comove.stats.groups.results import GroupAnalysis, Member
from comove.stats.results import Gap
from comove.stats.types import SIGNIFICANCE

UNUSUAL, ESTABLISHED = "How unusual is that?", "Is the level established?"
# In standard deviations: a smaller gap is on neither side.
NEAR_ZERO = 0.1


def answers(inputs: MemberInputs, analysis: GroupAnalysis, unit: Unit, valued: ValuedGap | None) -> dict[str, str]:
    result = inputs.result
    established = {ESTABLISHED: f"{_of_group(analysis, result)} {_of_member(result.member, analysis)}"}
    if valued:
        return {NOW: " ".join(_now(inputs, analysis, valued)), UNUSUAL: " ".join(_unusual(valued))} | established
    # A caveat says why there is no fair value, unless the result is of an earlier release.
    assert result.shown_gap
    side = _side(result.shown_gap, unit, inputs.sides)
    return {NOW: f"On this measure, {when(str(result.last_period))}, {result.member} was {side}."} | established


def _side(gap: Gap, unit: Unit, sides: list[str]) -> str:
    above, below = sides
    if abs(gap.standard_deviations) < NEAR_ZERO:
        return f"neither {above} nor {below}, with a gap of {unit.amount(gap.value, signed=True)}"
    return f"{above if gap.value > 0 else below} by {unit.amount(gap.value)}, or {in_deviations(gap)}"


def _now(inputs: MemberInputs, analysis: GroupAnalysis, valued: ValuedGap) -> Iterator[str]:
    name, side = inputs.result.member, _side(valued.reading.gap, valued.gap_unit, inputs.sides)
    if analysis.has_ended(name):
        yield f"There is no reading of today: its sample ends {when(valued.end)}, and the group's runs on."
        yield f"On this measure {name} was then {side}."
    else:
        yield f"On this measure {name} is {side}."
    yield quote_sentence(valued)
    if not valued.gap_is_quoted_distance:
        variable, quoted = valued.shown.variable, valued.reading.fair_value
        # By its id, since a label such as "the currency" may be that of the variable, which moves the other way.
        opposite = f", which falls as {quoted.series} rises" if quoted.inverse and quoted.variable == variable else ""
        yield f"The gap is measured in `{valued.relation.variables[variable]}`{opposite}."
    yield from older_series(valued)


def _unusual(valued: ValuedGap) -> Iterator[str]:
    yield from filter(None, [rarity_sentence(valued)])
    now = today(valued)
    yield f"It {'has' if now.move.direction == 'crossed zero' else 'is'} {now.move.since(now.earlier)}."


def _of_group(analysis: GroupAnalysis, result: MemberResult) -> str:
    if variable := analysis.returns_by_itself:
        label = result.config.label(variable)
        return f"No: the group's test cannot tell. The gaps look stationary, but so does {label} by itself."
    if analysis.verdict == "holds":
        answer = "probably" if analysis.borderline else "yes"
        return f"For the group, {answer}: at least some members' gaps return ({analysis.grounds.evidence})."
    return f"No, so the gap need not close. {analysis.grounds}"


def _of_member(name: str, analysis: GroupAnalysis) -> str:
    member = analysis.members[name]
    assert member.pvalue is not None
    qvalue = format_pvalue(member.qvalue)
    equals = "" if qvalue.startswith("<") else "= "
    evidence = f"{p_equals(member.pvalue)}; q {equals}{qvalue}, which allows for {len(analysis.tested)} members"
    if analysis.verdict == "holds":
        if _returns_alone(member):
            return f"Tested alone, the gap of {name} returns too ({evidence})."
        return f"Tested alone, the gap of {name} is not shown to return ({evidence}), so its level leans on the group."
    if _returns_alone(member):
        doubt = ", with the same doubt" if analysis.returns_by_itself else ""
        return f"Tested alone, the gap of {name} does return ({evidence}){doubt}."
    return f"Tested alone, the gap of {name} is not shown to return ({evidence})."


def _returns_alone(member: Member) -> bool:
    return member.qvalue is not None and member.qvalue <= SIGNIFICANCE


def own_record(member: Member, analysis: GroupAnalysis, valued: ValuedGap) -> str:
    if not member.followed:
        return member.why_not_followed or ""
    return " ".join(
        record_sentences(member.followed, valued, analysis.variables if analysis.verdict == "holds" else ())
    )


def news(result: MemberResult) -> str:
    """Empty if nothing of its own has moved."""
    change, reading = result.change, result.reading
    if change.news:
        return change.news
    if reading and change.reading and change.reading.has_moved:
        return f"The gap has moved too little to be news: {quoted_move(result, reading, change.reading)}."
    return "Its reading has not moved." if change.causes else ""


def caveats(inputs: MemberInputs, analysis: GroupAnalysis) -> tuple[list[str], list[str]]:
    """Those about the member and its series, and the rest of the group's."""
    name = inputs.result.member
    of_series = [
        check.detail
        for state in inputs.series
        for check in state.checks
        if check.outcome == "warning" and check.name not in (STALE, GAPS_FILLED, JUMP, PROJECTIONS)
    ]
    naming_it = [caveat for caveat in analysis.caveats if without_subject(caveat, name) != caveat]
    own = [*inputs.result.caveats, *fallback_caveats(inputs.fallback), *staleness(inputs.series), *of_series]
    return [*own, *naming_it], [caveat for caveat in analysis.caveats if caveat not in naming_it]
