"""A relation's gap and its monitor, in a few words."""

from collections.abc import Sequence
from dataclasses import dataclass

from comove.base.formatting import BLANK, fixed
from comove.base.periods import PERIOD_NOUNS
from comove.records.results import RelationResult, SeriesState
from comove.records.units import Unit, variable_units
from comove.reports.direction import Move, move_of
from comove.reports.words.monitor import monitor_label, monitor_notes
from comove.reports.words.named_relation import loose_slopes
from comove.reports.words.rotation import deviations
from comove.reports.words.today import today_of
from comove.stats.model.results import Model
from comove.stats.results import Gap, GapHistory, Monitor

UNCERTAIN = "Not quoted: the data do not pin down the slopes"
LOOSE = "slopes not pinned down"


@dataclass(frozen=True)
class GapWords(Move):
    """A gap's last move, with its size in standard deviations."""

    deviations: str


def gap_words(gap: Gap, before: float, unit: Unit) -> GapWords:
    move = move_of(gap.value, before, unit)
    return GapWords(move.amount, move.before, move.direction, fixed(gap.standard_deviations, 1, signed=True))


def is_assumed(result: RelationResult) -> bool:
    """Whether the model is the config's assumption.

    It is by `impose`, by a `rank` above that of the tests, and by `long_run` for a relation that is not established.
    """
    if not ((analysis := result.analysis) and analysis.model):
        return False
    if analysis.model.assumed_by or result.part:
        return bool(analysis.model.assumed_by)
    # Results of earlier releases do not say.
    return not analysis.found or (analysis.rank is not None and analysis.model.rank > analysis.rank)


def standing(result: RelationResult, shown: GapHistory) -> str | None:
    """What keeps a gap from being a finding, if anything does."""
    relation, found = result.config, bool(result.analysis and result.analysis.found)
    if shown.kind == "theory":
        return (f"gap from {result.unproven_level}" if relation.alone else "theory's gap") + ", not established"
    if result.part:
        doubts = ["relation assumed, not established"] if is_assumed(result) else []
        return "; ".join([*doubts, LOOSE] if loose_slopes(result) else doubts) or None
    if not is_assumed(result):
        return None
    if relation.impose or relation.alone:
        what = "return" if relation.alone else "theory"
        return f"{what} assumed" if found else f"{what} assumed, not established"
    what = f"rank {relation.rank}" if found else "relation"
    return f"{what} assumed, with estimated slopes"


def why_no_gap(result: RelationResult) -> str:
    if result.analysis is None:
        return BLANK
    if result.part and is_assumed(result):
        return f"{UNCERTAIN}, and the relation is assumed"
    if model := result.analysis.model:
        return _unnamed_gaps(result, model) if model.is_rotation else UNCERTAIN
    has_theory = result.config.vector or result.config.coefficients
    return "No gap, as no relation was found" + ("" if has_theory else " and no theory is given")


def _unnamed_gaps(result: RelationResult, model: Model) -> str:
    assumed = " (that rank is assumed)" if is_assumed(result) else ""
    text = f"{model.rank} relations without names{assumed}, so no fair value; their gaps are {deviations(model)} s.d."
    theory = result.analysis and result.analysis.theory_gap
    return f"{text}, and the theory's is {fixed(theory.gap.standard_deviations, 1, signed=True)}" if theory else text


def gap_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    """Today's reading and its notes as a cell of a plain-text table, or None if there is no gap."""
    notes = gap_notes(result, series)
    if not ((now := today_of(result, _by_id(series))) and (reading := result.reading)):
        return notes
    sizes = filter(None, [now.rarity, f"{fixed(reading.gap.standard_deviations, 1, signed=True)} s.d."])
    return (
        f"{now.name} at {now.actual} ({now.actual_period}) against {now.own_level or 'a fair value'} of {now.fair}; "
        f"gap {now.move.amount} ({', '.join(sizes)}), {notes}"
    )


def gap_notes(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    """What goes with a reading's figures: the gap's move, and how to take it. Without a reading the gap comes first."""
    if not (shown := result.analysis and result.analysis.shown):
        return None
    if shown.badly_scaled or result.shows_rotation:
        return why_no_gap(result)
    states = _by_id(series)
    if now := today_of(result, states):
        later = f"fair value as of {now.period}" if now.period != now.actual_period else None
        move, notes = now.move.since(now.earlier), [later, now.older, now.whose_gap]
        notes += ["spread {}, average {}".format(*now.spread)] if now.spread else []
    else:
        words = gap_words(shown.gap, shown.history[-2], variable_units(result.config, states)[shown.variable])
        earlier = f"a {PERIOD_NOUNS[result.config.frequency]} earlier"
        move, notes = f"{words.amount} ({words.deviations} s.d.), {words.since(earlier)}", []
    if result.change.news and result.change.causes:  # that news starts from the last run's estimates
        move += " on today's estimates"
    return "; ".join(filter(None, [move, *notes, standing(result, shown)]))


def monitor_notice(monitor: Monitor | None) -> str | None:
    """An alarm, a gap that is far out, or a monitor to renew. Any other has nothing to say."""
    if monitor is None:
        return None
    if monitor.alarm or monitor.far_out_since:
        return monitor_label(monitor)
    if monitor.state == "ended":
        return f"Ended in {monitor.until}, so renew it"
    return f"Ends in {monitor.until}, so renew it" if monitor.state == "quiet" and monitor.near_end else None


def monitor_cell(result: RelationResult, series: Sequence[SeriesState]) -> str | None:
    notice = monitor_notice(result.monitor)
    return notice and "; ".join([notice, *monitor_notes(result, variable_units(result.config, _by_id(series)))])


def _by_id(series: Sequence[SeriesState]) -> dict[str, SeriesState]:
    return {state.id: state for state in series}
