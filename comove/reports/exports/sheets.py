"""A relation's or a group's sheet: its history, its latest reading and its forecast, in the page's units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comove.base.periods import period_label, period_span
from comove.records.groups import GroupResult, MemberResult
from comove.records.results import RelationResult
from comove.records.units import OWN, Unit, capitalised, gap_unit, variable_units
from comove.reports.charts import numbers
from comove.reports.content import Content
from comove.reports.member.path import dates_ahead
from comove.reports.relation.timeline import Timeline
from comove.reports.valuation.valued import ValuedGap
from comove.reports.words.narrative import heading
from comove.reports.words.opening import valued_gap
from comove.reports.words.outlook import known_scale
from comove.reports.words.quoted_path import condition, with_others_held
from comove.stats.model.results import Path, ShownForecast
from comove.warehouse.connection import Warehouse
from comove.warehouse.fair_values import member_history_reader

HISTORY, LATEST, AHEAD = range(3)


class RowLabel(NamedTuple):
    """Rows sort by their `stage`, and then by the first `day` of their `period`."""

    stage: int
    day: date
    period: str
    kind: str


@dataclass
class Sheet:
    """Each column has its numbers by row."""

    columns: dict[str, dict[RowLabel, float | None]] = field(default_factory=dict)

    @property
    def rows(self) -> list[RowLabel]:
        return sorted({row for column in self.columns.values() for row in column})

    def add(self, title: str, unit: str | None, rows: Sequence[RowLabel], values: ArrayLike) -> None:
        column_heading = f"{title} ({unit or OWN})"
        while column_heading in self.columns:  # two variables may bear one label
            column_heading += " "
        self.columns[column_heading] = dict(zip(rows, numbers(values), strict=True))

    def add_forecast(self, title: str, unit: str | None, rows: Sequence[RowLabel], paths: Iterable[ArrayLike]) -> None:
        for ending, values in zip(("forecast", "90% from", "90% to"), paths, strict=True):
            self.add(f"{title}, {ending}", unit, rows, values)


def relation_sheet(name: str, content: Content) -> Sheet:
    """Forecasts come last, so that no other column moves on a night when a relation gains or loses its model."""
    sheet, inputs, data = Sheet(), content.relations[name], content.tables[name]
    system = inputs.result
    if data is None:
        return sheet
    timeline = Timeline(pd.DatetimeIndex(data.index), system.config)
    units = variable_units(system.config, content.project.series)
    past = _history(timeline.dates, system)
    parts = [part for part in system.parts if not part.shows_rotation]
    valued = {part.key: valued_gap(part, units, inputs.series) for part in parts}
    for part in parts:
        _add_gap(sheet, part, _prefix(part), past, units, valued[part.key], content.fair_histories[part.key])
    scales = {key: known_scale(units[key], data[key].iloc[-1], past[-1].period) for key in data}
    for variable, (unit, shown) in scales.items():
        sheet.add(heading(system.config, variable), unit, past, shown(data[variable].to_numpy()))
    if (forecast := system.forecast) and not forecast.withheld:
        ahead = _ahead(timeline, system, forecast)
        for part in parts:
            _add_forecasts_of_gap(sheet, part, ahead, units, valued[part.key])
        for variable, path in forecast.forecast.items():
            unit, shown = scales[variable]
            sheet.add_forecast(heading(system.config, variable), unit, ahead, shown(_with_band(path)))
    return sheet


def group_sheet(group: GroupResult, content: Content, warehouse: Warehouse) -> Sheet:
    sheet, analysis, series = Sheet(), group.analysis, content.project.series
    if not analysis:
        return sheet
    unit, history_of = gap_unit(group, series), member_history_reader(warehouse, group)
    every = [RowLabel(HISTORY, period_span(period)[0], period, "history") for period in analysis.periods]
    sheet.add("Shared part", unit.of_difference, every, unit.convert(np.array(analysis.shared.history)))
    paths = []
    for member in group.tested_members:
        units, gaps = variable_units(member.config, series), analysis.members[member.member].history
        past = [row for row, gap in zip(every, gaps, strict=True) if gap is not None]
        valued = valued_gap(member, units, content.members[group.name][member.member].series)
        _add_gap(sheet, member, f"{member.member}: ", past, units, valued, history_of(member.member))
        if valued and member.path:
            paths.append((member, valued, Timeline(pd.DatetimeIndex([row.day for row in past]), member.config)))
    for member, valued, timeline in paths:
        days = dates_ahead(valued, timeline, member.path)
        rows = [RowLabel(AHEAD, day.date(), period_label(day, group.config.frequency), "illustration") for day in days]
        title = f"{member.member}: Illustration, not a forecast"
        sheet.add(title, _quoted_unit(valued), rows, [*member.path.values()])
    return sheet


def _prefix(part: RelationResult) -> str:
    return f"{part.part}: " if part.part else ""


def _quoted_unit(valued: ValuedGap) -> str:
    return valued.quoted_unit or f"level of {valued.quoted_name}"


def _history(dates: pd.DatetimeIndex, result: RelationResult) -> list[RowLabel]:
    return [RowLabel(HISTORY, day, period_label(day, result.config.frequency), "history") for day in dates.date]


def _ahead(timeline: Timeline, result: RelationResult, forecast: ShownForecast) -> list[RowLabel]:
    kind, days = f"forecast{condition(result, forecast)}", timeline.ahead(forecast.periods)[1:]
    return [
        RowLabel(AHEAD, date.fromisoformat(day), period, kind)
        for day, period in zip(days, forecast.periods, strict=True)
    ]


def _with_band(path: Path) -> np.ndarray:
    return np.array([path.mean, path.lower, path.upper])


def _add_gap(
    sheet: Sheet,
    result: RelationResult | MemberResult,
    prefix: str,
    past: list[RowLabel],
    units: Mapping[str, Unit],
    valued: ValuedGap | None,
    fair_history: pd.DataFrame | None,
) -> None:
    shown, latest = result.shown, result.latest
    if shown is None or shown.badly_scaled:
        return
    rows = [*past, RowLabel(LATEST, latest.date, latest.period, "latest reading")] if latest else past
    if valued and fair_history is not None:
        titles = {"actual": "Actual", "level": capitalised(valued.level_noun)}
        for key, title in (titles | {"lower": "Usual range, from", "upper": "Usual range, to"}).items():
            values = [*fair_history[key], *([getattr(latest, key)] if latest else [])]
            sheet.add(prefix + title, _quoted_unit(valued), rows, values)
    unit, gaps = units[shown.variable], [*shown.history, *([latest.gap.value] if latest else [])]
    sheet.add(f"{prefix}Gap", unit.of_difference, rows, unit.convert(np.array(gaps)))


def _add_forecasts_of_gap(
    sheet: Sheet, part: RelationResult, ahead: list[RowLabel], units: Mapping[str, Unit], valued: ValuedGap | None
) -> None:
    shown, forecast, prefix = part.shown, part.forecast, _prefix(part)
    if not (shown and forecast) or shown.badly_scaled or shown.kind != "model":
        return
    if valued and (quoted := forecast.quoted) and not part.part:
        title = " ".join(filter(None, ["Actual", with_others_held(part, quoted)]))
        sheet.add_forecast(title, _quoted_unit(valued), ahead, _with_band(quoted.actual))
        sheet.add_forecast(capitalised(valued.level_noun), _quoted_unit(valued), ahead, _with_band(quoted.level))
    unit = units[shown.variable]
    sheet.add_forecast(f"{prefix}Gap", unit.of_difference, ahead, unit.convert(_with_band(forecast.gaps[0])))
