"""The whole report's content, read from the warehouse."""

import io
from dataclasses import dataclass
from typing import Any

import numpy as np
from ruamel.yaml import YAML

from comove.base.formatting import VERDICT_WORDS
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import Check, Run, ScreenSummary
from comove.reports import narrative
from comove.reports.charts import Chart, heat_map
from comove.reports.equilibrium import lead_of
from comove.reports.relation_page import RelationPage, relation_page
from comove.reports.series_page import SeriesPage, series_page
from comove.reports.tables import Row, Table, figure, probability
from comove.warehouse.results import histories, replay_key, stored_replays, tested_table
from comove.warehouse.shelf import Shelf
from comove.warehouse.standing import Standing

GRAVEST_FIRST = ("failed", "warning", "passed")


@dataclass(frozen=True)
class ScreenPage:
    summary: ScreenSummary
    chart: Chart | None


@dataclass(frozen=True)
class Content:
    """`changed` and `new` leave out relations that the run did not touch; `checks` is keyed by outcome."""

    standing: Standing
    relations: dict[str, RelationPage]
    series: dict[str, SeriesPage]
    screens: dict[str, ScreenPage]
    changed: list[RelationPage]
    new: list[RelationPage]
    checks: dict[str, list[Check]]
    attention: list[str]
    overview: Table


def screen_page(summary: ScreenSummary) -> ScreenPage:
    return ScreenPage(summary, heat_map(summary) if summary.heat else None)


def load_content(shelf: Shelf, standing: Standing) -> Content:
    warehouse, run = shelf.warehouse, standing.run
    past = histories(warehouse, run)
    relations = {
        name: relation_page(
            result,
            tested_table(warehouse, result),
            standing.series,
            past[name],
            {} if run.as_of else stored_replays(warehouse, replay_key(result.config, result.versions)),
            standing.carried.get(name),
        )
        for name, result in standing.results.items()
    }
    fresh = [page for page in relations.values() if not page.carried_from]
    checks = [check for state in standing.series.values() for check in state.checks]
    checks += [check for result in standing.results.values() for check in result.checks]
    return Content(
        standing=standing,
        relations=relations,
        series={state.id: series_page(shelf, standing, state) for state in standing.series.values()},
        screens={name: screen_page(summary) for name, summary in standing.screens.items()},
        changed=sorted(
            (page for page in fresh if narrative.has_changed(page.result)), key=_size_of_change, reverse=True
        ),
        new=[page for page in fresh if page.result.change.previous_verdict is None],
        checks={outcome: [check for check in checks if check.outcome == outcome] for outcome in GRAVEST_FIRST},
        attention=_attention(standing),
        overview=_overview(relations),
    )


def config_text(run: Run) -> str:
    stream, yaml = io.StringIO(), YAML()
    settings: Any = run.config
    yaml.dump(settings, stream)
    return stream.getvalue()


def _attention(standing: Standing) -> list[str]:
    """The open problems. A relation that failed for a reason already given does not repeat it."""
    lines: list[str] = []
    for key, problem in standing.problems.items():
        kind, _, name = key.partition(":")
        if kind == "relation":
            problem = f"“{standing.results[name].title}” could not be tested. {'' if problem in lines else problem}"
        lines.append(f"Screen {name} failed. {problem}" if kind == "screen" else problem)
    return lines


def _size_of_change(page: RelationPage) -> tuple[bool, float]:
    moved = page.result.change.pvalue
    return narrative.verdict_changed(page.result), abs(moved.after - moved.before) if moved else 0.0


def _overview(relations: dict[str, RelationPage]) -> Table:
    rows: list[Row] = []
    for page in relations.values():
        result, lead = page.result, page.result.analysis and lead_of(page.result.analysis)
        cells: Row = (figure(None), "", figure(None), figure(None), "")
        if lead:
            unit = page.units[lead.variable]
            gap, deviations = float(unit.convert(np.array(lead.gap.value))), lead.gap.standard_deviations
            speed = (figure(lead.half_life, 2), f"{PERIOD_NOUNS[result.config.frequency]}s")
            cells = (figure(gap, 2, signed=True), unit.of_difference, figure(deviations, 2, signed=True), *speed)
        verdict = (VERDICT_WORDS[result.verdict], probability(result.pvalue), result.theory or "")
        rows.append((result.title, *verdict, *cells, page.words.get("end", "")))
    header = ("Relation", "Verdict", "p-value", "Theory", "Gap", "Gap's unit", "Gap in s.d.", "Half-life")
    return Table("overview", "Relations", (*header, "Half-life's unit", "Data to"), rows)
