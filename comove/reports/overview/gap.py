"""A relation's gap and its monitor, in a few words."""

from collections.abc import Sequence
from dataclasses import dataclass

from comove.base.formatting import BLANK, fixed
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import RelationResult, SeriesState
from comove.records.units import Unit, variable_units
from comove.reports.words.monitor import monitor_label, monitor_notes
from comove.stats.results import Gap

UNCERTAIN = "Not quoted: the data do not pin down the slopes"


@dataclass(frozen=True)
class GapWords:
    """A gap in words. `direction` is from `before`, the gap a period earlier on today's estimates."""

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


def not_established(result: RelationResult) -> str:
    return (f"gap from {result.unproven_level}" if result.config.alone else "theory's gap") + ", not established"


def why_no_gap(result: RelationResult) -> str:
    if result.analysis is None:
        return BLANK
    if result.analysis.model:
        return UNCERTAIN
    has_theory = result.config.vector or result.config.coefficients
    return "No gap, as no relation was found" + ("" if has_theory else " and no theory is given")


def gap_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    """The gap as a cell of a plain-text table, or None if there is no gap."""
    if not (shown := result.analysis and result.analysis.shown):
        return None
    if shown.badly_scaled:
        return UNCERTAIN
    words = gap_words(shown.gap, shown.history[-2], _units(result, series)[shown.variable])
    earlier = f"{words.before} a {PERIOD_NOUNS[result.config.frequency]} earlier"
    if result.change.news:  # which starts from the last run's estimates
        earlier += " on today's estimates"
    standing = f"; {not_established(result)}" if shown.kind == "theory" else ""
    return f"{words.amount} ({words.deviations} s.d.), {words.direction} from {earlier}{standing}"


def monitor_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    monitor = result.monitor
    return "; ".join([monitor_label(monitor), *monitor_notes(result, _units(result, series))]) if monitor else None


def _units(result: RelationResult, series: Sequence[SeriesState]) -> dict[str, Unit]:
    return variable_units(result.config, {state.id: state for state in series})
