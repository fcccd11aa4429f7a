"""The chart that opens a page: the gap with its forecast or, without a relation, the theory's own combination."""

import numpy as np

from comove.base.formatting import equation, fixed
from comove.records.units import Unit, capitalised
from comove.reports.charts import Chart, chart, days, line, rule
from comove.reports.equilibrium import gap_history, lead_of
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
            (model_equation(beta, equilibrium), [_model_chart(subject, model, equilibrium)])
            for beta, equilibrium in zip(model.beta, model.relations, strict=True)
        ]
        if model
        else []
    )
    theory = _theory_chart(subject)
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
    section.charts["theory"] = [theory[1]] if theory and not analysis.alone else []
    section.groups["gaps"] = gaps[1:]
    return section


def _model_chart(subject: Subject, model: Model, equilibrium: Equilibrium) -> Chart:
    unit, history = subject.units[equilibrium.variable], np.array(equilibrium.history)
    if is_badly_scaled(model, equilibrium):
        unit = Unit("", "standard deviations", size=_deviation(equilibrium.gap, history))
    forecast = None if model.withheld else equilibrium.forecast
    return _gap_chart(subject, equilibrium.variable, equilibrium.gap, history, unit, forecast)


def _deviation(gap: Gap, history: Array) -> float:
    """The stored one leaves declared outliers out, and the chart must agree with the words."""
    return gap.value / gap.standard_deviations if gap.standard_deviations else float(history.std())


def _gap_chart(
    subject: Subject, variable: str, gap: Gap, history: Array, unit: Unit, forecast: Forecast | None = None
) -> Chart:
    timeline, model = subject.timeline, subject.analysis.model
    traces, x, first = [timeline.path(unit.convert(history), "Gap")], timeline.axis, 0
    if model and forecast:
        traces += timeline.fan(model.periods, history[-1], forecast, unit.convert)
        if len(history) > MOST_HORIZONS * (horizon := max(12, len(model.periods))):
            first = max(0, min(len(history) - HORIZONS_SHOWN * horizon, timeline.first_declared - horizon))
        if first:
            x |= {"range": [*days(timeline.dates[[first]]), timeline.ahead(model.periods)[-1]]}
    latest = line(days(timeline.dates[-1:]), unit.convert(history[-1:]), "Latest", mode="markers")
    traces.append(latest | {"showlegend": False, "hoverinfo": "skip", "marker": {"size": 7}})
    limits = unit.convert(2 * _deviation(gap, history) * np.array([-1, 1])).tolist()
    label = subject.relation.label(variable)
    what = f"The gap from equilibrium: {label} against its long-run level"
    if not subject.analysis.found or subject.analysis.has_undeclared_trend:
        what = f"The model's gap: {label} against the level that it estimates"
    caption = (
        f"{what}, "
        f"{unit.amount(gap.value, signed=True, short=True)} in {timeline.label(-1)}. "
        f"{'The fan has 50% and 90% bands. ' if forecast else ''}Dotted lines are two standard deviations."
    )
    shapes = [*timeline.marks, rule(0, "solid"), *map(rule, limits)]
    return chart(caption, traces, x, {"title": f"Gap, {unit.of_difference}"}, shapes, cropped=bool(first))


def _theory_chart(subject: Subject) -> tuple[str, Chart] | None:
    """The theory as an equation, and the distance from it."""
    if (theory_gap := subject.analysis.theory_gap) is None:
        return None
    relation = subject.relation
    latest = subject.units[theory_gap.variable].amount(theory_gap.gap.value, signed=True, short=True)
    rest = "Zero is the sample's average"
    if fitted_slopes(subject.result, subject.analysis):
        rest = "The slopes that it leaves open are fitted by OLS"
    elif len(theory_gap.terms) > 1:
        rest = "The constant and the declared terms are fitted by OLS"
    caption = (
        f"The theory's own combination: {relation.label(theory_gap.variable)} against the level that it implies, "
        f"{latest} in {subject.timeline.label(-1)}. {rest}. If the theory holds, the line keeps returning to zero."
    )
    if relation.alone:
        caption = (
            f"The gap of {relation.label(theory_gap.variable)} from {subject.result.unproven_level}, {latest} in "
            f"{subject.timeline.label(-1)}. If it is stationary, the line keeps returning to zero."
        )
    drawn = _distance_chart(
        subject,
        caption,
        theory_gap.variable,
        np.array(theory_gap.history),
        "Gap" if relation.alone else "Distance from theory",
    )
    return model_equation(theory_gap.beta, theory_gap), drawn


def _residual_chart(subject: Subject, residual: Array) -> tuple[str, Chart]:
    ols, variable = subject.analysis.ols, subject.analysis.variables[0]
    caption = f"The residual of the levels regression: {subject.relation.label(variable)} against its OLS fit."
    if subject.analysis.may_be_spurious:
        caption += " With no relation found, it need not return to zero."
    return equation(variable, ols.coef | ols.terms), _distance_chart(subject, caption, variable, residual, "Residual")


def _distance_chart(subject: Subject, caption: str, variable: str, values: Array, name: str) -> Chart:
    unit, timeline = subject.units[variable], subject.timeline
    y, shapes = {"title": capitalised(unit.of_difference)}, [*timeline.marks, rule(0, "solid")]
    return chart(caption, [timeline.path(unit.convert(values), name)], timeline.axis, y, shapes)
