"""The whole report's content, read from the warehouse."""

import io
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML

from comove.records.results import Check, Run
from comove.reports.group.page import GroupPage, group_page
from comove.reports.overview.page import Overview, overview
from comove.reports.relation_page import RelationPage, relation_page
from comove.reports.screen_page import ScreenPage, screen_page
from comove.reports.series_page import SeriesPage, series_page
from comove.warehouse.results import histories, replay_key, stored_replays, tested_table
from comove.warehouse.shelf import Shelf
from comove.warehouse.standing import Standing

GRAVEST_FIRST = ("failed", "warning", "passed")


@dataclass(frozen=True)
class Content:
    """`checks` is keyed by outcome."""

    standing: Standing
    relations: dict[str, RelationPage]
    groups: dict[str, GroupPage]
    series: dict[str, SeriesPage]
    screens: dict[str, ScreenPage]
    checks: dict[str, list[Check]]
    attention: list[str]
    overview: Overview


def load_content(shelf: Shelf, standing: Standing) -> Content:
    warehouse, run = shelf.warehouse, standing.run
    past = histories(warehouse, run)
    tested = {name: tested_table(warehouse, result) for name, result in standing.results.items()}
    relations = {
        name: relation_page(
            result,
            tested[name],
            standing.series,
            past[name],
            {} if run.as_of else stored_replays(warehouse, replay_key(result.config, result.versions)),
            standing.carried.get(name),
        )
        for name, result in standing.results.items()
    }
    checks = [check for state in standing.series.values() for check in state.checks]
    checks += [check for result in standing.results.values() for check in result.checks]
    checks += [check for group in standing.groups.values() for check in group.checks]
    return Content(
        standing=standing,
        relations=relations,
        groups={name: group_page(group, standing) for name, group in standing.groups.items()},
        series={state.id: series_page(shelf, standing, state) for state in standing.series.values()},
        screens={name: screen_page(summary) for name, summary in standing.screens.items()},
        checks={outcome: [check for check in checks if check.outcome == outcome] for outcome in GRAVEST_FIRST},
        attention=_attention(standing),
        overview=overview(standing, tested),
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
        lines.append(f"{kind.capitalize()} {name} failed. {problem}" if kind in ("group", "screen") else problem)
    return lines
