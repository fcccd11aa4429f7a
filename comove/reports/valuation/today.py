"""Today's reading in words: the quoted series against its fair value, the gap, and how rare that is."""

from collections import defaultdict
from collections.abc import Iterator

from comove.base.formatting import listed
from comove.base.periods import PERIOD_NOUNS, period_span, when
from comove.records.names import in_sentence
from comove.reports.valuation.valued import ValuedGap
from comove.stats.results import Gap, ShownGap

# A gap is called the widest since some date only if it is this many standard deviations, and that date this far back.
WIDE_DEVIATIONS = 1.0
LONG_AGO_DAYS = {"daily": 90, "weekly": 180, "monthly": 365, "quarterly": 730, "annual": 1825}


def reading_sentences(valued: ValuedGap) -> Iterator[str]:
    yield quote_sentence(valued)
    yield _gap(valued)
    yield from filter(None, [rarity_sentence(valued)])


def in_deviations(gap: Gap) -> str:
    size = abs(gap.standard_deviations)
    return f"{size:.1f} standard deviations" if size >= 0.05 else "under 0.1 standard deviations"


def quote_sentence(valued: ValuedGap) -> str:
    reading, unit, noun = valued.reading, valued.quoted_unit, valued.level_noun
    actual, level, lower, upper = map(valued.written, (reading.actual, reading.level, reading.lower, reading.upper))
    if unit and not valued.is_in_percent:
        actual += f" ({in_sentence(unit)})"
    against = f"against {'an' if noun[0] in 'aeiou' else 'a'} {noun} of {level}"
    quoted, held = reading.fair_value, valued.held_periods
    own_series = valued.series_of(quoted.variable) if quoted.of_variable else {quoted.series}
    if own_series.isdisjoint(held):
        sentence = f"stood at {actual} {when(reading.period)}, {against}"
    elif quoted.of_variable:
        sentence = f"stands at {actual} on the newest data, {against}"
    else:
        sentence = f"last stood at {actual} {when(held[quoted.series])}, {against} {when(reading.period)}"
    return f"{valued.quoted_heading} {sentence} (usual range {lower} to {upper})."


def _gap(valued: ValuedGap) -> str:
    gap, variable, quoted = valued.reading.gap, valued.shown.variable, valued.reading.fair_value
    distance = f"{valued.gap_unit.amount(gap.value)} {'above' if gap.value > 0 else 'below'}"
    if valued.gap_is_quoted_distance:
        return f"That is {distance} it, or {in_deviations(gap)}."
    if quoted.variable != variable:
        label = valued.relation.label(variable)
        return f"The gap is measured in {label}, which stood {distance} its own fair value, or {in_deviations(gap)}."
    measure = f"`{valued.relation.variables[variable]}`"
    size = f"{valued.gap_unit.amount(gap.value, signed=True)}, or {in_deviations(gap)}"
    if quoted.inverse:
        side = "below" if gap.value > 0 else "above"
        return f"That is {side} it, but the gap is measured in {measure}, which moves the other way: {size}."
    return f"The gap is measured in {measure}, and is {size}."


def rarity_sentence(valued: ValuedGap) -> str | None:
    gap = valued.reading.gap
    if gap.percentile is None:
        return None
    widest = _widest(gap, valued)
    return f"This gap is {_percentile(gap.percentile)} of its history{f', and {widest}' if widest else ''}."


def _percentile(percentile: float) -> str:
    rank = round(percentile)
    if rank in (0, 100):
        return "above the 99th percentile" if rank else "below the 1st percentile"
    return f"at the {ordinal(rank)} percentile"


def ordinal(rank: int) -> str:
    ending = "th" if rank % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(rank % 10, "th")
    return f"{rank}{ending}"


def _widest(gap: ShownGap, valued: ValuedGap) -> str | None:
    if abs(gap.standard_deviations) < WIDE_DEVIATIONS:
        return None
    # Last week's gap may have been wider. A latest reading is ranked among the sample's periods alone.
    basis = (
        f", going by the {PERIOD_NOUNS[valued.relation.frequency]}s to {valued.end}" if valued.reading.is_latest else ""
    )
    if gap.widest_since is None:
        return f"the widest on this side since the sample began {when(valued.start)}{basis}"
    since = period_span(valued.reading.period)[0] - period_span(gap.widest_since)[0]
    if since.days < LONG_AGO_DAYS[valued.relation.frequency]:
        return None
    return f"the widest on this side since {gap.widest_since}{basis}"


def older_series(valued: ValuedGap) -> Iterator[str]:
    """What a latest reading is made of. A variable whose series all date from one period goes by its label."""
    if not valued.reading.is_latest:
        return
    periods, names = valued.held_periods, dict(valued.series_names)
    for variable, label in valued.relation.labels.items():
        ids = valued.series_of(variable)
        if len(ids) > 1 and len({periods.get(key) for key in ids}) == 1:
            names |= dict.fromkeys(ids, label)
    by_period = defaultdict(list)
    for key, period in periods.items():
        by_period[period].append(names[key])
    if by_period:
        older = listed(f"{listed(dict.fromkeys(held))} ({period})" for period, held in by_period.items())
        yield f"This reading uses older values for {older}."
    yield f"The estimates end {when(valued.end)}."
