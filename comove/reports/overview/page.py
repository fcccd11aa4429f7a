"""Everything that the overview shows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from comove.base.formatting import VERDICT_WORDS
from comove.base.periods import PERIOD_NOUNS, period_label
from comove.records.results import RelationResult, SeriesState
from comove.reports.equilibrium import gap_history, lead_of
from comove.reports.monitor_words import monitor_label
from comove.reports.narrative import change_in_words
from comove.reports.overview.changes import changed, headline, is_major
from comove.reports.overview.gap import GapWords, gap_words, why_no_gap
from comove.reports.overview.sketch import Sketch, sketch
from comove.reports.tables import Row, Table, figure, probability
from comove.reports.units import variable_unit
from comove.warehouse.standing import Standing

RELEASES_SHOWN = 5


@dataclass(frozen=True)
class Item:
    """A relation that changed."""

    result: RelationResult
    major: bool
    headline: str
    detail: str


@dataclass(frozen=True)
class RelationRow:
    """`span` labels the two ends of the sketch. `no_gap` says why there is none."""

    result: RelationResult
    end: str | None
    monitor: str | None
    gap: GapWords | None = None
    no_gap: str | None = None
    previous_period: str | None = None
    sketch: Sketch | None = None
    span: tuple[str, str] | None = None


@dataclass(frozen=True)
class ComingRelease:
    day: date
    name: str | None
    series: list[str]


@dataclass(frozen=True)
class Overview:
    """`changes` and `new` leave out relations that the run did not touch. `table` is for export."""

    changes: list[Item]
    new: list[RelationResult]
    rows: list[RelationRow]
    releases: list[ComingRelease]
    table: Table


def overview(standing: Standing, tested: Mapping[str, pd.DataFrame | None]) -> Overview:
    fresh = [result for name, result in standing.results.items() if name not in standing.carried]
    rows = [_row(result, tested[name], standing.series) for name, result in standing.results.items()]
    return Overview(
        changes=[Item(own, is_major(own), headline(own), change_in_words(own)) for own in changed(fresh)],
        new=[result for result in fresh if result.change.previous_verdict is None],
        rows=rows,
        releases=_releases(standing),
        table=_table(rows, standing.series),
    )


def _row(result: RelationResult, data: pd.DataFrame | None, series: Mapping[str, SeriesState]) -> RelationRow:
    analysis, frequency = result.analysis, result.config.frequency
    end = period_label(result.end, frequency) if result.end else None
    row = RelationRow(result, end, monitor_label(result.monitor) if result.monitor else None)
    if analysis is None or data is None or (lead := lead_of(analysis)) is None:
        return replace(row, no_gap=why_no_gap(result))
    history, model = gap_history(analysis, data), analysis.model
    drawn = sketch(history, model.relations[0].forecast if model else None)
    first, previous, last = (period_label(day, frequency) for day in data.index[[-drawn.periods, -2, -1]])
    return replace(
        row,
        gap=gap_words(lead.gap, history[-2], variable_unit(result.config, lead.variable, series)),
        previous_period=previous,
        sketch=drawn,
        span=(first, model.periods[-1] if model else last),
    )


def _releases(standing: Standing) -> list[ComingRelease]:
    """The soonest. A series that this run did not touch may bear a date that has passed."""
    found: defaultdict[tuple[date, str | None], list[str]] = defaultdict(list)
    for state in standing.series.values():
        if state.next_release and state.next_release >= standing.run.started_at.date():
            found[state.next_release, state.release].append(state.id)
    coming = (ComingRelease(day, name, ids) for (day, name), ids in found.items())
    return sorted(coming, key=lambda release: release.day)[:RELEASES_SHOWN]


def _table(rows: list[RelationRow], series: Mapping[str, SeriesState]) -> Table:
    lines: list[Row] = []
    for row in rows:
        result, lead = row.result, row.result.analysis and lead_of(row.result.analysis)
        cells: Row = (figure(None), "", figure(None), figure(None), "")
        if lead:
            unit = variable_unit(result.config, lead.variable, series)
            gap, deviations = float(unit.convert(np.array(lead.gap.value))), lead.gap.standard_deviations
            speed = (figure(lead.half_life, 2), f"{PERIOD_NOUNS[result.config.frequency]}s")
            cells = (figure(gap, 2, signed=True), unit.of_difference, figure(deviations, 2, signed=True), *speed)
        verdict = (VERDICT_WORDS[result.verdict], probability(result.pvalue), result.theory or "")
        state = (row.end or "", row.gap.direction if row.gap else "", row.monitor or "")
        lines.append((result.title, *verdict, *cells, *state))
    header = ("Relation", "Verdict", "p-value", "Theory", "Gap", "Gap's unit", "Gap in s.d.", "Half-life")
    return Table("overview", "Relations", (*header, "Half-life's unit", "Data to", "Direction", "Monitor"), lines)
