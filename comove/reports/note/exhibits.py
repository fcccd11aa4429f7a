"""The note's few charts: of what moved most or, on a night when nothing did, of what is furthest from fair value."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from comove.base.periods import period_span
from comove.records.groups import MemberResult
from comove.records.results import RelationResult
from comove.records.units import variable_units
from comove.reports.charts import date_axis
from comove.reports.charts.picture import Picture, picture_of
from comove.reports.content import Content
from comove.reports.overview.changes import deviations_moved
from comove.reports.valuation.fair_value import fair_value_chart
from comove.reports.words.opening import valued_gap
from comove.reports.words.today import reading_in_a_line
from comove.warehouse.connection import Warehouse
from comove.warehouse.fair_values import member_history_reader

MOST_EXHIBITS = 3
# In standard deviations of the gap. A smaller move is not worth a chart.
LEAST_MOVE = 0.01
# A chart shows so many years, and no fewer periods than the second.
YEARS_SHOWN, FEWEST_PERIODS = 5, 30
MOVED, WIDEST = "What moved most", "Furthest from fair value, in standard deviations"


@dataclass(frozen=True)
class Exhibit:
    title: str
    caption: str
    picture: Picture


def exhibits_of(content: Content, warehouse: Warehouse) -> tuple[str, list[Exhibit]]:
    """Their heading, and the charts."""
    results: list[RelationResult | MemberResult] = [row.result for row in content.overview.rows if row.today]
    for group in content.project.groups.values():
        results += [member for member in group.tested_members if member.reading]
    with_news = [result for result in results if result.change.news and result.name not in content.project.carried]
    heading, ranked = MOVED, [result for result in with_news if deviations_moved(result) >= LEAST_MOVE]
    ranked.sort(key=deviations_moved, reverse=True)
    if not ranked:
        heading, ranked = WIDEST, sorted(results, key=_width, reverse=True)
    shown = ranked[:MOST_EXHIBITS]
    # A group's members are read together, so once for all of its charts.
    groups = {result.name for result in shown if isinstance(result, MemberResult)}
    readers = {name: member_history_reader(warehouse, content.project.groups[name]) for name in groups}
    exhibits = []
    for result in shown:
        if isinstance(result, MemberResult):
            history = readers[result.name](result.member)
        else:
            history = content.fair_histories[result.key]
        exhibits.append(_exhibit(result, history, content))
    return heading, [exhibit for exhibit in exhibits if exhibit]


def _width(result: RelationResult | MemberResult) -> float:
    return abs(result.reading.gap.standard_deviations) if result.reading else 0.0


def _exhibit(result: RelationResult | MemberResult, history: pd.DataFrame | None, content: Content) -> Exhibit | None:
    series = content.project.series
    used = [series[key] for key in result.config.series_ids if key in series]
    valued = valued_gap(result, variable_units(result.config, series), used)
    if history is None or valued is None:
        return None
    years_ago = pd.Timestamp(period_span(valued.reading.period)[0]) - pd.DateOffset(years=YEARS_SHOWN)
    since = min(years_ago, history.index[-FEWEST_PERIODS:][0])
    chart = fair_value_chart(valued, history[since:], date_axis(result.config.frequency), ())
    return Exhibit(result.title, reading_in_a_line(valued), picture_of(chart, np.datetime64(since, "D")))
