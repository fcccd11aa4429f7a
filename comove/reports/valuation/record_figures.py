"""The share of past gaps that closed, beside chance, as a chart and as a table."""

from dataclasses import replace

import numpy as np

from comove.base.formatting import fixed
from comove.base.periods import PERIOD_NOUNS
from comove.config.schema import Relation
from comove.reports.charts import Chart, chart, line, numbers, rule
from comove.reports.tables import Number, Row, Table, count, probability
from comove.reports.valuation.horizons import horizon_cells, horizon_words
from comove.reports.valuation.record import wanderers
from comove.stats.valuation.results import Mover, PooledRecord, Record


def record_chart(followed: Record, relation: Relation) -> Chart:
    gap = "the members' gaps" if isinstance(followed, PooledRecord) else "a gap"
    return _chart(f"The share of {gap} that closed, each gap as it was known at the time", followed, followed, relation)


def relative_chart(followed: PooledRecord, relation: Relation) -> Chart:
    return _chart("The share that closed of each gap less the shared part", followed.relative, followed, relation)


def _chart(title: str, shares: Record | Mover, followed: Record, relation: Relation) -> Chart:
    """Bars for chance, and no band, since the horizons are few and unevenly spaced."""
    horizons = horizon_words(followed)
    closed, lower, upper = 100 * np.array([shares.closed, shares.chance_lower, shares.chance_upper])
    chance = {
        "type": "bar",
        "name": "By chance",
        "x": horizons,
        "base": numbers(lower),
        "y": numbers(upper - lower),
        "hovertemplate": [f"{fixed(low, 0)} to {fixed(high, 0)}" for low, high in zip(lower, upper, strict=True)],
        "width": 0.45,
        "opacity": 0.25,
        "tone": 1,
    }
    share = line(horizons, closed, "Closed", mode="lines+markers") | {"marker": {"size": 9}}
    caption = f"{title}, since {followed.start}. Nine times in ten, {wanderers(relation)} stay within the bars."
    x, y = {"title": "Time since the gap", "type": "category"}, {"title": "Percent closed"}
    drawn = chart(caption, [chance, share], x, y | {"unit": "percent"}, [rule(0, "solid"), rule(100)])
    periods = f"{PERIOD_NOUNS[relation.frequency].capitalize()}s since the gap"
    return replace(drawn, first_column=(periods, followed.horizons))


def _part_of(relation: Relation, variable: str) -> str:
    label = relation.label(variable)
    return f"The move of {label}, a driver" if variable in relation.exogenous else f"Through {label}"


def record_table(followed: Record, relation: Relation) -> Table:
    records: list[tuple[str, Record | Mover]] = [
        ("The gaps" if isinstance(followed, PooledRecord) else "The gap", followed)
    ]
    if len(followed.movers) > 1:
        records += [(_part_of(relation, name), mover) for name, mover in followed.movers.items()]
    if isinstance(followed, PooledRecord):
        records.append(("The gaps less their shared part", followed.relative))
    rows: list[Row] = []
    for name, record in records:
        for at, horizon in enumerate(horizon_cells(followed)):
            shares = (100 * values[at] for values in (record.closed, record.chance_lower, record.chance_upper))
            cells = (Number(fixed(share, 0), share) for share in shares)
            rows.append((name, horizon, *cells, probability(record.pvalue), count(followed.spans[at])))
    header = ("Of", "Horizon", "Closed, %", "Chance, from", "Chance, to", "p-value", "Spans")
    note = (
        "Below 0 gaps widened, and above 100 they overshot. One p-value covers all horizons. It is for how reliably "
        "gaps closed, so a share can lie within chance where it is small, or outside where it is not. Spans are "
        "those that do not overlap."
    )
    if isinstance(followed, PooledRecord):
        note += " They are counted on the calendar, and not for each member."
    if len(followed.movers) > 1:
        note += " A variable's part is its move beyond its usual drift, so the parts need not add up."
    return Table("followed", "The share of past gaps that closed", header, rows, note)
