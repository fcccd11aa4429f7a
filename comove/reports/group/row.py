"""A group's one row of the overview."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from comove.base.periods import PERIOD_NOUNS
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.reports.direction import Move
from comove.reports.group import words
from comove.reports.group.readings import MemberReading, readings_of
from comove.reports.sketch import Sketch, sketch
from comove.reports.tables import Row, figure, probability


@dataclass(frozen=True)
class GroupRow:
    """A group's row in the overview.

    `cells` are its line of the overview's export. `span` labels the two ends of the sketch. `move` is the
    shared part's since the `previous_period`. `lowest` and `highest` are by today's reading, and are None if only one
    member is up to date. `extremes` has them in words.
    """

    result: GroupResult
    carried_from: int | None
    headline: str
    members: str
    cells: Row
    shared: str | None = None
    extremes: str | None = None
    sketch: Sketch | None = None
    span: tuple[str, str] | None = None
    move: Move | None = None
    previous_period: str | None = None
    lowest: MemberReading | None = None
    highest: MemberReading | None = None


def group_row(group: GroupResult, series: Mapping[str, SeriesState], carried_from: int | None) -> GroupRow:
    headline = "" if carried_from else words.group_headline(group)
    always, verdict = (
        (group, carried_from, headline, words.members_words(group)),
        (group.verdict_words, probability(group.deciding_pvalue)),
    )
    if not (analysis := group.analysis):
        return GroupRow(*always, (group.title, *verdict, "", figure(None), "", figure(None), figure(None), *[""] * 6))
    readings, periods = readings_of(group, series), words.complete_periods(analysis)
    unit, current = readings.unit, readings.current
    shared = np.array(analysis.shared.history[: len(periods)])
    gap = (
        figure(float(unit.convert(shared)[-1]), 2, signed=True),
        unit.of_difference,
        figure(shared[-1] / shared.std(), 2, signed=True),
    )
    speed = (figure(analysis.half_life, 2), f"{PERIOD_NOUNS[group.config.frequency]}s" if analysis.half_life else "")
    drawn, move = sketch(shared, None), words.shared_move(analysis, unit)
    return GroupRow(
        *always,
        cells=(
            group.title,
            *verdict,
            "",
            *gap,
            *speed,
            periods[-1],
            move.direction,
            "",
            "shared",
            str(analysis.grounds),
        ),
        shared=move.amount,
        extremes=words.extremes(readings),
        sketch=drawn,
        span=(periods[-drawn.periods], periods[-1]),
        move=move,
        previous_period=periods[-2],
        lowest=current[-1] if current[1:] else None,
        highest=current[0] if current[1:] else None,
    )
