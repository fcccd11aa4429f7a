"""The gap's equation, and its chart with any forecast."""

from typing import Any

import numpy as np

from comove.base.formatting import equation, fixed
from comove.base.periods import when
from comove.records.units import Unit
from comove.reports.charts import Chart, chart, days, gap_axis, point, rule, without_hover
from comove.reports.equilibrium import gap_history, is_established, lead_of, own_relations
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.words.slopes import SPURIOUS, fitted_slopes, standing
from comove.stats.model.results import Equilibrium, Forecast, Model
from comove.stats.model.shown import is_badly_scaled
from comove.stats.results import Gap
from comove.stats.summary import model_equation
from comove.stats.types import Array

# Beside a history of more horizons than the first, a fan is a sliver, so the chart opens on as many as the second.
MOST_HORIZONS, HORIZONS_SHOWN = 24, 12


def gap_section(subject: Subject) -> Section:
    section, analysis = Section(), subject.analysis
    lead, model, history = lead_of(analysis), analysis.model, gap_history(analysis, subject.data)
    gaps = (
        [
            (model_equation(beta, equilibrium), [model_chart(subject, model, equilibrium)])
            for beta, equilibrium in zip(model.beta, own_relations(subject.result, model), strict=False)
        ]
        if model
        else []
    )
    theory = theory_chart(subject)
    if lead is None and subject.result.part:  # the levels regression is of all the variables, and not of this relation
        formula, section.charts["opening"] = gaps[0]
        section.words = {"formula": formula, "standing": standing(subject.result, analysis)}
        return section
    if lead is None:
        formula, shown = theory or _residual_chart(subject, history)
        section.words = {"formula": formula, "standing": standing(subject.result, analysis)}
        if analysis.may_be_spurious and not theory:
            section.words["slopes"] = SPURIOUS
        section.charts = {"opening": [shown], "residual": [_residual_chart(subject, history)[1]] if theory else []}
        section.groups["gaps"] = gaps
        return section
    unit = subject.units[lead.variable]
    section.words = {
        "formula": lead.equation,
        "standing": standing(subject.result, analysis),
        "gap": unit.amount(lead.gap.value, signed=True, short=True),
        "gap_deviations": fixed(lead.gap.standard_deviations, 1, signed=True),
    }
    section.charts["opening"] = gaps[0][1] if gaps else [_gap_chart(subject, lead.variable, lead.gap, history, unit)]
    section.charts["theory"] = [theory[1]] if theory and not (analysis.alone or analysis.is_imposed) else []
    return section


def gap_unit(subject: Subject, model: Model, equilibrium: Equilibrium) -> Unit:
    """Its variable's, unless the gap says nothing of that variable's level."""
    if model.is_rotation or is_badly_scaled(model, equilibrium):
        return Unit("", "standard deviations", size=equilibrium.gap.deviation_in(equilibrium.history))
    return subject.units[equilibrium.variable]


def model_chart(subject: Subject, model: Model, equilibrium: Equilibrium) -> Chart:
    unit, history = gap_unit(subject, model, equilibrium), np.array(equilibrium.history)
    outlook = subject.result.forecast
    forecast = outlook.gaps[model.relations.index(equilibrium)] if outlook and not outlook.withheld else None
    return _gap_chart(subject, equilibrium.variable, equilibrium.gap, history, unit, forecast)


def gap_traces(
    subject: Subject,
    variable: str,
    gap: Gap,
    history: Array,
    unit: Unit,
    forecast: Forecast | None,
    *,
    level: float = 0.0,
    name: str = "Gap",
) -> tuple[list[dict], dict[str, Any]]:
    """A gap's line, fan and last point, all raised by `level`. Their axis of dates has a range if it is cropped."""

    def shown(gaps: Array) -> Array:
        return unit.convert(level + gaps)

    timeline, outlook = subject.timeline, subject.result.forecast
    traces, x, first = [timeline.path(shown(history), name)], timeline.axis, 0
    if outlook and forecast:
        traces += timeline.fan(outlook.periods, history[-1], forecast, shown)
        if len(history) > MOST_HORIZONS * (horizon := max(12, len(outlook.periods))):
            first = max(0, min(len(history) - HORIZONS_SHOWN * horizon, timeline.first_declared - horizon))
        if first:
            x |= {"range": [*days(timeline.dates[[first]]), timeline.ahead(outlook.periods)[-1]]}
    period, value = _today(subject, variable, gap)
    return [*traces, _latest_point(subject, period, level + value, unit)], x


