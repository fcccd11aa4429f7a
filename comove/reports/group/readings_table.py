"""The table that leads a group's page: each member's actual and fair value today, and how to read them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import exp, isclose

import numpy as np

from comove.base.formatting import abridged
from comove.base.periods import period_span, when
from comove.config.groups import Group
from comove.records.names import in_sentence
from comove.records.units import Unit, capitalised
from comove.reports.group.readings import MemberReading, Readings, most_usual
from comove.reports.tables import Number, Row, Table, figure
from comove.reports.valuation.valued import FAIR_VALUE, ValuedGap

MOST_NAMED, MOST_OLDER_PERIODS = 3, 4
INVERSE_MARK = "†"


@dataclass(frozen=True)
class ReadingRow:
    """`side` is the config's word for the gap's sign.

    The fields from `quoted` on are None where the table's title and notes say them for all members: what is quoted,
    the periods of its data, of its fair value and of the gap that it moved from, and the mark of an inverse quote.
    """

    reading: MemberReading
    side: str
    is_behind: bool
    quoted: str | None
    period: str | None
    fair_period: str | None
    earlier: str | None
    mark: str | None


@dataclass(frozen=True)
class ReadingsTable:
    """`level` heads the column of fair values, and directions are since the `earlier` period.

    `export` has the same figures as plain numbers.
    """

    title: str
    level: str
    earlier: str
    rows: list[ReadingRow]
    notes: list[str]
    export: Table


def readings_table(readings: Readings, config: Group) -> ReadingsTable:
    valued = [reading.valued for reading in readings.ranked if reading.valued]
    period, earlier = readings.period, most_usual(reading.earlier for reading in readings.current)
    is_mixed, quotes = len({_is_inverse(gap) for gap in valued}) > 1, _quotes_that_differ(readings.ranked)
    rows = [
        ReadingRow(
            reading,
            side=_side(reading, config),
            is_behind=at >= len(readings.current),
            quoted=quotes.get(reading.name),
            period=reading.period if reading.period != period else None,
            fair_period=reading.today.period if reading.today and reading.today.period != reading.period else None,
            earlier=reading.earlier if reading.earlier != earlier else None,
            mark=INVERSE_MARK if is_mixed and reading.valued and _is_inverse(reading.valued) else None,
        )
        for at, reading in enumerate(readings.ranked)
    ]
    level = valued[0].level_noun if valued else FAIR_VALUE
    how_quoted = [_what_is_quoted(valued, level, by_row=bool(quotes)), *_whose_gap(valued, config)] if valued else []
    how_dated = [
        "The percentile is among the member's own past gaps.",
        *_older_series(readings.current),
    ]
    notes = [" ".join(sentences) for sentences in (how_quoted, how_dated) if sentences]
    title = f"The members {when(period)}"
    return ReadingsTable(title, capitalised(level), earlier, rows, notes, _export(title, rows, readings.unit))


def _side(reading: MemberReading, config: Group) -> str:
    above, below = config.sides
    if reading.gap.value == 0:
        return ""
    return above if reading.gap.value > 0 else below


def _is_inverse(valued: ValuedGap) -> bool:
    return valued.reading.fair_value.inverse


def _quotes_that_differ(readings: Sequence[MemberReading]) -> dict[str, str]:
    """What each member's figures are of: its name, its units or both. Empty if one sentence can say it for all."""
    valued = {reading.name: reading.valued for reading in readings if reading.valued}
    quotes = [gap.reading.fair_value for gap in valued.values()]
    kinds = {(quote.variable, quote.of_variable, quote.inverse) for quote in quotes}
    units = {gap.quoted_unit for gap in valued.values()}
    names = {_name_apart_from_id(gap) for gap in valued.values()}
    if max(len(kinds), len(units), len(names)) <= 1:
        return {}

    def quote_of(gap: ValuedGap) -> str:
        name = gap.quoted_heading if len(names) > 1 else gap.reading.fair_value.series
        if not gap.quoted_unit:
            return name
        if len(units) > 1 and len(names) == 1:
            return gap.quoted_unit
        return f"{name}, {in_sentence(gap.quoted_unit)}"

    return {name: quote_of(gap) for name, gap in valued.items()}


def _name_apart_from_id(valued: ValuedGap) -> str | None:
    return None if valued.quoted_name == valued.reading.fair_value.series else valued.quoted_name


