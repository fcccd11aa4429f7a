"""What was released, withdrawn or edited, what it did to the gap, and any large move of the estimates."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from comove.base.formatting import listed, number
from comove.base.periods import period_label
from comove.config.schema import Relation
from comove.records.changes import EstimatesMoved, GapChange, ReadingChange
from comove.records.equations import variable_series
from comove.records.estimates import ESTIMATOR_WORDS, estimator_of
from comove.records.gap_parts import NEW_ESTIMATES, edit_of, gap_parts
from comove.records.notices import said_once
from comove.records.reading_words import quoted_move
from comove.records.results import UNITS_CHANGED, GapResult, RelationResult, SeriesState
from comove.records.units import Unit, capitalised, duration, variable_units
from comove.records.valuation import Reading

# A part of the gap's change goes unnamed below this share of the largest, or of a hundredth of the gap's deviation.
SMALLEST_SHARE = 0.02
MOVED_BY_OTHERS = "The new estimates come from other members' data, through the common slopes."


def news_in_words(result: GapResult, states: Mapping[str, SeriesState]) -> str | None:
    """What happened to the data, gap and estimates of a relation or a member, or None if there is nothing to tell."""
    if isinstance(result, RelationResult) and result.shows_rotation:
        return data_news(result, states)
    change, shown = result.change, result.shown
    unit = variable_units(result.config, states)[shown.variable] if shown and not shown.badly_scaled else None
    gap, move, reading = change.gap, change.reading_news, result.reading
    if result.ends_earlier and not result.latest:
        sentences = [*_data_sentences(result), _earlier_end(result), earlier_gap(result, gap, unit)]
    elif result.latest or (change.reading and change.reading.involves_latest) or (move and move.involves_latest):
        # The sample's gap is then not the one that is shown, and goes untold.
        sentences = [*_data_sentences(result), _earlier_end(result) if result.ends_earlier else None]
        sentences += _reading_move(result, reading, move, unit) if reading and move and unit else []
    elif gap and unit:
        sentences = [moved := _gap_move(result, move or gap, unit)]
        sentences += _in_quoted_units(result, reading, move) if moved and reading and move else []
    else:
        sentences = [*_data_sentences(result), _no_gap(result)]
    if _is_moved_by_others(result):
        sentences.append(MOVED_BY_OTHERS)
    sentences += new_units(_restated(result), states)
    if change.estimates:
        sentences.append(estimates_in_words(change.estimates, result.config, change.software, result.ends_earlier))
    return " ".join(filter(None, sentences)) or None


def data_news(result: GapResult, states: Mapping[str, SeriesState]) -> str | None:
    """What happened to the data alone. That is all the news of a system, apart from that of its named relations."""
    earlier_end = [_earlier_end(result)] if result.ends_earlier else []
    return " ".join([*_data_sentences(result), *earlier_end, *new_units(_restated(result), states)]) or None


def new_units(revised_ids: Iterable[str], states: Mapping[str, SeriesState]) -> list[str]:
    """The reason for a revision that is only a change of units."""
    return said_once(
        (key, check.detail) for key in revised_ids for check in states[key].checks if check.name == UNITS_CHANGED
    )


def shares_in_words(parts: Mapping[str, float], unit: Unit) -> str:
    """The parts of a move in brackets, the largest first. They add up in logs, which a gap in percent does not."""
    largest = sorted(parts.items(), key=lambda part: -abs(part[1]))
    shares = ", ".join(f"{name} {number(unit.points(value), 2, signed=True)}" for name, value in largest)
    return f" ({shares}{', in log points' if unit.log_scale else ''})" if shares else ""


def _names(result: GapResult, series_ids: Iterable[str]) -> str:
    return listed(map(result.series_name, series_ids))


def _restated(result: GapResult) -> list[str]:
    """The series in which a value was changed, and not only withdrawn."""
    change = result.change
    revised = change.revised_observations
    return [key for key, count in revised.items() if count > change.withdrawn_observations.get(key, 0)]


def _arrivals(result: GapResult) -> list[str]:
    change = result.change
    # New values of a control are named only if they alone let the sample grow.
    in_variables = [key for key in change.new_observations if key in variable_series(result.config)]
    released, revised, events = in_variables or list(change.new_observations), _restated(result), []
    if released:
        longer = result.end if result.end and (not change.previous_end or result.end > change.previous_end) else None
        period = f" to {period_label(longer, result.config.frequency)}" if longer else ""
        events.append(f"new data for {_names(result, released)}{period}")
    if revised:
        events.append(
            f"revisions of {'both' if len(revised) == 2 and revised == released else _names(result, revised)}"
        )
    return events


def _data_sentences(result: GapResult) -> Iterator[str]:
    if arrivals := _arrivals(result):
        yield f"{capitalised(' and '.join(arrivals))} came in."
    if withdrawn := result.change.withdrawn_observations:
        yield f"Data for {_names(result, withdrawn)} were withdrawn."
    if _has_untraced_data(result):
        yield "Its data changed, but the last run kept no series by which to divide the move."


def _has_untraced_data(result: GapResult) -> bool:
    gap = result.change.gap
    return bool(gap and not gap.from_series and result.change.has_data_causes)


def _no_gap(result: GapResult) -> str | None:
    if result.last_period and not result.shown and _arrivals(result):
        return "With no relation found and no theory given, there is no gap."
    return None


def _earlier_end(result: GapResult) -> str:
    ends = filter(None, (result.end, result.change.previous_end))
    now, before = (period_label(day, result.config.frequency) for day in ends)
    return f"The sample now ends in {now} instead of {before}."


def earlier_gap(result: GapResult, gap: GapChange | None, unit: Unit | None) -> str | None:
    """Gaps of two periods stand side by side. Only those of one period are compared."""
    if not (gap and gap.last_shown and unit):
        return None
    last_value, last_period = gap.last_shown.value, gap.last_shown.period
    if (move := result.change.reading) and move.before_period:
        last_value, last_period = move.before, move.before_period
    before, after, last = (gap_amount(value, unit) for value in (gap.before, gap.after, last_value))
    periods = (
        f"So the gap shown, {after}, is that of {gap.after_period}; the last run's {last} was that of {last_period}."
    )
    if switch := _switch(result, gap, f"which was {before} for that period", after):
        return f"{periods} {switch}"
    if before == after:
        return periods
    parts = named_parts(result, gap)
    names = [edit_of(gap.config_keys) if name == "config edit" else name for name in parts]
    reason = f"; the difference comes from {listed(names)}" if names else ""
    return f"{periods} For {gap.after_period} the last run had {before}{reason}."


def _gap_move(result: GapResult, gap: GapChange, unit: Unit) -> str | None:
    change = result.change
    before, after = gap_amount(gap.before, unit), gap_amount(gap.after, unit)
    causes = _arrivals(result)
    if change.withdrawn_observations:
        causes.append(f"the withdrawal of data for {_names(result, change.withdrawn_observations)}")
    if _has_untraced_data(result):
        causes.append("changes in its data")
    has_data = bool(causes)
    if not has_data and before == after and not _switch(result, gap, before, after):
        return None
    least = _least_named(result, gap)
    if gap.config_keys and (gap.from_config is None or abs(gap.from_config) > least):
        causes.append(edit_of(gap.config_keys))
    if change.software and (gap.from_software is None or abs(gap.from_software) > least):
        causes.append("new software")
    if _is_moved_by_others(result):
        causes.append(NEW_ESTIMATES)
    if not causes:
        return _switch(result, gap, before, after)
    shares = shares_in_words(named_parts(result, gap), unit) if has_data or len(causes) > 1 else ""
    subject = listed(causes)
    is_same_amount = before == after
    if gap.before_period != gap.after_period and not is_same_amount:
        before, after = f"{before} in {gap.before_period}", f"{after} in {gap.after_period}"
    if switch := _switch(result, gap, before, after, shares):
        return f"{capitalised(subject)} changed which gap is shown. {switch}"
    noun = _gap_noun(result)
    if is_same_amount:
        return f"{capitalised(subject)} left {noun} at {after}{shares}."
    return f"{capitalised(subject)} moved {noun} from {before} to {after}{shares}."


def _is_moved_by_others(result: GapResult) -> bool:
    """Whether a member's news owes a part to new estimates, although its own sample is as it was."""
    move = result.change.reading_news
    if not move or result.change.has_data_causes or estimator_of(result) != "pooled_dols":
        return False
    return NEW_ESTIMATES in named_parts(result, move)


