"""The share of past gaps that closed, beside chance, in words."""

from collections.abc import Collection, Iterator

from comove.base.formatting import counted, fixed, listed, p_equals
from comove.config.schema import Relation
from comove.reports.valuation.horizons import horizon_words, quoted_horizon
from comove.reports.valuation.valued import ValuedGap, slopes_of_record
from comove.stats.groups.results import GroupAnalysis
from comove.stats.types import SIGNIFICANCE
from comove.stats.valuation.results import Followed, Mover, Record

# With fewer stretches of the quoted horizon than this, the sentence counts them.
FEW_SPANS = 5


def record_sentences(followed: Followed, valued: ValuedGap, related: Collection[str]) -> Iterator[str]:
    """`related` names the variables that the verdict found related, if any. It has discounted their own return."""
    slopes = valued.other_slopes(followed)
    return _sentences(f"past gaps at {slopes}" if slopes else "past gaps", followed, valued.relation, related)


def pooled_sentences(analysis: GroupAnalysis, relation: Relation) -> Iterator[str]:
    """The record of all the gaps of a group, or why it has none. `relation` is any member's."""
    if not (record := analysis.followed):
        if analysis.why_not_followed:
            yield f"The group has no record. {analysis.why_not_followed}"
        return
    gaps = "the members' past gaps"
    if record.estimated:
        gaps += f" at {slopes_of_record(record, relation, analysis.has_common_slopes)}"
    yield from _sentences(gaps, record, relation, _related(analysis))


def relative_sentences(analysis: GroupAnalysis, relation: Relation) -> Iterator[str]:
    """The record of a group's gaps less their shared part, to follow `pooled_sentences`."""
    if not (record := analysis.followed):
        return
    yield f"{_beside_chance('past gaps less their shared part', record.relative, record, relation)}."
    if record.relative.pvalue <= SIGNIFICANCE and (own_return := _own_return(record, relation, _related(analysis))):
        yield "The same doubt applies." if record.beats_chance else own_return


def _related(analysis: GroupAnalysis) -> list[str]:
    return analysis.variables if analysis.verdict == "holds" else []


def _own_return(record: Record, relation: Relation, related: Collection[str]) -> str | None:
    if not (names := [relation.label(name) for name in record.return_alone if name not in related]):
        return None
    return f"It may be no more than the own return of {listed(names)} to a mean or trend, which needs no relation."


def _sentences(gaps: str, record: Record, relation: Relation, related: Collection[str]) -> Iterator[str]:
    at = quoted_horizon(record)
    yield f"{_beside_chance(gaps, record, record, relation)}{_through(record, relation, at)}."
    if (spans := record.spans[at]) < FEW_SPANS:
        yield f"That rests on only {counted(spans, 'such span')}."
    if not record.beats_chance:
        if related:
            yield "That is no evidence against the verdict, whose test is more powerful."
        return
    if own_return := _own_return(record, relation, related):
        yield own_return
    elif not related:
        yield f"It is no second verdict, and does not establish {'a return' if relation.alone else 'the relation'}."


def _beside_chance(gaps: str, shares: Record | Mover, record: Record, relation: Relation) -> str:
    """`shares` are those of the `gaps`, at the horizons of the `record`."""
    at, beats_chance = quoted_horizon(record), shares.pvalue <= SIGNIFICANCE
    horizon, chance = horizon_words(record)[at], _chance(shares.chance_lower[at], shares.chance_upper[at])
    standing = "beats chance" if beats_chance else "could be chance"
    is_beyond_chance = shares.closed[at] > shares.chance_upper[at]
    return (
        f"After {horizon}, {gaps} had on average {_share(shares.closed[at])}, "
        f"where {wanderers(relation)} {chance}; {'' if is_beyond_chance == beats_chance else 'yet '}"
        f"over all horizons the record {standing} ({_pvalue(shares.pvalue)})"
    )


def _percent(share: float) -> str:
    return f"{fixed(100 * share, 0)}%"


def _share(closed: float) -> str:
    if round(100 * closed) == 0:
        return "neither closed nor widened"
    if closed < 0:
        return f"widened by {_percent(-closed)}"
    return f"closed by {_percent(closed)}{', and so overshot' if round(100 * closed) > 100 else ''}"


def wanderers(relation: Relation) -> str:
    return "series that wander" if relation.alone else "unrelated series"


def _chance(lower: float, upper: float) -> str:
    if round(100 * lower) >= 0:
        return f"show a closing of {_percent(lower)} to {_percent(upper)}"
    if round(100 * upper) <= 0:
        return f"show a widening of {_percent(-upper)} to {_percent(-lower)}"
    return f"range from widening by {_percent(-lower)} to closing by {_percent(upper)}"


def _pvalue(pvalue: float) -> str:
    text = p_equals(pvalue)
    return f"{text}, just above 5%" if pvalue > SIGNIFICANCE and text == p_equals(SIGNIFICANCE) else text


def _through(followed: Record, relation: Relation, at: int) -> str:
    """The variables whose own part beats chance, at a level that is shared among all that were tried.

    A driver gets no credit. If the data say that it adjusts, a caveat does.
    """
    if not followed.beats_chance or len(followed.movers) < 2:
        return ""
    level = SIGNIFICANCE / len(followed.movers)
    movers = {name: mover for name, mover in followed.movers.items() if name not in relation.exogenous}
    named = [name for name, mover in movers.items() if mover.pvalue <= level and mover.closed[at] > 0]
    if not named:
        return ", without singling out a variable"
    largest, names = max(movers, key=lambda name: movers[name].closed[at]), listed(map(relation.label, named))
    if largest in named:
        return f", through {names}"
    return f": {relation.label(largest)} moved most, but only the part of {names} is beyond chance"
