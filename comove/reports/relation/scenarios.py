"""Each scenario beside the baseline."""

from collections.abc import Callable

import numpy as np

from comove.records.units import capitalised
from comove.reports.charts import Chart, band, chart, line, rule
from comove.reports.equilibrium import lead_of
from comove.reports.relation.model_tables import forecast_cells
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Row, Table, figure
from comove.reports.words.narrative import heading
from comove.reports.words.outlook import NO_CAUSE, known_scale, scenario_sentences
from comove.stats.model.results import Model, Path
from comove.stats.types import Array

HORIZONS_BEFORE = 2


def scenarios_section(subject: Subject) -> Section:
    section, model = Section(), subject.analysis.model
    if not (model and model.scenarios):
        return section
    section.words["scenarios"], section.groups["scenarios"] = NO_CAUSE, []
    rows: list[Row] = []
    for name, scenario in model.scenarios.items():
        section.words[f"scenario {name}"] = " ".join(scenario_sentences(subject.result, scenario, subject.units))
        paths: list[tuple[str, str, Callable[[Array], Array], Array, Path, Path]] = []
        for variable, path in scenario.forecast.items():
            past = subject.data[variable].to_numpy()
            scale = known_scale(subject.units[variable], past[-1], subject.analysis.end)
            paths.append((heading(subject.relation, variable), *scale, past, model.forecast[variable], path))
        if lead_of(subject.analysis):
            first, unit = model.relations[0], subject.units[model.relations[0].variable]
            paths.append(
                ("The gap", unit.of_difference, unit.convert, np.array(first.history), first.forecast, scenario.gap)
            )
        section.groups["scenarios"].append(
            (name, [_chart(subject, model, *drawn) for drawn in paths if scenario.assumed and not model.withheld])
        )
        for label, unit_name, shown, _, baseline, path in paths:
            columns = shown(np.array([baseline.mean, path.mean, path.lower, path.upper])).T.tolist()
            rows += [
                (name, label, at, *forecast_cells(model, figures), unit_name)
                for at, figures in zip(model.periods, columns, strict=True)
            ]
    header = ("Scenario", "Of", "Period", "Baseline", "Mean", "90% from", "90% to", "Unit")
    section.add_tables(Table("scenarios", "Scenarios", header, rows), _passed(subject, model))
    return section


def _passed(subject: Subject, model: Model) -> Table:
    rows: list[Row] = []
    for name, scenario in model.scenarios.items():
        for passed in scenario.passed:
            last = subject.data[passed.variable].iloc[-1]
            unit, shown = known_scale(subject.units[passed.variable], last, subject.analysis.end)
            values = shown(np.array([passed.assumed, passed.observed])).tolist()
            rows.append((name, passed.variable, passed.period, *map(figure, values), unit))
    header = ("Scenario", "Variable", "Period", "Assumed", "Observed", "Unit")
    return Table("passed", "Assumptions that are now data", header, rows)


def _chart(
    subject: Subject,
    model: Model,
    label: str,
    unit: str,
    shown: Callable[[Array], Array],
    past: Array,
    baseline: Path,
    path: Path,
) -> Chart:
    x = subject.timeline.ahead(model.periods)
    traces = [subject.timeline.path(shown(past[-max(12, HORIZONS_BEFORE * len(model.periods)) :]), "Observed")]
    for forecast, name, tone, dash in ((baseline, "Baseline", 0, "dash"), (path, "Scenario", 1, "solid")):
        mean, lower, upper = (
            shown(np.array([past[-1], *values])) for values in (forecast.mean, forecast.lower, forecast.upper)
        )
        traces += [*band(x, lower, upper, f"{name}, 90%", 0.12 + 0.1 * tone, tone), line(x, mean, name, tone, dash)]
    zero = [rule(0, "solid")] if label == "The gap" else []
    return chart(label, traces, subject.timeline.axis, {"title": capitalised(unit)}, zero)