def _what_is_quoted(valued: Sequence[ValuedGap], level: str, *, by_row: bool) -> str:
    if by_row:
        return f"Actual and {level} are as quoted under each member's name."
    first, series = valued[0], {gap.reading.fair_value.series for gap in valued}
    details = [f"such as {min(series)}"] if len(series) > 1 else []
    details += [in_sentence(first.quoted_unit)] if first.quoted_unit else []
    name = first.quoted_name if len(series) == 1 else _name_apart_from_id(first) or "each member's own series"
    return f"Actual and {level} are of {name}" + (f" ({'; '.join(details)})." if details else ".")


def _whose_gap(valued: Sequence[ValuedGap], config: Group) -> Iterator[str]:
    """How the gap and its side follow from the two quoted figures."""
    first, above = valued[0], config.sides[0]
    inverse, variable, level = [gap for gap in valued if _is_inverse(gap)], first.shown.variable, first.level_noun
    if all(gap.gap_is_quoted_distance for gap in valued):
        yield f"A member is {above} where the actual is above its {level}."
        return
    # A label may stand for both the variable and its series, so only the expression tells them apart.
    label = config.labels.get(variable)
    measure = label if label and label != first.quoted_name else f"`{config.variables[variable]}`"
    is_a_ratio = all(_is_level_over_actual(gap) if _is_inverse(gap) else gap.gap_is_quoted_distance for gap in valued)
    ratio = f", and its gap is {level} over actual, less one" if is_a_ratio else ""
    if len(inverse) == len(valued):
        yield f"The gap is that of {measure}, which moves the other way."
        yield f"So a member is {above} where the actual is below its {level}{ratio}."
        return
    if not is_a_ratio:
        yield f"The gap is that of {measure}."
    yield f"A member is {above} where the actual is above its {level}."
    if inverse:
        yield f"One marked {INVERSE_MARK} is quoted the other way round:"
        yield f"it is {above} where the actual is below{ratio}."


def _is_level_over_actual(valued: ValuedGap) -> bool:
    reading, scale = valued.reading, valued.gap_unit.log_scale
    return bool(scale and isclose(reading.level, reading.actual * exp(reading.gap.value / scale), rel_tol=1e-6))


def _older_series(readings: Sequence[MemberReading]) -> Iterator[str]:
    """The values that the readings hold from earlier periods, the oldest first."""
    users: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    ids = set()
    for reading in readings:
        for name, period in _held(reading.valued).items() if reading.valued else ():
            users[period][name].append(reading.name)
            ids |= {name} & set(reading.member.config.series_ids)

    def of_whom(name: str, members: list[str]) -> str:
        return name if name in ids or len(members) == len(readings) else f"{name} for {abridged(members, MOST_NAMED)}"

    by_period = [
        f"{abridged([of_whom(*entry) for entry in sorted(users[period].items())], MOST_NAMED)} ({period})"
        for period in sorted(users, key=period_span)
    ]
    if len(by_period) > MOST_OLDER_PERIODS:
        by_period[MOST_OLDER_PERIODS:] = ["others, which the members' pages name"]
    if by_period:
        yield f"These readings use older values: {'; '.join(by_period)}."


def _held(valued: ValuedGap) -> dict[str, str]:
    """The periods of the older series, by id. A variable whose series all date from one period goes by its label."""
    held, relation, quoted = valued.held_periods, valued.relation, valued.reading.fair_value
    if not quoted.of_variable:
        held.pop(quoted.series, None)  # its row has that date
    by_variable, named = {}, set()
    for variable in relation.variables:
        ids = valued.series_of(variable)
        if ids <= held.keys() and len({held[key] for key in ids}) == 1:
            by_variable[relation.label(variable)] = held[min(ids)]
            named |= ids
    return by_variable | {key: period for key, period in held.items() if key not in named}


def _export(title: str, rows: Sequence[ReadingRow], unit: Unit) -> Table:
    header = (
        *("Member", "Data to", "Actual", "Fair value", unit.titled("Gap"), "Side", "Percentile", "Direction"),
        *("Direction from", "Quoted", "Quoted in", "Fair value's date", "Older series"),
    )
    lines: list[Row] = []
    for row in rows:
        reading, now = row.reading, row.reading.today
        levels: Row = (figure(None), figure(None))
        quoted: Row = ("", "", "", "")
        if now and reading.valued:
            levels = (Number(now.actual, reading.valued.reading.actual), Number(now.fair, reading.valued.reading.level))
            quoted = (now.quoted, now.units or "", now.period, now.older or "")
        gap = figure(float(unit.convert(np.array(reading.gap.value))), 2, signed=True)
        place = (row.side, figure(reading.gap.percentile, 2), reading.move.direction, reading.earlier)
        lines.append((reading.name, reading.period, *levels, gap, *place, *quoted))
    return Table("readings", title, header, lines)