def _gap_chart(
    subject: Subject, variable: str, gap: Gap, history: Array, unit: Unit, forecast: Forecast | None = None
) -> Chart:
    traces, x = gap_traces(subject, variable, gap, history, unit, forecast)
    period, value = _today(subject, variable, gap)
    limits = unit.convert(2 * gap.deviation_in(history) * np.array([-1, 1])).tolist()
    label = _name(subject, variable)
    what = f"The gap from equilibrium: {label} against its long-run level"
    if subject.analysis.is_imposed or (subject.result.part and not is_established(subject.analysis)):
        what = f"The gap: {label} against the level that is assumed"
    elif not subject.analysis.found or subject.analysis.has_undeclared_trend:
        what = f"The model's gap: {label} against the level that it estimates"
    caption = (
        f"{what}, "
        f"{unit.amount(value, signed=True, short=True)} {when(period)}. "
        f"{'The fan has 50% and 90% bands. ' if forecast else ''}Dotted lines are two standard deviations."
    )
    shapes = [*subject.timeline.marks, rule(0, "solid"), *map(rule, limits)]
    return chart(
        caption,
        traces,
        x,
        gap_axis(unit),
        shapes,
        cropped="range" in x,
        legend=not subject.result.shows_rotation,
    )


def _name(subject: Subject, variable: str) -> str:
    return subject.valued.variable_name(variable) if subject.valued else subject.relation.label(variable)


def _today(subject: Subject, variable: str, gap: Gap) -> tuple[str, float]:
    """A gap's last period and value. Only the one that is shown has a latest reading."""
    shown, latest = subject.analysis.shown, subject.result.latest
    if latest and shown and (variable, gap) == (shown.variable, shown.gap) and not subject.result.shows_rotation:
        return latest.period, latest.gap.value
    return subject.timeline.label(-1), gap.value


def _latest_point(subject: Subject, period: str, value: float, unit: Unit) -> dict[str, Any]:
    latest = point(period, float(unit.convert(np.array(value))), "Latest", 7) | {"showlegend": False}
    if period != subject.timeline.label(-1):
        return latest
    return without_hover(latest) | {"x": days(subject.timeline.dates[-1:])}


def theory_chart(subject: Subject) -> tuple[str, Chart] | None:
    """The theory as an equation, and the distance from it."""
    if (theory_gap := subject.analysis.theory_gap) is None:
        return None
    relation, unit = subject.relation, subject.units[theory_gap.variable]
    period, value = _today(subject, theory_gap.variable, theory_gap.gap)
    latest = f"{unit.amount(value, signed=True, short=True)} {when(period)}"
    rest = "Zero is the sample's average"
    if fitted_slopes(subject.result, subject.analysis):
        rest = "The slopes that it leaves open are fitted by OLS"
    elif len(theory_gap.terms) > 1:
        rest = "The constant and the declared terms are fitted by OLS"
    caption = (
        f"The theory's own combination: {_name(subject, theory_gap.variable)} against the level that it implies, "
        f"{latest}. {rest}. If the theory holds, the line keeps returning to zero."
    )
    if relation.alone:
        caption = (
            f"The gap of {_name(subject, theory_gap.variable)} from {subject.result.unproven_level}, {latest}. "
            "If it is stationary, the line keeps returning to zero."
        )
    drawn = _distance_chart(
        subject,
        caption,
        theory_gap.variable,
        np.array(theory_gap.history),
        "Gap" if relation.alone else "Distance from theory",
        _latest_point(subject, period, value, unit),
    )
    return model_equation(theory_gap.beta, theory_gap), drawn


def _residual_chart(subject: Subject, residual: Array) -> tuple[str, Chart]:
    ols, variable = subject.analysis.ols, subject.analysis.variables[0]
    caption = f"The residual of the levels regression: {subject.relation.label(variable)} against its OLS fit."
    if subject.analysis.may_be_spurious:
        caption += " With no relation found, it need not return to zero."
    return equation(variable, ols.coef | ols.terms), _distance_chart(subject, caption, variable, residual, "Residual")


def _distance_chart(subject: Subject, caption: str, variable: str, values: Array, name: str, *points: dict) -> Chart:
    unit, timeline = subject.units[variable], subject.timeline
    y, shapes = gap_axis(unit, "Gap" if points else name), [*timeline.marks, rule(0, "solid")]
    return chart(
        caption,
        [timeline.path(unit.convert(values), name), *points],
        timeline.axis,
        y,
        shapes,
        legend=bool(timeline.marks),
    )
