"""A relation's gap and its direction, in a few words."""

from collections.abc import Sequence
from dataclasses import dataclass

from comove.base.formatting import BLANK, fixed
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import RelationResult, SeriesState
from comove.reports.equilibrium import lead_of
from comove.reports.units import Unit, variable_unit
from comove.stats.results import Gap

UNCERTAIN = "Not quoted: the data do not pin down the slopes"


@dataclass(frozen=True)
class GapWords:
    """`direction` is from `before`, the gap a period earlier on today's estimates."""

    amount: str
    deviations: str
    direction: str
    before: str


def gap_words(gap: Gap, before: float, unit: Unit) -> GapWords:
    size = abs(gap.value)
    return GapWords(
        amount=unit.amount(gap.value, signed=True, short=True),
        deviations=fixed(gap.standard_deviations, 1, signed=True),
        direction="steady" if size == abs(before) else "closing" if size < abs(before) else "opening",
        before=unit.amount(before, signed=True, short=True),
    )


def why_no_gap(result: RelationResult) -> str:
    if result.analysis is None:
        return BLANK
    return UNCERTAIN if result.analysis.model else "No gap, as no relation was found"


def gap_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    """For a table of plain text. None without a model."""
    if not (result.analysis and result.analysis.model):
        return None
    if lead_of(result.analysis) is None:
        return UNCERTAIN
    first = result.analysis.model.relations[0]
    unit = variable_unit(result.config, first.variable, {state.id: state for state in series})
    words = gap_words(first.gap, first.history[-2], unit)
    return f"{words.amount} ({words.deviations} s.d.), {words.direction} on the {PERIOD_NOUNS[result.config.frequency]}"
