"""The quoted series if its gap closed at the group's speed, beside the record of the group's past gaps."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

import pandas as pd

from comove.base.formatting import counted, listed
from comove.base.periods import MONTHS, PERIOD_NOUNS, period_span
from comove.records.groups import MemberResult
from comove.records.units import capitalised
from comove.reports.charts import Chart, chart, days, line, point
from comove.reports.group.words import speed_in_words
from comove.reports.relation.section import Section
from comove.reports.relation.timeline import Timeline
from comove.reports.tables import Number, Row, Table
from comove.reports.valuation.horizons import QUOTED_YEARS, span_words
from comove.reports.valuation.record import pooled_sentences
from comove.reports.valuation.record_figures import record_chart
from comove.reports.valuation.valued import ValuedGap
from comove.stats.calendar import calendar_of
from comove.stats.valuation.horizons import periods_a_year, whole_years

# The chart shows so many times the path's length of history, and no fewer periods than the second.
LENGTHS_BEFORE, FEWEST_BEFORE = 2, 12


def path_section(result: MemberResult, valued: ValuedGap, fair_history: pd.DataFrame, timeline: Timeline) -> Section:
    """Empty where the group has no half-life."""
    section, analysis = Section(), result.analysis
    if not (analysis and result.path):
        return section
    per_year = periods_a_year(calendar_of(timeline.dates))
    section.words = {
        "path": " ".join([speed_in_words(analysis, result.config), *_illustration(result.path, valued, per_year)]),
        "pooled": " ".join(pooled_sentences(analysis, result.config)),
    }
    section.charts["path"] = [_chart(result.path, valued, fair_history, timeline)]
    if analysis.followed:
        caption = "The group's record. The bars are chance."
        section.charts["pooled"] = [replace(record_chart(analysis.followed, result.config), caption=caption)]
    section.add_tables(_table(result.path, valued))
    return section


def _illustration(path: Mapping[int, float], valued: ValuedGap, per_year: int | None) -> Iterator[str]:
    years = [periods for periods in whole_years(per_year) if periods in path]
    near = [periods for periods in years if periods <= QUOTED_YEARS * years[0]] or [max(path)]
    levels = listed(
        f"{valued.written(path[periods])} after {span_words(periods, per_year)}"
        for periods in dict.fromkeys([near[0], near[-1]])
    )
    yield f"At that speed {valued.quoted_name} would stand at {levels}."
    yield f"This is an illustration and not a forecast: it holds the {valued.level_noun} fixed."
    yield (
        "Such paths can fail for years. In one trial, on dollar exchange rates, they beat a random walk in 1995–2017 "
        "and have lost to it since."
    )


def dates_ahead(valued: ValuedGap, timeline: Timeline, counts: Iterable[int]) -> list[pd.Timestamp]:
    """The dates so many periods after the reading."""
    today, months = pd.Timestamp(period_span(valued.reading.period)[0]), MONTHS.get(valued.relation.frequency)
    return [today + (pd.DateOffset(months=months * count) if months else count * timeline.step) for count in counts]


def _chart(path: Mapping[int, float], valued: ValuedGap, fair_history: pd.DataFrame, timeline: Timeline) -> Chart:
    reading, noun = valued.reading, capitalised(valued.level_noun)
    recent = fair_history[-max(FEWEST_BEFORE, LENGTHS_BEFORE * max(path)) :].ffill().bfill()
    ahead = days(dates_ahead(valued, timeline, (0, *path)))
    traces = [
        timeline.path(recent["level"].to_numpy(), noun, 2, "dash"),
        line(ahead, [reading.level] * len(ahead), f"{noun}, held", 2, "dash") | {"showlegend": False},
        timeline.path(recent["actual"].to_numpy(), "Actual"),
        line(ahead, [reading.actual, *path.values()], "Illustration", 1, "dot"),
        point(reading.period, reading.actual, "Latest", 8) | {"showlegend": False},
    ]
    y = {"title": valued.quoted_axis, "hoverformat": f",.{reading.decimals}f"}
    return chart(f"An illustration: {valued.quoted_name} at the group's speed.", traces, timeline.axis, y)


def _table(path: Mapping[int, float], valued: ValuedGap) -> Table:
    reading = valued.reading
    rows: list[Row] = [
        (
            Number(counted(periods, PERIOD_NOUNS[valued.relation.frequency]), periods),
            Number(reading.quoted(value), value),
            Number(reading.quoted(reading.level), reading.level),
        )
        for periods, value in path.items()
    ]
    header = ("After", f"{valued.quoted_heading}, as an illustration", f"{capitalised(valued.level_noun)}, held")
    note = f"Time counts from the reading of {reading.period}. This is an illustration and not a forecast."
    return Table("illustrative-path", "The path at the group's speed", header, rows, note)
