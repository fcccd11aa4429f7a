"""A project's latest results for a notebook. Nothing stays open, so no run is held up."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from comove.base.writing.outputs import WAREHOUSE
from comove.config.job import CONFIG_NAME
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.reports.group.readings import readings_of
from comove.stats.groups.results import GroupAnalysis
from comove.stats.summary import Analysis
from comove.warehouse.connection import reading
from comove.warehouse.results import groups_at, member_tables, results_at, tested_tables
from comove.warehouse.runs import series_states
from comove.warehouse.stored import published_run

__all__ = ["Project", "load"]

WAIT_SECONDS = 30
READING_COLUMNS = ("quoted", "date", "actual", "fair_value", "gap", "percentile")


@dataclass(frozen=True, eq=False)
class Project:
    """A project's last results.

    Each field is keyed by relation. `results` is as in results.json; one that failed has no analysis.

    The next three are the same for groups, whose tables are keyed by member in turn. `group_readings` has the table
    that leads each group's page: a row for each tested member, with the readings of `summary` and the gap's direction.
    """

    results: dict[str, dict[str, Any]]
    analyses: dict[str, Analysis]
    tables: dict[str, pd.DataFrame]
    groups: dict[str, dict[str, Any]] = field(default_factory=dict)
    group_analyses: dict[str, GroupAnalysis] = field(default_factory=dict)
    group_tables: dict[str, dict[str, pd.DataFrame]] = field(default_factory=dict)
    group_readings: dict[str, pd.DataFrame] = field(default_factory=dict)

    @property
    def summary(self) -> pd.DataFrame:
        """The verdicts, and then today's readings. The gap is in its variable's own units, as in `results`.

        A system's row has its verdict on all the variables. Each named relation follows as "system.name", with its own
        verdict and reading.
        """
        columns = ["title", "verdict", "pvalue", "theory", "rank", "start", "end", "error", "borderline"]
        if self.groups:  # whose `pvalue` is the pooled one
            columns += ["decided_by", "deciding_pvalue", "reason"]
        rows = dict(row for name, result in self.results.items() for row in _rows(name, result))
        table = pd.DataFrame.from_dict(rows | self.groups, orient="index")
        return table.reindex(columns=[*columns, *READING_COLUMNS])

    def __repr__(self) -> str:
        return str(self.summary)

    def _repr_html_(self) -> str:
        return str(self.summary.to_html())


def load(path: str | os.PathLike[str] = ".", *, as_of: date | str | None = None) -> Project:
    """Read the results of a project's last run. Nothing stays open, so a notebook never holds up the next run.

    Parameters
    ----------
    path
        The project's folder, its config, its output folder or its warehouse.
    as_of
        A day for which `comove run --as-of` has been run, to read that run's results instead.

    Returns
    -------
    Project
        The results, analyses and aligned tables of its relations and groups.

    Examples
    --------
    After `comove run --sample pih`:

    >>> from comove import notebook
    >>> list(notebook.load().tables["pih"])
    ['c', 'y']
    """
    day = pd.Timestamp(as_of).date() if as_of else None
    with reading(warehouse_path := _warehouse_at(Path(path).expanduser()), WAIT_SECONDS) as warehouse:
        run = published_run(warehouse, warehouse_path, day)
        results = {name: result for name, (_, result) in results_at(warehouse, run).items()}
        tables = tested_tables(warehouse, results)
        groups = {name: group for name, (_, group) in groups_at(warehouse, run).items()}
        group_tables = {name: member_tables(warehouse, group) for name, group in groups.items()}
        series = series_states(warehouse, run)
    return Project(
        results={name: result.as_json() for name, result in results.items()},
        analyses={name: result.analysis for name, result in results.items() if result.analysis},
        tables={name: table for name, table in tables.items() if table is not None},
        groups={name: group.as_json() for name, group in groups.items()},
        group_analyses={name: group.analysis for name, group in groups.items() if group.analysis},
        group_tables=group_tables,
        group_readings={name: _member_readings(group, series) for name, group in groups.items() if group.analysis},
    )


def _rows(name: str, result: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Several relations have no one reading: each has its own if they are named, and otherwise none has a meaning."""
    named, model = result["long_run"], result["model"]
    is_system = named or (model and model["rank"] > 1 and (result["shown_gap"] or {}).get("kind") == "model")
    yield name, result | (dict.fromkeys(READING_COLUMNS) if is_system else _reading(result))
    for part, own in named.items():
        row = result | own | {"rank": None}
        yield f"{name}.{part}", row | _reading(row)


def _reading(result: dict[str, Any]) -> dict[str, Any]:
    """The latest reading, or else the sample's last period."""
    fair_value, latest = result["fair_value"], result["latest"]
    if not fair_value:
        return dict.fromkeys(READING_COLUMNS)
    levels = latest or fair_value
    day, gap = (latest["date"], latest["gap"]) if latest else (result["end"], result["shown_gap"])
    figures = (fair_value["series"], day, levels["actual"], levels["level"], gap["value"], gap["percentile"])
    return dict(zip(READING_COLUMNS, figures, strict=True))


def _member_readings(group: GroupResult, series: Mapping[str, SeriesState]) -> pd.DataFrame:
    members, rows = group.as_json()["members"], {}
    for today in readings_of(group, series).ranked:
        member = members[today.name]
        row = _reading(member | {"shown_gap": member["gap"]})
        if not member["fair_value"]:  # as in a result of release 1.2
            row |= {"date": member["end"], "gap": today.gap.value, "percentile": today.gap.percentile}
        rows[today.name] = row | {"direction": today.move.direction}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("member")


def _warehouse_at(path: Path) -> Path:
    folder = path.parent if path.is_file() else path
    places = [folder / part / WAREHOUSE for part in ("", "output", "output/sample")]
    return next((place for place in places if place.exists()), places[(folder / CONFIG_NAME).exists()])
