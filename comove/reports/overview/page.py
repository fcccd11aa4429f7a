"""Everything that the overview shows."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd

from comove.base.periods import PERIOD_NOUNS, period_label
from comove.records.groups import GroupResult
from comove.records.results import RelationResult, SeriesState
from comove.records.units import Unit, capitalised, variable_units
from comove.reports.equilibrium import gap_history, lead_of
from comove.reports.group.row import GroupRow, group_row
from comove.reports.overview.changes import changed, headline, is_major, parts_of, quiet_line, software_reasons
from comove.reports.overview.gap import GapWords, gap_words, is_assumed, monitor_notice, standing, why_no_gap
from comove.reports.sketch import Sketch, sketch
from comove.reports.tables import Number, Row, Table, figure, probability
from comove.reports.words.monitor import monitor_label, monitor_notes
from comove.reports.words.narrative import change_in_words
from comove.reports.words.today import Today, today_of
from comove.stats.results import GapHistory
from comove.warehouse.project_state import ProjectState

RELEASES_SHOWN = 5
# The export's columns. The first are of the sample's last period, and the others of today's reading.
OF_SAMPLE = (
    *("Relation", "Verdict", "p-value", "Theory", "Gap", "Gap's unit", "Gap in s.d.", "Half-life"),
    *("Half-life's unit", "Data to", "Direction", "Monitor", "Gap's kind", "Note"),
)
OF_READING = (
    *("Quoted", "Quoted in", "Reading's date", "Actual's date", "Actual", "Fair value"),
    *("Reading's gap", "Percentile", "Reading's direction", "Older series"),
)
NO_READING: Row = ("", "", "", "", *[figure(None)] * 4, "", "")


@dataclass(frozen=True)
class Item:
    """A relation that changed."""

    result: RelationResult
    major: bool
    headline: str
    detail: str


@dataclass(frozen=True)
class RelationRow:
    """A relation's row in the overview. `span` labels the two ends of the sketch. `no_gap` says why there is none.

    `today` has the reading, which a result of an earlier release lacks. `gap` is that of the sample's last period.
    The gap, half-life and forecast are `assumed` if they come from a model that the config asks for.
    """

    result: RelationResult
    end: str | None
    monitor: str | None
    monitor_notes: list[str] = field(default_factory=list)
    monitor_notice: str | None = None
    today: Today | None = None
    shown: GapHistory | None = None
    unit: Unit | None = None
    standing: str | None = None
    half_life: float | None = None
    gap: GapWords | None = None
    no_gap: str | None = None
    previous_period: str | None = None
    sketch: Sketch | None = None
    span: tuple[str, str] | None = None
    assumed: bool = False
    forecast_withheld: bool = False


@dataclass(frozen=True)
class ComingRelease:
    day: date
    name: str | None
    series: list[str]


@dataclass(frozen=True)
class Overview:
    """The content of the overview.

    `changes` and `new` leave out relations that the run did not touch. `table` is for export.

    `software` says why an upgrade may have changed results. `quiet` is what to say if there are no `changes`.
    """

    changes: list[Item]
    new: list[RelationResult | GroupResult]
    rows: list[RelationRow]
    releases: list[ComingRelease]
    table: Table
    groups: list[GroupRow]
    software: list[str]
    quiet: str

    @property
    def tested(self) -> list[RelationResult | GroupResult]:
        """The result behind each row of `table`."""
        return [*(row.result for row in self.rows), *(row.result for row in self.groups)]


def overview(project: ProjectState, tested: Mapping[str, pd.DataFrame | None]) -> Overview:
    results = parts_of(project.results.values())
    fresh = [result for result in results if result.name not in project.carried]
    rows = [_row(result, tested[result.name], project.series) for result in results]
    groups = [group_row(group, project.series, project.carried.get(name)) for name, group in project.groups.items()]
    new_groups = [row.result for row in groups if not (row.carried_from or row.result.change.previous_verdict)]
    return Overview(
        changes=[
            Item(result, is_major(result), headline(result), change_in_words(result)) for result in changed(fresh)
        ],
        new=[*(result for result in fresh if result.change.previous_verdict is None), *new_groups],
        rows=rows,
        releases=_releases(project),
        table=_table(rows, groups),
        groups=groups,
        software=software_reasons([*fresh, *(row.result for row in groups if not row.carried_from)]),
        quiet=quiet_line(fresh, [row.result for row in groups if not row.carried_from]),
    )


def _row(result: RelationResult, data: pd.DataFrame | None, series: Mapping[str, SeriesState]) -> RelationRow:
    analysis, frequency = result.analysis, result.config.frequency
    end = period_label(result.end, frequency) if result.end else None
    units = variable_units(result.config, series)
    label = monitor_label(result.monitor) if result.monitor else None
    row = RelationRow(result, end, label, monitor_notes(result, units), monitor_notice(result.monitor))
    if analysis is None or data is None or result.shows_rotation:
        return replace(row, no_gap=why_no_gap(result))
    shown, lead = analysis.shown, lead_of(analysis)
    if lead and not shown:  # a result of release 1.0
        shown = GapHistory("model", lead.variable, {}, lead.gap, gap_history(analysis, data).tolist())
    if shown is None or shown.badly_scaled:
        return replace(row, no_gap=why_no_gap(result))
    outlook = result.forecast if shown.kind == "model" else None
    forecasting = outlook if outlook and not outlook.withheld else None
    forecast = forecasting.gaps[0] if forecasting else None
    latest = (_periods_after(data, result.latest.date), result.latest.gap.value) if result.latest else None
    drawn = sketch(np.array(shown.history), forecast, latest)
    first, previous, last = (period_label(day, frequency) for day in data.index[[-drawn.periods, -2, -1]])
    if forecasting and not (latest and latest[0] > len(forecasting.periods)):
        last = forecasting.periods[-1]
    elif result.latest:
        last = result.latest.period
    return replace(
        row,
        today=today_of(result, series),
        shown=shown,
        standing=standing(result, shown),
        unit=units[shown.variable],
        half_life=lead.half_life if lead else None,
        gap=gap_words(shown.gap, shown.history[-2], units[shown.variable]),
        previous_period=previous,
        sketch=drawn,
        span=(first, last),
        assumed=bool(outlook) and is_assumed(result),
        forecast_withheld=bool(outlook and outlook.withheld),
    )


def _periods_after(data: pd.DataFrame, day: date) -> float:
    """At least one. A period's length is taken from the sample, since a daily one has only the open days."""
    first, last = data.index[[0, -1]]
    return max(1.0, float((len(data) - 1) * (pd.Timestamp(day) - last).days / (last - first).days))


