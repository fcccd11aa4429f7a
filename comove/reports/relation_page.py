"""Everything that a relation's page and its row on the index show."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from comove.base.formatting import counted, equation, fixed, linear_combination
from comove.base.periods import PERIOD_NOUNS, period_label
from comove.records.results import Headline, PastResult, RelationResult, SeriesState
from comove.reports import charts, narrative, tables
from comove.reports.charts import Chart, Sparkline
from comove.reports.equilibrium import gap_history, lead_of
from comove.reports.model_tables import components, model_tables
from comove.reports.tables import Table
from comove.reports.units import Unit, duration, duration_range, variable_unit
from comove.stats.summary import Analysis

RUNS_SHOWN = 400


@dataclass
class RelationPage:
    """`charts` is keyed by section, `tables` by `Table.key`, and `words` by what the text is for."""

    result: RelationResult
    data: pd.DataFrame | None
    series: list[SeriesState]
    carried_from: int | None
    caveats: list[str]
    trouble: list[str]
    units: dict[str, Unit]
    words: dict[str, str] = field(default_factory=dict)
    charts: dict[str, list[Chart]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)
    sparkline: Sparkline | None = None
    components: pd.DataFrame | None = None

    def add_tables(self, *built: Table) -> None:
        self.tables |= {table.key: table for table in built if table.rows}


def relation_page(
    result: RelationResult,
    data: pd.DataFrame | None,
    series: Mapping[str, SeriesState],
    history: list[PastResult],
    replays: Mapping[date, Headline],
    carried_from: int | None,
) -> RelationPage:
    relation = result.config
    units = {name: variable_unit(relation, name, series) for name in relation.variables}
    used = [series[series_id] for series_id in relation.series_ids if series_id in series]
    caveats = [caveat for caveat in result.caveats if caveat not in narrative.disagreements(result)]
    page = RelationPage(result, data, used, carried_from, caveats, _trouble(result, used), units)
    page.words = {"summary": narrative.summary(result, units), "change": narrative.change_in_words(result)}
    if relation.vector:
        page.words["theory"] = linear_combination(relation.vector)
    page.words["claim"] = narrative.theory_in_words(result)
    if data is not None:
        page.words["start"], page.words["end"] = (period_label(day, relation.frequency) for day in data.index[[0, -1]])
        page.charts["variables"] = [
            charts.time_chart(f"{name} = {text}", data.index, {name: data[name]}, f"{name}, {units[name].label}")
            for name, text in relation.variables.items()
        ]
        if result.analysis:
            _add_residual(page, result.analysis, data, units)
            _add_analysis(page, result.analysis, data)
    page.add_tables(tables.movement_table(result.change), tables.revision_table(result.change))
    _add_history(page, history[-RUNS_SHOWN:], replays)
    return page


def _trouble(result: RelationResult, used: list[SeriesState]) -> list[str]:
    """Short labels, the gravest first."""
    outcomes = {"refused": "refused", "unavailable": "not fetched"}
    labels = [
        f"{state.id} {outcomes[state.status]}{': using stored data' * (state.id in result.fallback)}"
        for state in used
        if state.status in outcomes
    ]
    labels += [f"{state.id} is stale" for state in used if state.stale]
    checks = [*result.checks, *(check for state in used for check in state.checks if check.name != "Stale")]
    for outcome, noun in (("failed", "failed check"), ("warning", "warning")):
        found = [
            check for check in checks if check.outcome == outcome and (outcome, check.gate) != ("failed", "series")
        ]
        labels += [counted(len(found), noun)] if found else []
    return labels


def _add_residual(page: RelationPage, analysis: Analysis, data: pd.DataFrame, units: Mapping[str, Unit]) -> None:
    lead, residual = lead_of(analysis), gap_history(analysis, data)
    dependent = lead.variable if lead else analysis.variables[0]
    unit, fitted, relation = units[dependent], data[dependent].to_numpy() - residual, page.result.config
    levels = [0.0]
    if lead:
        levels += unit.convert(2 * residual.std() * np.array([-1, 1])).tolist()
        caption = f"How far {dependent} lies from its long-run level. The dotted lines are two standard deviations."
        page.sparkline = charts.sparkline(residual)
        page.words["gap"] = unit.amount(lead.gap.value, signed=True, short=True)
        page.words["gap_deviations"] = fixed(lead.gap.standard_deviations, 1, signed=True)
        page.words |= {"lead": lead.equation, "adjusts": narrative.named(page.result, lead.adjusts)}
        if lead.half_life is not None:
            page.words["half_life"] = duration(lead.half_life, relation)
        if lead.half_life_interval:
            page.words["half_life_interval"] = duration_range(lead.half_life_interval, relation)
    else:
        caption = "The residual of the levels regression. With no relation found for it, it need not return to zero."
    both = {dependent: data[dependent], "Fitted": fitted}
    page.charts["residual"] = [
        charts.time_chart(
            caption,
            data.index,
            {"Residual": unit.convert(residual)},
            unit.of_difference.capitalize(),
            levels=levels,
        ),
        charts.time_chart(
            f"{dependent} and its {'long-run level' if lead else 'fit from the levels regression'}",
            data.index,
            both,
            f"{dependent}, {unit.label}",
        ),
    ]


def _add_analysis(page: RelationPage, analysis: Analysis, data: pd.DataFrame) -> None:
    relation, dependent, ecm = page.result.config, analysis.variables[0], analysis.ecm
    page.words |= {
        "equation": equation(dependent, analysis.dols.coef | analysis.dols.terms),
        "stability": narrative.stability_in_words(analysis),
        "spurious": narrative.spurious_in_words(analysis),
    }
    if analysis.related:
        page.words["related"] = narrative.named(page.result, analysis.related)
    if analysis.model:
        page.add_tables(*model_tables(analysis.model))
        page.components = components(analysis.model, data.index)
    page.add_tables(
        tables.coefficient_table(analysis),
        tables.theory_table(analysis),
        tables.cointegration_table(analysis),
        *(tables.unit_root_table(analysis, name) for name in analysis.variables),
        tables.adjustment_table(analysis),
        tables.adjustment_test_table(analysis),
        tables.system_table(analysis),
        tables.regression_table("single-equation", f"Single equation for Δ{dependent} (ADL)", ecm.single_equation),
    )
    acfs = {
        name: {"Levels": roots.acf_levels, "Differences": roots.acf_differences}
        for name, roots in analysis.unit_roots.items()
    }
    if spurious := analysis.spurious:
        differences = tables.regression_table("differences", "Regression in differences", spurious.differences)
        page.add_tables(differences, tables.lagged_levels_table(spurious))
        acfs["the residual"] = {"Residual": spurious.residual_acf}
    page.charts["acf"] = [
        charts.acf_chart(f"Autocorrelations of {name}", series, analysis.nobs, PERIOD_NOUNS[relation.frequency])
        for name, series in acfs.items()
    ]
    page.charts["stability"] = _stability_charts(analysis, data) if analysis.stability.expanding else []


def _stability_charts(analysis: Analysis, data: pd.DataFrame) -> list[Chart]:
    windows = analysis.stability.expanding
    ends = data.index[[window.end_index for window in windows]]
    shift = analysis.stability.gregory_hansen.get("regime_shift")
    mark = data.index[shift.break_index] if shift and shift.break_index >= windows[0].end_index else None
    statistic = {"τ": [window.stat for window in windows]}
    caption = "Engle-Granger's τ on samples that end at each date. Below the dotted line it rejects at 5%."
    return [
        charts.time_chart(caption, ends, statistic, "τ", levels=[windows[0].critical_value], axis="End of sample"),
        *(
            charts.time_chart(
                f"The OLS slope on {name} on the same samples."
                + " The dashed line is the likeliest break." * bool(mark),
                ends,
                {name: [window.coef[name] for window in windows]},
                f"Slope on {name}",
                axis="End of sample",
                mark=mark,
            )
            for name in analysis.variables[1:]
        ),
    ]


def _add_history(page: RelationPage, history: list[PastResult], replays: Mapping[date, Headline]) -> None:
    frequency = page.result.config.frequency
    if len(history) > 1:
        page.charts["runs"] = charts.history_charts({entry.run: entry for entry in history}, "Run", "by run")
        labelled = {f"{entry.run} ({entry.started_at:%Y-%m-%d})": entry for entry in history}
        page.add_tables(tables.history_table("by-run", "Results by run", "Run", labelled, frequency))
    if replays:
        by_day = {day.isoformat(): entry for day, entry in replays.items()}
        page.charts["vintages"] = charts.history_charts(by_day, "Vintage", "on each vintage")
        page.add_tables(tables.history_table("by-vintage", "Results by vintage", "Vintage", by_day, frequency))
