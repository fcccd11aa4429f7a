"""A group's news, in plain English."""

from collections.abc import Collection, Iterator, Mapping

from comove.base.formatting import counted, listed
from comove.base.periods import period_label
from comove.records.changes import GapMove
from comove.records.gap_parts import edit_of
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.records.units import Unit, capitalised, gap_unit
from comove.tasks.changes.member_gaps import GAP_KEYS
from comove.tasks.changes.news import SMALLEST_SHARE, new_units, shares_in_words

MOST_NAMED, MOVES_NAMED = 6, 3
DATA, CONFIG, SOFTWARE = "data", "config edit", "new software"


def group_news(group: GroupResult, series: Mapping[str, SeriesState]) -> str | None:
    """Which members' data changed, whose samples end earlier, and whose gaps moved most."""
    change, sentences = group.change, []
    if change.new_periods:
        sentences.append(f"New data for {_some(change.new_periods)}{_reach(group)}.")
    if change.revised_periods:
        sentences.append(f"Revised data for {_some(change.revised_periods)}.")
        relations = group.config.relations
        sentences += new_units((key for name in change.revised_periods for key in relations[name].series_ids), series)
    if group.analysis:
        unit = gap_unit(group, series)
        sentences += [*_moves(group, unit), *_earlier_ends(group, unit)]
        if change.joined:
            sentences.append(f"Now tested: {_some(change.joined)}.")
        if change.left:
            sentences.append(f"No longer tested: {_some(change.left)}.")
    return " ".join(sentences) or None


def _reach(group: GroupResult) -> str:
    """How far the new data take the samples. Data may also be new at a sample's start."""
    change, ends = group.change, set()
    for name in change.new_periods:
        move, end = change.gaps.get(name), group.samples[name].end
        if end and not (move and move.before_period == move.after_period):
            ends.add(end)
    if not ends:
        return ""
    return f", {'at most ' if len(ends) > 1 else ''}to {period_label(max(ends), group.config.frequency)}"


def _moves(group: GroupResult, unit: Unit) -> Iterator[str]:
    """The largest moves, with their causes wherever the data are not the only one."""
    moves = {
        name: move
        for name, move in sorted(group.change.gaps.items(), key=lambda entry: -abs(entry[1].after - entry[1].before))
        if not move.last_shown and _amount(move.before, unit) != _amount(move.after, unit)
    }
    parts = {name: _parts(group, name, move) for name, move in list(moves.items())[:MOVES_NAMED]}
    causes = list(dict.fromkeys(cause for named in parts.values() for cause in named))
    phrases = []
    for name, named in parts.items():
        move = moves[name]
        since = f" in {move.before_period}" if move.before_period != move.after_period else ""
        shares = ""
        if len(causes) > 1:
            shares = shares_in_words(named, unit) if len(named) > 1 else f" ({listed(named)})"
        phrases.append(f"for {name} from {_amount(move.before, unit)}{since} to {_amount(move.after, unit)}{shares}")
    if not phrases:
        return
    words = f"{'most ' if len(moves) > MOVES_NAMED else ''}{listed(phrases)}"
    if len(causes) > 1 or causes == [DATA]:
        yield f"The gap moved {words}."
    else:
        keys = [key for key in group.change.config_keys if key in GAP_KEYS]
        yield f"{capitalised(edit_of(keys) if causes == [CONFIG] else causes[0])} moved the gap {words}."


def _parts(group: GroupResult, name: str, move: GapMove) -> dict[str, float]:
    """The parts of a member's move that are worth naming. Causes that could not be told apart are named together."""
    change, known, unknown = group.change, {}, []
    if name in change.new_periods or name in change.revised_periods:
        unknown.append(DATA)
    for cause, is_present, part in (
        (CONFIG, {*GAP_KEYS} & {*change.config_keys}, move.from_config),
        (SOFTWARE, change.software, move.from_software),
    ):
        if is_present and part is None:
            unknown.append(cause)
        elif is_present and part:
            known[cause] = part
    parts = known | {listed(unknown) or DATA: move.after - move.before - sum(known.values())}
    least = SMALLEST_SHARE * max(map(abs, parts.values()))
    return {cause: part for cause, part in parts.items() if abs(part) > least}


def _amount(gap: float, unit: Unit) -> str:
    return unit.amount(gap, signed=True, short=True)


def _earlier_ends(group: GroupResult, unit: Unit) -> Iterator[str]:
    """A member whose sample ends earlier shows another period's gap, which is no move."""
    members: dict[tuple[str | None, str], list[str]] = {}
    for name, move in group.change.gaps.items():
        if move.last_shown:
            members.setdefault((move.after_period, move.last_shown.period), []).append(name)
    if len(members) > MOVES_NAMED:
        names = [name for alike in members.values() for name in alike]
        ends = [period for period, _ in members if period]
        last = max(period for _, period in members)
        yield (
            f"The samples of {_some(names)} now end earlier, in {min(ends)} at the earliest, where they ran as far as "
            f"{last}. So their gaps are those of earlier periods."
        )
        return
    for (period, old_period), names in members.items():
        move = group.change.gaps[names[0]]
        if len(names) > 1:
            yield f"The samples of {_some(names)} now end in {period} instead of {old_period}."
            yield f"So their gaps are those of {period}."
        elif move.last_shown:
            now, last = (_amount(gap, unit) for gap in (move.after, move.last_shown.value))
            yield (
                f"The sample of {names[0]} now ends in {period} instead of {old_period}. So its gap, {now}, is that of "
                f"{period}; the last run's {last} was that of {old_period}."
            )


def _some(names: Collection[str]) -> str:
    return listed(names) if len(names) <= MOST_NAMED else counted(len(names), "member")
