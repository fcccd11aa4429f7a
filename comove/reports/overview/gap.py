"""A relation's gap and its monitor, in a few words."""

from collections.abc import Sequence
from dataclasses import dataclass

from comove.base.formatting import BLANK, fixed
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import RelationResult, SeriesState
from comove.records.units import Unit, variable_units
from comove.reports.direction import Move, move_of
from comove.reports.words.monitor import monitor_label, monitor_notes
from comove.stats.results import Gap, GapHistory

UNCERTAIN = "Not quoted: the data do not pin down the slopes"


@dataclass(frozen=True)
class GapWords(Move):
    """A gap's last move, with its size in standard deviations."""

    deviations: str


def gap_words(gap: Gap, before: float, unit: Unit) -> GapWords:
    move = move_of(gap.value, before, unit)
    return GapWords(move.amount, move.before, move.direction, fixed(gap.standard_deviations, 1, signed=True))


def is_assumed(result: RelationResult) -> bool:
    """Whether the model has more relations than the tests find, because the config sets a `rank`."""
    if not ((analysis := result.analysis) and analysis.model):
        return False
    return not analysis.found or (analysis.rank is not None and analysis.model.rank > analysis.rank)


def standing(result: RelationResult, shown: GapHistory) -> str | None:
    """What keeps a gap from being a finding, if anything does."""
    if shown.kind == "theory":
        return (f"gap from {result.unproven_level}" if result.config.alone else "theory's gap") + ", not established"
    if not is_assumed(result):
        return None
    if result.config.alone:
        return "return assumed, not established"
    what = f"rank {result.config.rank}" if result.verdict == "cointegrated" else "relation"
    return f"{what} assumed, with estimated slopes"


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
    move = words.since(f"a {PERIOD_NOUNS[result.config.frequency]} earlier")
    if result.change.news:  # which starts from the last run's estimates
        move += " on today's estimates"
    return "; ".join(filter(None, [f"{words.amount} ({words.deviations} s.d.), {move}", standing(result, shown)]))


def monitor_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    monitor = result.monitor
    return "; ".join([monitor_label(monitor), *monitor_notes(result, _units(result, series))]) if monitor else None


def _units(result: RelationResult, series: Sequence[SeriesState]) -> dict[str, Unit]:
    return variable_units(result.config, {state.id: state for state in series})
