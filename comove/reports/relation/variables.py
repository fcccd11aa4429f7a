"""Each variable in a readable unit: its history, and its response to each shock."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from comove.base.periods import PERIOD_NOUNS
from comove.config.schema import Relation
from comove.records.units import Unit, capitalised
from comove.reports.charts import Chart, band, chart, gap_axis, line, rule
from comove.reports.equilibrium import is_badly_scaled
from comove.reports.relation.section import Section
from comove.reports.relation.timeline import Timeline
from comove.reports.words.narrative import heading
from comove.stats.model.results import Model


def variables_section(
    relation: Relation, data: pd.DataFrame, units: Mapping[str, Unit], timeline: Timeline, model: Model | None
) -> Section:
    section = Section()
    columns = {name: data[name].to_numpy() for name in relation.columns}
    # A rotation has no long-run levels, and each named relation has a chart of its own.
    relations = model.relations if model and not (model.is_rotation or model.names) else []
    well_scaled = [equilibrium for equilibrium in relations if model and not is_badly_scaled(model, equilibrium)]
    levels = {equilibrium.variable: columns[equilibrium.variable] - equilibrium.history for equilibrium in well_scaled}
    section.charts["variables"] = []
    for name, values in columns.items():
        unit, label = units[name], heading(relation, name) + role_of(relation, name)
        traces = [timeline.path(unit.level(values, values[0]), "Observed")]
        if name in levels:
            traces.append(timeline.path(unit.level(levels[name], values[0]), "Long-run level", 1, "dot"))
        shapes = [shape | {"showlegend": False} for shape in timeline.recessions()]
        y = {"title": _axis_title(unit, timeline.label(0))}
        section.charts["variables"].append(chart(label, traces, timeline.axis, y, shapes))
    if model:
        section.groups["responses"] = [
            (
                f"A shock to {relation.label(shock)}",
                [_response(relation, model, shock, name, units[name]) for name in responses],
            )
            for shock, responses in model.responses.items()
        ]
    return section


def role_of(relation: Relation, name: str) -> str:
    """What follows the name of a driver or a control."""
    return " (a control)" if name in relation.controls else " (a driver)" if name in relation.exogenous else ""


def _axis_title(unit: Unit, base: str) -> str:
    return f"Index, {base} = 100" if unit.log_scale else capitalised(unit.label)


def _response(relation: Relation, model: Model, shock: str, name: str, unit: Unit) -> Chart:
    limits = model.response_bands[shock][name]
    mean, lower, upper = (
        unit.convert(np.array(path)) for path in (model.responses[shock][name], limits.lower, limits.upper)
    )
    after = list(range(len(mean)))
    return chart(
        f"Response of {relation.label(name)}",
        [*band(after, lower, upper, "90% band"), line(after, mean, "Response")],
        {"title": f"{PERIOD_NOUNS[relation.frequency].capitalize()}s after the shock"},
        gap_axis(unit, "Response") | {"rangemode": "tozero"},
        [rule(0, "solid")],
        legend=False,
    )