def _in_quoted_units(result: GapResult, reading: Reading, move: ReadingChange) -> list[str | None]:
    """What follows the move of the sample's gap."""
    clause = quoted_move(result, reading, move)
    # A variable's name keeps its case, which tells it from others.
    is_bare_name = result.quoted_name == reading.fair_value.series
    return [f"{clause if is_bare_name else capitalised(clause)}.", _whose_gap(result, reading)]


def _reading_move(result: GapResult, reading: Reading, move: ReadingChange, unit: Unit) -> list[str | None]:
    """The move of a latest reading, in the quoted units and then as a gap."""
    before, after = gap_amount(move.before, unit), gap_amount(move.after, unit)
    parts = named_parts(result, move)
    shares = "" if [*parts] == [result.quoted_name] else shares_in_words(parts, unit)
    quoted = f"{_span(move, reading)}, {quoted_move(result, reading, move)}"
    if switch := _switch(result, move, before, after, shares):
        told = f"{quoted}. {switch}"
    elif before == after:
        told = f"{quoted}, which left {_gap_noun(result)} at {after}{shares}."
    else:
        told = f"{quoted}, which {verb_of(move)} {_gap_noun(result)} from {before} to {after}{shares}."
    return [told, _whose_gap(result, reading)]


def _span(move: ReadingChange, reading: Reading) -> str:
    if move.before_period == move.after_period:
        return f"In the reading of {move.after_period}"
    if move.goes_back:
        return f"From the reading of {move.before_period} back to that of {move.after_period}"
    if not reading.is_latest:
        return f"From the reading of {move.before_period} to that of {move.after_period} as a whole"
    return f"Between the readings of {move.before_period} and {move.after_period}"