def _releases(project: ProjectState) -> list[ComingRelease]:
    """The soonest. A series that this run did not touch may bear a date that has passed."""
    found: defaultdict[tuple[date, str | None], list[str]] = defaultdict(list)
    for state in project.series.values():
        if state.next_release and state.next_release >= project.run.started_at.date():
            found[state.next_release, state.release].append(state.id)
    coming = (ComingRelease(day, name, ids) for (day, name), ids in found.items())
    return sorted(coming, key=lambda release: release.day)[:RELEASES_SHOWN]


def _table(rows: list[RelationRow], groups: list[GroupRow]) -> Table:
    lines: list[Row] = []
    for row in rows:
        result, shown, unit = row.result, row.shown, row.unit
        cells: Row = (figure(None), "", figure(None), figure(None), "")
        if shown and unit:
            gap, deviations = float(unit.convert(np.array(shown.gap.value))), shown.gap.standard_deviations
            speed = (
                figure(row.half_life, 2),
                f"{PERIOD_NOUNS[result.config.frequency]}s" if shown.kind == "model" else "",
            )
            cells = (figure(gap, 2, signed=True), unit.of_difference, figure(deviations, 2, signed=True), *speed)
        verdict = (result.verdict_words, probability(result.pvalue), result.theory_words or "")
        state = (row.end or "", row.gap.direction if row.gap else "", row.monitor or "", shown.kind if shown else "")
        lines.append((result.title, *verdict, *cells, *state, _note(row), *_reading_cells(row)))
    lines += [(*row.cells, *NO_READING) for row in groups]
    return Table("overview", "Relations", (*OF_SAMPLE, *OF_READING), lines)


def _reading_cells(row: RelationRow) -> Row:
    now, reading = row.today, row.result.reading
    if not (now and reading and row.unit):
        return NO_READING
    return (
        now.quoted,
        now.units or "",
        now.period,
        now.actual_period,
        Number(now.actual, reading.actual),
        Number(now.fair, reading.level),
        figure(float(row.unit.convert(np.array(reading.gap.value))), 2, signed=True),
        figure(reading.gap.percentile, 2),
        now.move.direction,
        now.older or "",
    )


def _note(row: RelationRow) -> str:
    if row.result.shows_rotation:
        return str(row.no_gap)
    if not row.standing:
        return ""
    consequence = " The gap and the half-life rest on that." if row.assumed else ""
    return f"{capitalised(row.standing)}.{consequence}"
