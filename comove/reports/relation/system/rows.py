"""The table that opens a system's page, with a row for each named relation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from comove.base.formatting import BLANK
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import RelationResult
from comove.records.units import duration
from comove.reports.equilibrium import lead_of, named_relation
from comove.reports.overview.gap import monitor_notice
from comove.reports.relation.subject import Subject
from comove.reports.tables import Row, Table, figure, probability
from comove.reports.valuation.spread import spread_of
from comove.reports.words.named_relation import equation_in_labels, loose_slopes
from comove.reports.words.today import Today, today


@dataclass(frozen=True)
class NamedRow:
    """A relation whose gap is badly scaled has no `today`. Its slopes are `loose` if their intervals tell nothing."""

    result: RelationResult
    equation: str
    established: bool
    loose: bool
    today: Today | None
    half_life: str
    monitor_notice: str | None


def named_row(subject: Subject) -> NamedRow:
    result, lead = subject.result, lead_of(subject.analysis)
    half_life = BLANK if lead is None else "does not close"
    if lead and lead.half_life is not None:
        half_life = duration(lead.half_life, result.config)
    return NamedRow(
        result=result,
        equation=equation_in_labels(result),
        established=named_relation(result).established,
        loose=bool(loose_slopes(result)),
        today=today(subject.valued, spread_of(result, subject.units)) if subject.valued else None,
        half_life=half_life,
        monitor_notice=monitor_notice(result.monitor),
    )


def relations_table(parts: Sequence[Subject]) -> Table:
    """The same figures for export."""
    header = (
        *("Relation", "Equation", "Quoted", "Date", "Actual", "Fair value", "Gap", "Gap's unit", "Percentile"),
        *("Spread", "Average spread", "Half-life", "Half-life's unit", "Verdict", "p-value", "Basis"),
    )
    return Table("relations", "The named relations", header, [_exported_row(part) for part in parts])


def _exported_row(part: Subject) -> Row:
    result, reading, lead = part.result, part.result.reading, lead_of(part.analysis)
    own, spread = named_relation(result), spread_of(result, part.units)
    unit = part.units[own.variable]
    now: Row = ("", "", *[figure(None)] * 3, "", figure(None))
    if reading:
        gap = figure(float(unit.convert(np.array(reading.gap.value))), 2, signed=True)
        levels = (figure(reading.actual), figure(reading.level))
        now = (reading.fair_value.series, reading.period, *levels, gap, unit.of_difference)
        now = (*now, figure(reading.gap.percentile, 2))
    return (
        *(str(result.part), own.equation, *now),
        *(figure(spread.today if spread else None, 3), figure(spread.average if spread else None, 3)),
        *(figure(lead.half_life if lead else None, 2), f"{PERIOD_NOUNS[result.config.frequency]}s"),
        *(result.verdict_words, probability(result.pvalue), "established" if own.established else "assumed"),
    )
