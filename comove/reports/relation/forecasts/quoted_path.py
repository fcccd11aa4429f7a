"""The paths of the quoted series and of its fair value: the baseline's, and each scenario's."""

import pandas as pd

from comove.base.formatting import fixed
from comove.records.units import capitalised
from comove.reports.charts import Chart, band, chart, line
from comove.reports.relation.model_tables import marked
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Number, Row, Table
from comove.reports.valuation.valued import ValuedGap
from comove.reports.words.quoted_path import condition, with_others_held
from comove.stats.model.results import QuotedForecast, ShownForecast, ValuePaths

HORIZONS_BEFORE = 3


def quoted_path_section(subject: Subject) -> Section:
    """A scenario's chart is keyed by "quoted_path" and its name."""
    section, forecast = Section(), subject.result.forecast
    valued, fair_history = subject.valued, subject.fair_history
    if not (valued and forecast and (quoted := forecast.quoted)):
        return section
    section.add_tables(marked(_table(valued, forecast, quoted, with_others_held(subject.result, quoted)), forecast))
    if forecast.withheld or fair_history is None:
        return section
    recent = fair_history[-max(12, HORIZONS_BEFORE * forecast.horizon) :]
    section.charts["quoted_path"] = [_chart(subject, valued, recent, quoted)]
    for name, paths in quoted.scenarios.items():
        if forecast.scenarios[name].assumed:
            section.charts[f"quoted_path {name}"] = [_chart(subject, valued, recent, paths)]
    return section


def _chart(subject: Subject, valued: ValuedGap, recent: pd.DataFrame, paths: ValuePaths) -> Chart:
    """A scenario's has the baseline too."""
    result, timeline, forecast = subject.result, subject.timeline, subject.result.forecast
    assert forecast
    assert forecast.quoted
    x, noun, elapsed = timeline.ahead(forecast.periods), capitalised(valued.level_noun), forecast.elapsed
    actual, level = recent["actual"].to_numpy(), recent["level"].to_numpy()
    is_scenario = paths is not forecast.quoted
    known = next((at for at in range(elapsed) if paths.actual.lower[at] < paths.actual.upper[at]), elapsed)
    mean = [actual[-1], *paths.actual.mean]
    traces = [
        *band(x, [level[-1], *paths.level.lower], [level[-1], *paths.level.upper], f"{noun}, 90%", tone=2),
        *band(x, [actual[-1], *paths.actual.lower], [actual[-1], *paths.actual.upper], "90% band", 0.2, tone=1),
        timeline.path(actual, "Actual"),
        line(x[: known + 1], mean[: known + 1], "Actual") | {"showlegend": False},
        line(x[known:], mean[known:], "Scenario" if is_scenario else "Forecast", 1),
        timeline.path(level, noun, 2, "dash"),
        line(x, [level[-1], *paths.level.mean], noun, 2, "dash") | {"showlegend": False},
    ]
    if is_scenario:
        traces.append(line(x[known:], [actual[-1], *forecast.quoted.actual.mean][known:], "Baseline", 0, "dot"))
    subject_of_chart = f"{valued.quoted_heading} and its {valued.level_noun}{condition(result, forecast)}"
    caption = ", ".join(filter(None, [subject_of_chart, with_others_held(result, forecast.quoted)]))
    y = {"title": valued.quoted_axis}
    y["hoverformat"] = f",.{valued.reading.decimals}f"
    return chart(f"{caption}. The bands are 90%.", traces, timeline.axis, y)


def _table(valued: ValuedGap, forecast: ShownForecast, quoted: QuotedForecast, held: str | None) -> Table:
    def cell(value: float) -> Number:
        shown = None if forecast.withheld else value
        return Number(fixed(shown, valued.reading.decimals), shown)

    rows: list[Row] = [
        (
            name,
            period,
            *(
                cell(values[at])
                for path in (paths.actual, paths.level)
                for values in (path.mean, path.lower, path.upper)
            ),
        )
        for name, paths in (("Baseline", quoted), *quoted.scenarios.items())
        for at, period in enumerate(forecast.periods)
    ]
    noun = capitalised(valued.level_noun)
    header = (
        "Scenario",
        "Period",
        f"{quoted.series}, {held}" if held else quoted.series,
        "90% from",
        "90% to",
        noun,
        f"{noun}, from",
        f"{noun}, to",
    )
    return Table("fair-value-path", f"The path of {valued.quoted_name} and of its {valued.level_noun}", header, rows)
