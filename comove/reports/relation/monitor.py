"""The monitor's gap beside today's, and its detector against its boundary."""

import numpy as np

from comove.base.periods import period_span
from comove.records.estimates import ESTIMATOR_WORDS, estimator_of
from comove.reports.charts import Chart, chart, gap_axis, line, rule
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.words.monitor import monitor_label, monitor_sentence
from comove.stats.results import Monitor


def monitor_section(subject: Subject) -> Section:
    section, monitor = Section(), subject.result.monitor
    if monitor is None:
        return section
    section.words = {
        "monitor": monitor_sentence(subject.result, subject.units),
        "monitor_label": monitor_label(monitor),
    }
    if not monitor.detector:
        return section
    detector, dates = np.array(monitor.detector), [period_span(period)[0].isoformat() for period in monitor.periods]
    traces = [
        line(dates, detector, "Detector", mode="lines" if len(dates) > 12 else "lines+markers"),
        # To the horizon's end, so that the chart shows how much of it is left.
        line([dates[0], period_span(monitor.until)[1].isoformat()], [1, 1], "Boundary", 1, "dash"),
    ]
    if monitor.alarm in monitor.periods:
        at = monitor.periods.index(monitor.alarm)
        alarm = line([dates[at]], detector[[at]], "Alarm", 3, mode="markers")
        traces.append(alarm | {"marker": {"size": 11, "symbol": "diamond"}})
    caption = (
        f"The detector weighs the gaps from the relation as it stood before {monitor.start}. "
        "A stable relation crosses the boundary about one time in twenty, over the whole horizon."
    )
    y = {"title": "Detector, boundary = 1", "unit": "share of the boundary", "rangemode": "tozero"}
    section.charts["monitor"] = [chart(caption, traces, subject.timeline.axis, y, [rule(0, "solid")])]
    section.charts["monitor"] += [_gaps(subject, monitor)] if monitor.gaps else []
    return section


def _gaps(subject: Subject, monitor: Monitor) -> Chart:
    timeline, unit, shown = subject.timeline, subject.units[monitor.variables[0]], subject.analysis.shown
    paths = {f"Estimates from before {monitor.start}": monitor.gaps}
    if shown and shown.variable == monitor.variables[0] and not (shown.badly_scaled or subject.result.shows_rotation):
        paths["Today's estimates" if shown.kind == "model" or subject.analysis.alone else "The theory"] = shown.history[
            -len(monitor.gaps) :
        ]
    mode = "lines" if len(monitor.gaps) > 12 else "lines+markers"
    traces = [
        timeline.path(unit.convert(np.array(path)), name, tone) | {"mode": mode}
        for tone, (name, path) in enumerate(paths.items())
    ]
    caption = f"The gap since {monitor.start}. New estimates can absorb a break; those from before it cannot."
    if len(paths) > 1 and (estimator := estimator_of(subject.result)):
        caption += f" The earlier slopes are by OLS, and today's {ESTIMATOR_WORDS[estimator]}."
    return chart(caption, traces, timeline.axis, gap_axis(unit), [rule(0, "solid")])
