"""From series to a relation's aligned table. DuckDB runs the SQL in sql/transform; this explains its failures."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import duckdb
import numpy as np
import pandas as pd

from comove.base.errors import SampleError
from comove.base.formatting import counted, number
from comove.base.hashing import hash_observations, hash_of
from comove.base.periods import DAYS, MONTHS, Frequency, period_in_words, period_label
from comove.config import expressions
from comove.config.expressions import Operation, Term
from comove.config.schema import Relation
from comove.sources.frequency import on_usual_day
from comove.sources.series import Snapshot
from comove.sql import statement
from comove.transforms.calendars import calendar
from comove.transforms.projections import left_out, projected

LONGEST_INTERPOLATION = 2
# In weekdays. Markets have closed for a week; up to a closure's length it is only noted.
LONGEST_HOLIDAY = 5
LONGEST_CLOSURE = 7
FRIDAY = 5


@dataclass(frozen=True, eq=False)
class Aligned:
    """`table` has a row a period, indexed by date. `first_day` and `last_day` bound the days behind it."""

    table: pd.DataFrame
    frequency: Frequency
    first_day: date
    last_day: date
    filled_gaps: list[str]
    notes: list[str]

    @cached_property
    def hash(self) -> str:
        return hash_of(list(self.table), self.frequency, hash_observations(self.table.index, self.table))

    @property
    def labelled(self) -> pd.DataFrame:
        return self.table.set_axis([period_label(day, self.frequency) for day in self.table.index])


@contextmanager
def aligning(
    terms: Sequence[Term],
    inputs: Mapping[str, Snapshot],
    frequency: Frequency,
    first_day: date,
    last_day: date,
) -> Iterator[duckdb.DuckDBPyConnection]:
    """A scratch database with the tables gaps, interpolated and aligned_terms."""
    inputs = {key: replace(data, dates=on_usual_day(data.dates, data.info.frequency)) for key, data in inputs.items()}
    points = pd.concat(snapshot.frame.assign(series_id=series_id) for series_id, snapshot in inputs.items())
    weekly = [snapshot.last_date.isoweekday() for snapshot in inputs.values() if snapshot.info.frequency == "weekly"]
    listed = [(position, term.series_id, term.aggregate) for position, term in enumerate(terms)]
    with duckdb.connect(config={"threads": 1}) as scratch:
        scratch.register("points", points)
        scratch.register("calendars", pd.DataFrame(map(calendar, inputs.values())))
        scratch.register("terms", pd.DataFrame(listed, columns=["term", "series_id", "aggregate"]))
        limits = {"longest_holiday": LONGEST_HOLIDAY, "longest_closure": LONGEST_CLOSURE}
        scratch.execute(statement("transform/gaps"), limits | {"longest_interpolation": LONGEST_INTERPOLATION})
        scratch.execute(statement("transform/interpolate"))
        period = {"months": MONTHS.get(frequency, 0), "days": int(DAYS[frequency])}
        bounds = {
            "first_day": first_day,
            "last_day": last_day,
            "week_ends_on": weekly[0] if weekly else FRIDAY,
        }
        scratch.execute(statement("transform/align"), period | bounds)
        yield scratch


def transform(relation: Relation, inputs: Mapping[str, Snapshot], day: date = date.max) -> Aligned:
    """Dates after `day` count only under an `end`. Raises SampleError if the series do not give an unbroken table."""
    frequency, terms = relation.frequency, relation.terms
    whole = {series_id: inputs[series_id] for series_id in relation.series_ids}
    inputs = whole if relation.end else {series_id: data.until(day) for series_id, data in whole.items()}
    if ahead := [series_id for series_id, data in inputs.items() if not len(data.dates)]:
        raise SampleError(f"Every date of {ahead[0]} lies after the vintage's own day. Set `end` to test projections.")
    for series_id, snapshot in inputs.items():
        if DAYS[snapshot.info.frequency] > DAYS[frequency]:
            raise SampleError(
                f"{series_id} is {snapshot.info.frequency}, and a series is never spread to a higher "
                f"frequency such as {frequency}. Lower the relation's frequency."
            )
    variables = [expressions.parse(text) for text in relation.variables.values()]
    parts = (part for variable in variables for part in expressions.walk(variable))
    guarded = [part for part in parts if isinstance(part, Operation) and part.operator in ("log", "/")]
    nodes = [*variables, *(part.operands[-1] for part in guarded)]
    query = statement("transform/variables").format(
        terms=", ".join(f"max(value) FILTER (term = {at}) AS term{at}" for at in range(len(terms))),
        term_count=len(terms),
        expressions=", ".join(
            f"{expressions.to_sql(node, lambda term: f'term{terms.index(term)}')} AS node{at}"
            for at, node in enumerate(nodes)
        ),
    )
    with aligning(terms, inputs, frequency, relation.first_day, relation.last_day) as scratch:
        rows = scratch.execute(query).df().set_index("period")
        if rows.empty:
            raise SampleError(_no_overlap(relation, inputs))
        first_day, last_day = rows["first_day"].iloc[0].date(), rows["last_day"].iloc[-1].date()
        gaps = scratch.execute(
            "SELECT series_id, first_missing, last_missing, missing, treatment FROM gaps"
            " WHERE first_missing <= ? AND last_missing >= ? ORDER BY first_missing, series_id",
            [last_day, first_day],
        ).fetchall()
    described = {gap: _gap_in_words(inputs[gap[0]], *gap[1:4]) for gap in gaps}
    if long := [gap for gap in gaps if gap[4] == "long"]:
        raise SampleError(_long_gap(rows, frequency, described[long[0]], long))
    values = rows.iloc[:, 2:].astype(float)
    for part, (_, argument) in zip(guarded, values.iloc[:, len(variables) :].items(), strict=True):
        _require_defined(part, argument, frequency)
    table = values.iloc[:, : len(variables)].set_axis(list(relation.variables), axis=1)
    for row, column in np.argwhere(~np.isfinite(table.to_numpy()))[:1]:
        raise SampleError(f"{table.columns[column]} overflows in {period_in_words(table.index[row], frequency)}.")
    if frequency == "weekly":  # a closed market can empty a week; the gate must see that hole
        table = table.asfreq("7D")
    filled = [
        f"{described[gap]}; "
        + ("it was interpolated." if gap[4] == "interpolated" else "the market is taken as closed.")
        for gap in gaps
    ]
    notes = _short_of_request(relation, rows)
    if not relation.end:
        notes += left_out(whole.values(), day)
    elif clause := projected((data.until(last_day) for data in whole.values()), day):
        notes.append(f"{clause}. They are tested as if observed, since `end` asks for them.")
    return Aligned(table.rename_axis("date"), frequency, first_day, last_day, _abridged(filled), notes)


def _require_defined(part: Operation, argument: pd.Series, frequency: Frequency) -> None:
    bad = argument[argument <= 0] if part.operator == "log" else argument[argument == 0]
    if len(bad):
        operand = part.operands[-1]
        ids = " and ".join(dict.fromkeys(term.series_id for term in expressions.terms(operand)))
        subject = ids if isinstance(operand, Term) else f"the expression in {ids}" if ids else "a constant"
        action = "take the log of" if part.operator == "log" else "divide by"
        raise SampleError(
            f"Cannot {action} {subject}: it is {number(bad.iloc[0])} in {period_in_words(bad.index[0], frequency)}"
            f" ({counted(len(bad), 'such period')})."
        )


def _gap_in_words(snapshot: Snapshot, first: date, last: date, missing: int) -> str:
    start, end = (period_in_words(day, snapshot.info.frequency) for day in (first, last))
    return f"{snapshot.info.id} has no value " + (f"for {start}" if missing == 1 else f"from {start} to {end}")


def _long_gap(rows: pd.DataFrame, frequency: Frequency, first_gap: str, gaps: Sequence[tuple]) -> str:
    before = rows.index[rows["last_day"] < pd.Timestamp(gaps[0][1])]
    after = rows.index[rows["first_day"] > pd.Timestamp(max(gap[2] for gap in gaps))]
    more = f" ({counted(len(gaps), 'such gap')} in all)" if len(gaps) > 1 else ""
    return (
        f"{first_gap}, a gap too long to interpolate{more}. To avoid it, set "
        f"`start: {period_label(after[0], frequency)}` or `end: {period_label(before[-1], frequency)}`."
    )


def _no_overlap(relation: Relation, inputs: Mapping[str, Snapshot]) -> str:
    spans = "; ".join(f"{series_id} covers {snapshot.span}" for series_id, snapshot in inputs.items())
    asked = " between the configured start and end" if relation.start or relation.end else ""
    return f"The series share no complete period{asked}: {spans}."


def _short_of_request(relation: Relation, rows: pd.DataFrame) -> list[str]:
    """Say so where the data do not reach a configured start or end."""
    slack = pd.Timedelta(days=max(int(DAYS[relation.frequency]) - 3, 6))
    first, last = (period_label(day, relation.frequency) for day in rows.index[[0, -1]])
    notes = []
    if relation.start and (rows["first_day"].iloc[0] - slack).date() > relation.first_day:
        notes.append(f"The sample starts in {first}, later than the configured start, {relation.start}.")
    if relation.end and (rows["last_day"].iloc[-1] + slack).date() < relation.last_day:
        notes.append(f"The sample ends in {last}, earlier than the configured end, {relation.end}.")
    return notes


def _abridged(sentences: list[str], most: int = 10) -> list[str]:
    if len(sentences) <= most:
        return sentences
    return [f"{len(sentences) - most} earlier gaps were filled or passed over.", *sentences[-most:]]
