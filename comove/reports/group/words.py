"""A group's answers and its headline, in plain English."""

from collections.abc import Iterator, Sequence

from comove.base.formatting import BLANK, abridged, group_verdict_words, listed, p_equals
from comove.base.periods import PERIOD_NOUNS, period_label, when
from comove.config.schema import Relation
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.records.units import Unit, capitalised, duration, duration_range, example_of
from comove.reports.direction import Move, move_of
from comove.reports.group.readings import MemberReading, Readings, readings_of
from comove.reports.words.opening import in_years
from comove.stats.groups.results import RELATIVE_LEVEL, SHARING_LITTLE, GroupAnalysis, shared_level, verdict_of
from comove.stats.types import SIGNIFICANCE

MOST_NAMED = 3


def members_words(group: GroupResult) -> str:
    count, left_out = len(group.config.members), len(group.left_out)
    return f"{count - left_out} of {count}" if left_out else str(count)


def span(group: GroupResult) -> str:
    return " to ".join(period_label(day, group.config.frequency) for day in (group.start, group.end) if day) or BLANK


def _amount(reading: MemberReading, readings: Readings) -> str:
    """A member's gap, with its period if that is not the others'."""
    return reading.move.amount + ("" if reading.period == readings.period else f" {when(reading.period)}")


def extremes(readings: Readings) -> str:
    """The lowest and the highest of today's gaps."""
    gaps = [f"{reading.name} {reading.move.amount} {when(reading.period)}" for reading in readings.current]
    return f"Lowest: {gaps[-1]}; highest: {gaps[0]}" if gaps[1:] else f"Only {gaps[0]} is up to date"


def complete_periods(analysis: GroupAnalysis) -> list[str]:
    """The periods up to the last that all members have, leaving aside those that have ended.

    After it the shared part is that of the first few to publish, and its move would only show who they are.
    """
    ends = {member.end for name, member in analysis.tested.items() if not analysis.has_ended(name)}
    last = next(at for at, period in enumerate(analysis.periods) if period in ends)
    return analysis.periods[: last + 1]


def shared_move(analysis: GroupAnalysis, unit: Unit) -> Move:
    """The shared part's move in the last complete period."""
    *_, before, now = analysis.shared.history[: len(complete_periods(analysis))]
    return move_of(now, before, unit)


def gaps_cell(group: GroupResult, series: Sequence[SeriesState]) -> str | None:
    """The shared part and the extremes as a cell of a plain-text table, or None if the group failed."""
    if not group.analysis:
        return None
    readings = readings_of(group, {state.id: state for state in series})
    move = shared_move(group.analysis, readings.unit)
    doubt = "" if group.verdict == "holds" else "; level not established"
    shared = f"{move.amount} {when(complete_periods(group.analysis)[-1])}, {move.since(_a_period_earlier(group))}"
    return f"{extremes(readings)}. Shared part {shared}{doubt}"


def _a_period_earlier(group: GroupResult) -> str:
    return f"a {PERIOD_NOUNS[group.config.frequency]} earlier"


def answers(group: GroupResult, readings: Readings | None) -> dict[str, str]:
    """By question. A group that failed has no `readings`."""
    if not (readings and (analysis := group.analysis)):
        return {"Does it hold?": f"It could not be tested. {group.error}"}
    above, below = group.config.sides
    return {
        f"Who is {above}, and who is {below}?": " ".join(_standing(group, analysis, readings)),
        "Does it hold?": " ".join(_finding(group, analysis)),
        "How fast do gaps close?": speed_in_words(analysis, example_of(group)),
    }


def _finding(group: GroupResult, analysis: GroupAnalysis) -> Iterator[str]:
    pooled, shared, relative = map(p_equals, (analysis.pvalue, analysis.shared.pvalue, analysis.relative.pvalue))
    level = shared_level(analysis.votes)
    shared_returns = analysis.shared.pvalue <= level
    if analysis.returns_by_itself:
        yield from _returning_by_itself(group, analysis, analysis.returns_by_itself)
    elif analysis.verdict == "holds":
        yield "Probably:" if analysis.borderline else "Yes:"
        yield f"for at least some of the {len(analysis.tested)} members the gap returns (pooled {pooled})."
        if analysis.shared.correlation >= SHARING_LITTLE:
            yield f"So does the part that they share ({shared}, read at {100 * level:g}%)."
        yield _one_by_one(analysis)
    elif analysis.verdict == "relative":
        yield "Only among the members: at least some are tied to one another"
        yield f"({relative}, read at {RELATIVE_LEVEL:.1%})."
        if shared_returns:
            yield f"Their gaps as a whole are not shown to return (pooled {pooled})."
        else:
            yield f"The part that they all share is not shown to return ({shared}, read at {100 * level:g}%),"
            yield "so neither are their gaps."
    elif analysis.pvalue <= SIGNIFICANCE:
        doubt = "drift apart" if analysis.grounds.test == "relative" else "wander together"
        yield f"It is not established. The pooled test passes ({pooled}), but it can do so where only a part of the"
        yield f"gaps returns, and the members may {doubt} ({analysis.grounds.evidence})."
        yield _one_by_one(analysis)
    else:
        yield f"There is no evidence that the gaps return (pooled {pooled}),"
        yield f"or that members are tied to one another ({relative}, read at {RELATIVE_LEVEL:.1%})."
        yield "That is no proof against."


