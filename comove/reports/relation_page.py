"""Everything that a relation's page and its row on the index show. The parts come from relation/."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import pandas as pd

from comove.base.formatting import counted, linear_combination
from comove.base.periods import period_label
from comove.records.results import Headline, PastResult, RelationResult, SeriesState
from comove.reports.relation.adjustment import adjustment_section
from comove.reports.relation.change import change_section
from comove.reports.relation.first_seen import first_seen_section
from comove.reports.relation.gap import gap_section
from comove.reports.relation.history import history_section
from comove.reports.relation.model_tables import components
from comove.reports.relation.monitor import monitor_section
from comove.reports.relation.scenarios import scenarios_section
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.relation.textbook.content import textbook_section
from comove.reports.relation.timeline import Timeline
from comove.reports.relation.variables import variables_section
from comove.reports.relation.verdict import verdict_section
from comove.reports.units import Unit, variable_units
from comove.reports.words import narrative, opening


@dataclass
class RelationPage(Section):
    result: RelationResult
    data: pd.DataFrame | None
    series: list[SeriesState]
    carried_from: int | None
    answers: dict[str, str]
    disagreements: list[str]
    caveats: list[str]
    notes: list[str]
    trouble: list[str]
    units: dict[str, Unit]
    components: pd.DataFrame | None = None


def relation_page(
    result: RelationResult,
    data: pd.DataFrame | None,
    series: Mapping[str, SeriesState],
    history: list[PastResult],
    replays: Mapping[date, Headline],
    carried_from: int | None,
) -> RelationPage:
    relation, analysis = result.config, result.analysis
    units = variable_units(relation, series)
    used = [series[series_id] for series_id in relation.series_ids if series_id in series]
    told = (opening.answers(result, units), opening.disagreements(result), *opening.weighed_caveats(result, used))
    page = RelationPage(result, data, used, carried_from, *told, _trouble(result, used), units)
    page.words = {"slopes": opening.slopes_in_words(result, units) or "", "change": narrative.change_in_words(result)}
    if relation.vector:
        page.words["theory"] = linear_combination(relation.vector)
    page.words["claim"] = narrative.theory_in_words(result)
    page.include(change_section(result, units), history_section(history, replays, relation.frequency))
    if data is None:
        return page
    page.words["start"], page.words["end"] = (period_label(day, relation.frequency) for day in data.index[[0, -1]])
    timeline = Timeline(pd.DatetimeIndex(data.index), relation)
    page.include(variables_section(relation, data, units, timeline, analysis.model if analysis else None))
    if analysis:
        subject = Subject(result, analysis, data, units, timeline)
        parts = (gap_section, adjustment_section, scenarios_section, monitor_section, verdict_section, textbook_section)
        page.include(*(part(subject) for part in parts), first_seen_section(subject, replays))
        page.components = components(analysis.model, data.index) if analysis.model else None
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
