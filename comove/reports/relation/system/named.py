"""A system's own section: a small chart of each named relation, their forecasts, their slopes and the one test."""

from collections.abc import Iterator, Sequence
from math import floor, log10

import numpy as np
import pandas as pd

from comove.base.formatting import counted, fixed, listed
from comove.records.units import Unit, capitalised
from comove.reports.charts import Chart, chart, rule
from comove.reports.equilibrium import lead_of, named_relation
from comove.reports.relation.gap import gap_traces, gap_unit
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.relation.system.rows import relations_table
from comove.reports.tables import Banded, Number, Row, Table, count, figure, probability
from comove.reports.valuation.spread import spread_of
from comove.reports.words.named_relation import SLOPE_DIGITS, loose_slopes
from comove.reports.words.outlook import milestones
from comove.reports.words.quoted_path import condition
from comove.reports.words.system import are_rejected
from comove.stats.model.results import Model

BANDS = "Dotted lines are two standard deviations on either side of the solid one"


def system_section(system: Subject, parts: Sequence[Subject]) -> Section:
    section, model, forecast = Section(), system.analysis.model, system.result.forecast
    assert model
    assert forecast
    established = sum(named_relation(part.result).established for part in parts)
    in_logs = [system.relation.label(name) for name in system.relation.variables if system.units[name].log_scale]
    section.words = {
        "established": f"{established} of {counted(len(parts), 'relation')} established",
        "rejected": "Restrictions rejected" if are_rejected(model) else "",
        "in_logs": f"The equations take {listed(in_logs)} in logs." if in_logs else "",
        "small_charts": f"{BANDS}." if forecast.withheld else f"{BANDS}, and the fans are 50% and 90% bands.",
        # Templates that were copied from an earlier release read these two.
        "formula": "; ".join(relation.equation for relation in system.analysis.long_run.values()),
        "standing": "as named",
    }
    section.charts["opening"] = [_small_chart(part) for part in parts]
    section.add_tables(relations_table(parts), _slopes(parts), _restrictions(model))
    if not forecast.withheld:
        section.add_tables(_gaps_ahead(system, parts))
    return section


def slopes_section(part: Subject) -> Section:
    """One named relation's slopes, if any is estimated."""
    section, model = Section(), part.analysis.model
    if model and not model.imposed:
        section.add_tables(_slopes([part]))
    return section


def gap_export(part: Subject) -> pd.DataFrame:
    """A named relation's gap by date, in its variable's own units, in standard deviations and as the page has it."""
    shown, spread = part.analysis.shown, spread_of(part.result, part.units)
    assert shown
    gap = np.array(shown.history)
    columns = {"gap": gap, "standard_deviations": gap / shown.deviation}
    if spread:
        columns["spread"] = spread.average + gap
    unit = part.units[shown.variable]
    return pd.DataFrame(columns | {unit.headed("Gap"): unit.convert(gap)}, index=part.data.index)


def _shown_as(part: Subject) -> tuple[str, Unit, float]:
    """What stands for a relation, its unit, and its level when the gap is zero. A spread is shown as itself."""
    model, spread = part.analysis.model, spread_of(part.result, part.units)
    assert model
    if spread:
        return "Spread", spread.unit, spread.average
    return "Gap", gap_unit(part, model, model.relations[0]), 0.0


def _title(part: Subject) -> str:
    return f"{part.result.part}{'' if named_relation(part.result).established else ' (assumed)'}"


def _small_chart(part: Subject) -> Chart:
    model, outlook = part.analysis.model, part.result.forecast
    assert model
    assert outlook
    relation, (noun, unit, level) = model.relations[0], _shown_as(part)
    history, forecast = np.array(relation.history), None if outlook.withheld else outlook.gaps[0]
    traces, x = gap_traces(part, relation.variable, relation.gap, history, unit, forecast, level=level, name=noun)
    limits = unit.convert(level + 2 * relation.gap.deviation_in(history) * np.array([-1, 1])).tolist()
    marks = [shape | {"showlegend": False} for shape in part.timeline.marks]
    shapes, y = (
        [*marks, rule(level, "solid"), *map(rule, limits)],
        {"title": noun if unit.is_bare else capitalised(unit.of_difference), "unit": unit.of_difference},
    )
    return chart(f"{_title(part)}: the {noun.lower()}", traces, x, y, shapes, cropped="range" in x, legend=False)


def _gaps_ahead(system: Subject, parts: Sequence[Subject]) -> Table:
    forecast = system.result.forecast
    assert forecast
    steps = milestones(forecast)

    def cells(part: Subject) -> Iterator[str | Banded]:
        assert part.result.forecast
        path, spread = part.result.forecast.gaps[0], spread_of(part.result, part.units)
        noun, unit, level = _shown_as(part)
        yield _title(part)
        for at in steps:
            values = unit.convert(level + np.array([path.mean[at], path.lower[at], path.upper[at]]))
            decimals = spread.decimals if spread else max(0, 1 - floor(log10(values[2] - values[1] or 1)))
            mean, lower, upper = (fixed(value, decimals, signed=True) for value in values)
            yield Banded(f"{mean} ({lower} to {upper})", *values.tolist())
        yield unit.titled(noun).lower()

    header = ("Relation", *(forecast.periods[at] for at in steps), "Of")
    title = f"Each relation's forecast{condition(system.result, forecast)}, with 90% bands"
    return Table("relations-outlook", title, header, [tuple(cells(part)) for part in parts if lead_of(part.analysis)])


def _slopes(parts: Sequence[Subject]) -> Table:
    rows: list[Row] = []
    for part in parts:
        model, loose = part.analysis.model, loose_slopes(part.result)
        assert model
        for name, slope in model.relations[0].slopes.items():
            figures = (figure(value, SLOPE_DIGITS) for value in (slope.mean, *(slope.interval or (None, None))))
            source = "given" if slope.interval is None else "not pinned down" if name in loose else "estimated"
            rows.append((_title(part), name, *figures, source))
    note = "By maximum likelihood in the whole system. The bootstrap's intervals assume that every relation holds."
    return Table("slopes", "Long-run slopes", ("Relation", "On", "Slope", "95% from", "95% to", "Source"), rows, note)


def _restrictions(model: Model) -> Table:
    test, rows = model.restrictions, list[Row]()
    if test:
        tested = "long_run and exogenous" if model.drivers else "long_run"
        ratio = Number(fixed(test.stat, 3), test.stat)
        rows.append((tested, ratio, count(test.degrees_of_freedom), probability(test.pvalue)))
    header = ("Restrictions of", "Likelihood ratio", "Degrees of freedom", "Bootstrap p-value")
    note = f"Against a model of rank {model.rank} without them."
    return Table("restrictions", "The test of the restrictions", header, rows, note)