def _returning_by_itself(group: GroupResult, analysis: GroupAnalysis, variable: str) -> Iterator[str]:
    config, label = group.config, example_of(group).label
    if not analysis.slopes or any((config.coefficients or {}).values()):
        yield f"The test cannot tell. The gaps look stationary, but so does {label(variable)} by itself."
        yield "Test that variable alone."
        return
    pvalues = analysis.pvalue, analysis.shared.pvalue, analysis.relative.pvalue
    if verdict_of(*pvalues, analysis.shared.correlation, analysis.votes) == "holds":
        yield f"The gaps do return, for at least some members (pooled {p_equals(analysis.pvalue)})."
    else:
        yield f"The gaps' differences do return, for at least some members ({p_equals(analysis.relative.pvalue)})."
    others = [label(name) for name in analysis.slopes]
    yield f"But so does {label(variable)} by itself, so {listed(others)} {'are' if others[1:] else 'is'} not shown to"
    yield f"add anything. For a verdict and a half-life, test {label(variable)} alone."
    yield "To keep a slope on other grounds, fix it with `coefficients`."


def _one_by_one(analysis: GroupAnalysis) -> str:
    passing = [name for name, member in analysis.tested.items() if member.qvalue and member.qvalue <= SIGNIFICANCE]
    who = f"{len(passing)} show" if passing[1:] else f"only {passing[0]} shows" if passing else "none shows"
    return f"Taken one by one, and allowing for their number, {who} a return."


def _standing(group: GroupResult, analysis: GroupAnalysis, readings: Readings) -> Iterator[str]:
    def side(word: str, members: list[MemberReading]) -> str:
        each = listed(f"{reading.name} ({_amount(reading, readings)})" for reading in members[:2])
        if members[2:]:
            return f"{len(members)} are {word}, most of all {each}"
        return f"{each} {'are' if members[1:] else 'is'} {word}" if members else f"none is {word}"

    above, below = group.config.sides
    high = [reading for reading in readings.current if reading.gap.value > 0]
    low = [reading for reading in reversed(readings.current) if reading.gap.value < 0]
    measure = f"each against its own {'trend' if group.config.trend else 'history'}"
    if analysis.slopes:
        measure = "by the common relation" if analysis.has_common_slopes else "each against its own relation"
    yield f"{capitalised(when(readings.period))}, {measure}, {side(above, high)}; {side(below, low)}."
    if behind := [reading.name for reading in readings.behind]:
        yield f"That leaves aside {abridged(behind, MOST_NAMED)}, whose data end earlier."
    move, last = shared_move(analysis, readings.unit), complete_periods(analysis)[-1]
    which = "" if last == readings.period else ", the last period with full data"
    yield f"The part that they share stood at {move.amount} {when(last)}{which}:"
    yield f"{move.since(_a_period_earlier(group))}."
    if analysis.returns_by_itself:
        yield "These levels are not established."
    elif analysis.verdict != "holds":
        yield "These levels are not established, so the gaps need not close."


def speed_in_words(analysis: GroupAnalysis, relation: Relation) -> str:
    if variable := analysis.returns_by_itself:
        return f"No half-life is given, since the return may be only that of {relation.label(variable)}."
    shortest, longest = analysis.half_life_interval or (None, None)
    if not (analysis.half_life and shortest):
        return "No half-life is given, since the data do not show one."
    estimate = duration(analysis.half_life, relation)
    if analysis.half_life >= 1:
        estimate = f"about {estimate}"
    if years := in_years(analysis.half_life, relation):
        estimate += f", or {years}"
    estimate += f" (95% interval: {duration_range((shortest, longest), relation)})"
    if analysis.verdict == "holds":
        return f"Half of a gap closes in {estimate}, if all members have one speed."
    return f"If they close at all, half of a gap does so in {estimate}."


def group_headline(group: GroupResult) -> str:
    """What changed since the last run; empty if nothing did."""
    change, sentences = group.change, []
    if change.previous_verdict and group.verdict_changed:
        before = group_verdict_words(change.previous_verdict).lower()
        sentences.append(f"The verdict changed from “{before}” to “{group.verdict_words.lower()}”.")
    sentences += [change.news] if change.news else []
    if change.config_keys:
        sentences.append(f"The config changed in {listed(change.config_keys)}.")
    if change.software:
        sentences.append(f"The software changed: {listed(change.software)}.")
    return " ".join(sentences)
