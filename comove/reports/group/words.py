"""A group's answers and its headline, in plain English."""

from collections.abc import Iterator, Mapping, Sequence

from comove.base.formatting import BLANK, group_verdict_words, listed, number, p_equals
from comove.base.periods import PERIOD_NOUNS, period_label
from comove.config.schema import Relation
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.records.units import Unit, duration, duration_range, example_of, gap_unit
from comove.reports.direction import Move, move_of
from comove.stats.groups.results import RELATIVE_LEVEL, SHARING_LITTLE, GroupAnalysis, shared_level
from comove.stats.types import SIGNIFICANCE

# A member whose data end earlier than this many periods before the group's has no gap of today.
RECENT_PERIODS = 4


def members_words(group: GroupResult) -> str:
    count, left_out = len(group.config.members), len(group.left_out)
    return f"{count - left_out} of {count}" if left_out else str(count)


def span(group: GroupResult) -> str:
    return " to ".join(period_label(day, group.config.frequency) for day in (group.start, group.end) if day) or BLANK


def ranked(analysis: GroupAnalysis) -> dict[str, float]:
    """Each member's last gap, the highest first."""
    gaps = {name: shown.gap.value for name, shown in analysis.gaps.items()}
    return dict(sorted(gaps.items(), key=lambda entry: -entry[1]))


def _recent(analysis: GroupAnalysis) -> dict[str, float]:
    periods = analysis.periods[-RECENT_PERIODS - 1 :]
    return {name: gap for name, gap in ranked(analysis).items() if analysis.members[name].end in periods}


def extremes(group: GroupResult, series: Mapping[str, SeriesState]) -> str:
    """The lowest and the highest of the members' last gaps."""
    assert group.analysis
    unit = gap_unit(group, series)
    gaps = [f"{name} {unit.amount(gap, signed=True, short=True)}" for name, gap in _recent(group.analysis).items()]
    return f"Lowest: {gaps[-1]}; highest: {gaps[0]}" if gaps[1:] else f"Only {gaps[0]} is up to date"


def complete_periods(analysis: GroupAnalysis) -> list[str]:
    """The periods up to the last that all up-to-date members have.

    After it the shared part is that of the first few to publish, and its move would only show who they are.
    """
    ends = {analysis.members[name].end for name in _recent(analysis)}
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
    states = {state.id: state for state in series}
    move = shared_move(group.analysis, gap_unit(group, states))
    doubt = "" if group.verdict == "holds" else "; level not established"
    shared = f"{move.amount} in {complete_periods(group.analysis)[-1]}, {move.since(_a_period_earlier(group))}"
    return f"Shared part {shared}{doubt}. {extremes(group, states)}"


def _a_period_earlier(group: GroupResult) -> str:
    return f"a {PERIOD_NOUNS[group.config.frequency]} earlier"


def answers(group: GroupResult, series: Mapping[str, SeriesState]) -> dict[str, str]:
    if not (analysis := group.analysis):
        return {"Does it hold?": f"It could not be tested. {group.error}"}
    above, below = group.config.sides
    return {
        "Does it hold?": " ".join(_finding(group, analysis)),
        f"Who is {above}, and who is {below}?": " ".join(_standing(group, analysis, gap_unit(group, series))),
        "How fast do gaps close?": speed_in_words(analysis, example_of(group)),
    }


def _finding(group: GroupResult, analysis: GroupAnalysis) -> Iterator[str]:
    pooled, shared, relative = map(p_equals, (analysis.pvalue, analysis.shared.pvalue, analysis.relative.pvalue))
    level = shared_level(analysis.votes)
    shared_returns = analysis.shared.pvalue <= level
    if variable := analysis.returns_by_itself:
        label = example_of(group).label(variable)
        yield f"The test cannot tell. The gaps look stationary, but so does {label} by itself."
        yield "Test that variable alone." if group.config.vector else "Test that variable alone, or give a `vector`."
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


def _one_by_one(analysis: GroupAnalysis) -> str:
    passing = [name for name, member in analysis.tested.items() if member.qvalue and member.qvalue <= SIGNIFICANCE]
    who = f"{len(passing)} show" if passing[1:] else f"only {passing[0]} shows" if passing else "none shows"
    return f"Taken one by one, and allowing for their number, {who} a return."


def _standing(group: GroupResult, analysis: GroupAnalysis, unit: Unit) -> Iterator[str]:
    gaps, (above, below) = _recent(analysis), group.config.sides

    def side(word: str, names: list[str]) -> str:
        each = listed(f"{name} ({unit.amount(gaps[name], signed=True, short=True)})" for name in names[:2])
        if names[2:]:
            return f"{len(names)} are {word}, most of all {each}"
        return f"{each} {'are' if names[1:] else 'is'} {word}" if names else f"none is {word}"

    high, low = [name for name in gaps if gaps[name] > 0], [name for name in reversed(gaps) if gaps[name] < 0]
    level = "relation" if analysis.slopes else "trend" if group.config.trend else "history"
    yield f"Each against its own {level}, {side(above, high)}; {side(below, low)}."
    move = shared_move(analysis, unit)
    yield f"The part that they share stood at {move.amount} in {complete_periods(analysis)[-1]}:"
    yield f"{move.since(_a_period_earlier(group))}."
    if analysis.verdict != "holds":
        yield "These levels are not established, so the gaps need not close."


def speed_in_words(analysis: GroupAnalysis, relation: Relation) -> str:
    shortest, longest = analysis.half_life_interval or (None, None)
    if not (analysis.half_life and shortest):
        return "No half-life is given, since the data do not show one."
    estimate = duration(analysis.half_life, relation)
    if analysis.half_life >= 1:
        estimate = f"about {estimate}"
    estimate += f" (95% interval: {duration_range((shortest, longest), relation)})"
    if analysis.verdict == "holds":
        return f"Half of a gap closes in {estimate}, if all members have one speed."
    return f"If they close at all, half of a gap does so in {estimate}."


def slopes_in_words(group: GroupResult, analysis: GroupAnalysis) -> str | None:
    if not analysis.slopes:
        return None
    label = example_of(group).label
    each = listed(
        f"{number(slope.mean)} on {label(name)} "
        f"(95% interval: {number(slope.interval[0])} to {number(slope.interval[1])})"
        for name, slope in analysis.slopes.items()
    )
    doubt = "" if analysis.verdict == "holds" else " Where gaps are not shown to return, slopes may be spurious."
    return f"The members' mean slope is {each}.{doubt}"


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
