"""The textbook's words, tables and charts, put together."""

from collections.abc import Mapping, Sequence

from comove.base.formatting import equation, listed
from comove.base.periods import PERIOD_NOUNS
from comove.reports.charts import Chart, chart, date_axis, numbers, plain, rule, time_chart
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.relation.textbook import tables
from comove.reports.relation.textbook.words import (
    estimates_in_words,
    rank_in_words,
    spurious_in_words,
    stability_in_words,
)
from comove.stats.types import NORMAL_95

IGNORED_KEYS = ("long_run", "exogenous", "controls")


def textbook_section(subject: Subject) -> Section:
    section, analysis = Section(), subject.analysis
    dependent, ecm = analysis.variables[0], analysis.ecm
    section.add_tables(*(tables.unit_root_table(analysis, name) for name in analysis.variables))
    section.charts["acf"] = [
        _acf_chart(
            subject, subject.relation.label(name), {"Levels": roots.acf_levels, "Differences": roots.acf_differences}
        )
        for name, roots in analysis.unit_roots.items()
    ]
    if analysis.alone:
        return section
    section.words = {
        "equation": equation(dependent, analysis.dols.coef | analysis.dols.terms),
        "estimates": estimates_in_words(analysis),
        "ranks": rank_in_words(analysis),
        "textbook_ignores": listed(f"`{key}`" for key in IGNORED_KEYS if getattr(subject.relation, key)),
        "stability": stability_in_words(analysis),
        "spurious": spurious_in_words(analysis),
    }
    section.add_tables(
        tables.coefficient_table(analysis),
        tables.theory_table(analysis),
        tables.cointegration_table(analysis),
        tables.adjustment_table(analysis),
        tables.adjustment_test_table(analysis),
        tables.system_table(analysis),
        tables.regression_table("single-equation", f"Single equation for Δ{dependent} (ADL)", ecm.single_equation),
    )
    if spurious := analysis.spurious:
        differences = tables.regression_table("differences", "Regression in differences", spurious.differences)
        section.add_tables(differences, tables.lagged_levels_table(spurious))
        section.charts["acf"].append(_acf_chart(subject, "the residual", {"Residual": spurious.residual_acf}))
    section.charts["stability"] = _stability_charts(subject) if analysis.stability.expanding else []
    return section


def _acf_chart(subject: Subject, of: str, series: Mapping[str, Sequence[float]]) -> Chart:
    traces = [
        {"type": "bar", "x": list(range(1, len(acf) + 1)), "y": numbers(acf), "name": plain(name), "tone": at}
        | ({"marker": {"pattern": {"shape": "/", "size": 4, "solidity": 0.7}}} if at else {})
        for at, (name, acf) in enumerate(series.items())
    ]
    band = NORMAL_95 / subject.analysis.nobs**0.5
    return chart(
        f"Autocorrelations of {of}",
        traces,
        {"title": f"Lag, {PERIOD_NOUNS[subject.relation.frequency]}s"},
        {"title": "Autocorrelation"},
        [rule(band), rule(-band)],
    )


def _stability_charts(subject: Subject) -> list[Chart]:
    analysis, data, label = subject.analysis, subject.data, subject.relation.label
    windows = analysis.stability.expanding
    ends = data.index[[window.end_index for window in windows]]
    shift = analysis.stability.gregory_hansen.get("regime_shift")
    mark = data.index[shift.break_index] if shift and shift.break_index >= windows[0].end_index else None
    x = date_axis(subject.relation.frequency, "End of sample")
    statistic = {"τ": [window.stat for window in windows]}
    caption = "Engle-Granger's τ on samples that end at each date. Below the dotted line it rejects at 5%."
    return [
        time_chart(caption, ends, statistic, x, {"title": "τ"}, levels=[windows[0].critical_value]),
        *(
            time_chart(
                f"The OLS slope on {label(name)} on the same samples."
                + (" The dashed line is the likeliest break." if mark else ""),
                ends,
                {name: [window.coef[name] for window in windows]},
                x,
                {"title": f"Slope on {name}", "unit": "OLS slope"},
                mark=mark,
            )
            for name in analysis.variables[1:]
        ),
    ]
