"""How far to trust the last point: the gap as it was first seen, against today's estimate of it."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd

from comove.base.formatting import number
from comove.records.results import Headline
from comove.reports.charts import chart, days, gap_axis, line, rule
from comove.reports.equilibrium import lead_of
from comove.reports.relation.section import Section
from comove.reports.relation.subject import Subject
from comove.reports.tables import Table, figure
from comove.stats.model.results import Model

FEWEST_VINTAGES = 8
FROM_VINTAGES = (
    "First estimates come from stored vintages, so they show the effect of both revised data and new estimates."
)
FROM_SAMPLES = (
    "First estimates come from today's data, cut off at each date, so they show the effect of new estimates alone. "
    "Revisions of the data would add to it."
)


def first_seen_section(subject: Subject, replays: Mapping[date, Headline]) -> Section:
    section, model, timeline = Section(), subject.analysis.model, subject.timeline
    if model is None or lead_of(subject.analysis) is None:
        return section
    seen, source = _on_vintages(subject, model, replays), FROM_VINTAGES
    if len(seen) < FEWEST_VINTAGES:
        replayed = model.first_seen
        seen, source = dict(zip(replayed.rows, replayed.gaps, strict=True)) if replayed else {}, FROM_SAMPLES
    if not seen:
        return section
    rows, relation = sorted(seen), model.relations[0]
    unit, history = subject.units[relation.variable], np.array(relation.history)
    # In the units of the opening's gap, with which the reader compares them.
    then, now = unit.convert(np.array([seen[row] for row in rows])), unit.convert(history[rows])
    revision, flips = float(np.median(np.abs(now - then))), int((now * then < 0).sum())
    latest = subject.result.latest
    gap = abs(float(unit.convert(np.array(latest.gap.value if latest else history[-1]))))
    size = _against_revision(gap, revision)
    section.words["first_seen_gist"] = "Even the gap's sign is in doubt" if size.endswith("in doubt") else ""
    typical = number(revision, 2) if unit.is_bare else f"{number(revision, 2)} {unit.of_points}"
    section.words["first_seen"] = (
        f"A first estimate of the gap has typically moved by {typical} "
        f"since (the median of {len(rows)}), and {flips or 'none'} of them changed sign. Today's gap is {size}."
    )
    section.words["first_seen_source"] = source
    traces = [
        timeline.path(unit.convert(history[rows[0] :]), "Today's estimate"),
        line(days(pd.DatetimeIndex(timeline.dates[rows])), then, "As first seen", 1, mode="markers"),
    ]
    y, caption = gap_axis(unit), "The gap as first seen, and as it is estimated today"
    section.charts["first_seen"] = [chart(caption, traces, timeline.axis, y, [rule(0, "solid")])]
    cells = [
        (timeline.label(row), figure(first, 3), figure(today, 3))
        for row, first, today in zip(rows, then.tolist(), now.tolist(), strict=True)
    ]
    title = unit.titled("The gap as first seen")
    section.add_tables(Table("first-seen", title, ("Period", "As first seen", "Today"), cells))
    return section


def _against_revision(gap: float, revision: float) -> str:
    if number(gap, 2) == number(revision, 2):
        return "about that size, so even its sign is in doubt"
    if gap < revision:
        return "smaller than that, so even its sign is in doubt"
    return "larger than that" if gap <= 2 * revision else "more than twice that"


def _on_vintages(subject: Subject, model: Model, replays: Mapping[date, Headline]) -> dict[int, float]:
    """For each row, the gap on the earliest vintage that ended there.

    Empty if today's model is not of the replays' form.
    """
    analysis = subject.analysis
    simplest = model.rank == 1 and model.relations[0].variable == analysis.variables[0] and not analysis.stationary
    if subject.relation.rank == "auto" and not simplest:
        return {}
    rows = {day: row for row, day in enumerate(subject.timeline.dates[:-1].date)}
    latest_first = (replays[day] for day in sorted(replays, reverse=True))
    return {
        rows[headline.end]: headline.gap
        for headline in latest_first
        if headline.gap is not None and headline.end in rows
    }
