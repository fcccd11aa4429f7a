"""A group's news, in plain English."""

from collections.abc import Collection, Mapping

from comove.base.formatting import counted, listed
from comove.base.periods import period_label
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.records.units import gap_unit
from comove.tasks.changes.news import new_units

MOST_NAMED, MOVES_NAMED = 6, 3


def group_news(group: GroupResult, series: Mapping[str, SeriesState]) -> str | None:
    """Which members' data changed, and whose gaps moved most."""
    change, sentences = group.change, []
    if ends := [end for name in change.new_periods if (end := group.samples[name].end)]:
        sentences.append(
            f"New data for {_some(change.new_periods)}, to {period_label(max(ends), group.config.frequency)}."
        )
    if change.revised_periods:
        sentences.append(f"Revised data for {_some(change.revised_periods)}.")
        relations = group.config.relations
        sentences += new_units((key for name in change.revised_periods for key in relations[name].series_ids), series)
    if group.analysis:
        unit, moves = gap_unit(group, series), []
        for name, move in sorted(change.gaps.items(), key=lambda entry: -abs(entry[1].after - entry[1].before)):
            before, after = (unit.amount(gap, signed=True, short=True) for gap in (move.before, move.after))
            if before != after:
                moves.append(f"for {name} from {before} to {after}")
        if moves:
            moved = "moved most" if len(moves) > MOVES_NAMED else "moved"
            sentences.append(f"The gap {moved} {listed(moves[:MOVES_NAMED])}.")
        if change.joined:
            sentences.append(f"Now tested: {_some(change.joined)}.")
        if change.left:
            sentences.append(f"No longer tested: {_some(change.left)}.")
    return " ".join(sentences) or None


def _some(names: Collection[str]) -> str:
    return listed(names) if len(names) <= MOST_NAMED else counted(len(names), "member")