def verb_of(move: GapChange) -> str:
    if move.before * move.after < 0:
        return "turned"
    return "widened" if abs(move.after) > abs(move.before) else "narrowed"


def _whose_gap(result: GapResult, reading: Reading) -> str | None:
    """Why the gap is not the distance between the two quoted figures, if it is not."""
    fair_value, shown = reading.fair_value, result.shown
    sign = f"A positive gap puts {result.quoted_name} {'below' if fair_value.inverse else 'above'} fair value"
    if shown and shown.variable != fair_value.variable:
        return f"The gap is measured in {result.config.label(shown.variable)}. {sign}."
    return f"{sign}." if fair_value.inverse else None


def _gap_noun(result: GapResult) -> str:
    shown = result.shown
    is_theorys = result.config.impose or (shown and shown.kind == "theory")
    return "the theory's gap" if is_theorys and not result.config.alone else "the gap"


def _switch(result: GapResult, gap: GapChange, before: str, after: str, shares: str = "") -> str | None:
    """Today's gap beside the last run's, if they differ in kind or in where their slopes come from."""
    shown, estimator = result.shown, estimator_of(result)
    if not (shown and estimator and gap.previous_estimator):
        return None
    if (gap.previous_kind, gap.previous_estimator) == (shown.kind, estimator):
        return None
    # To impose a theory, or to stop, gives the theory's gap a model or takes it away, and leaves the gap as it is.
    if "impose" in gap.config_keys and gap.previous_estimator == estimator and abs(gap.from_config or 0.0) < 1e-9:
        return None
    old = "the earlier one" if gap.previous_kind == shown.kind else f"the {gap.previous_kind}'s"
    replaces = f"The {shown.kind}'s gap, {after}, replaces {old}, {before}{shares}."
    if estimator == gap.previous_estimator:
        return replaces
    now, then = ESTIMATOR_WORDS[estimator], ESTIMATOR_WORDS[gap.previous_estimator]
    return f"{replaces} The slopes are now {now}, and were {then}."


def gap_amount(gap: float, unit: Unit) -> str:
    return unit.amount(gap, signed=True, short=True)


def _least_named(result: GapResult, gap: GapChange) -> float:
    shown = result.shown
    deviation = float(np.std(shown.history)) if shown else 0.0
    return SMALLEST_SHARE * max(deviation / 100, *(abs(part.value) for part in gap_parts(result, gap)))


def named_parts(result: GapResult, gap: GapChange) -> dict[str, float]:
    """The parts of a move that are large enough to name."""
    least = _least_named(result, gap)
    return {part.in_sentence: part.value for part in gap_parts(result, gap) if abs(part.value) > least}


def estimates_in_words(moved: EstimatesMoved, relation: Relation, software: Sequence[str], ends_earlier: bool) -> str:
    slope, by = "the slope", f", both {ESTIMATOR_WORDS[moved.estimator]}" if moved.estimator else ""
    if moved.estimator == "pooled_dols":
        slope, by = "the common slope", ""
    slopes = [(relation.label(name), number(old), number(new)) for name, (old, new) in moved.slopes.items()]
    half_lives = ["none" if periods is None else duration(periods, relation) for periods in moved.half_life or ()]
    if ends_earlier:
        clauses = [f"{slope} on {label} is {new} instead of {old}{by}" for label, old, new in slopes]
        clauses += [f"the half-life is {half_lives[1]} instead of {half_lives[0]}"] if half_lives else []
        return f"Against the estimate on data to {moved.since}, on the shorter sample {'; '.join(clauses)}."
    clauses = [f"{slope} on {label} has moved from {old} to {new}{by}" for label, old, new in slopes]
    clauses += [f"the half-life has gone from {half_lives[0]} to {half_lives[1]}"] if half_lives else []
    since = f"Since the estimate on data to {moved.since}"
    if any(version.startswith("comove ") for version in software):
        return f"{since}, which earlier software made, {'; '.join(clauses)}."
    hidden = " A new slope can absorb a break, and make the gap look smaller." if moved.slopes else ""
    return f"{since}, {'; '.join(clauses)}.{hidden}"
