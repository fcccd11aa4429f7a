"""A group's news, in plain English. It stays short however many members have news of their own."""

from collections.abc import Collection, Iterator, Mapping, Sequence

from comove.base.formatting import counted, listed
from comove.base.periods import period_label, when
from comove.records.changes import GapChange, ReadingChange
from comove.records.gap_parts import edit_of
from comove.records.groups import GroupResult, MemberResult
from comove.records.reading_words import quoted_move
from comove.records.results import SeriesState
from comove.records.units import Unit, example_of, gap_unit
from comove.tasks.changes.news import earlier_gap, estimates_in_words, gap_amount, named_parts, new_units, verb_of

MOST_NAMED, MOVES_NAMED = 6, 3
# Beside a move's largest part, another is named if it is at least this share of that.
MAIN_SHARE = 0.5
# A move of fewer standard deviations of the gap is left to the member's own news.
LEAST_MOVE = 0.05


def group_news(group: GroupResult, series: Mapping[str, SeriesState]) -> str | None:
    """Which members' data changed, whose samples end earlier, and whose readings moved most."""
    change, sentences = group.change, []
    if with_new_data := [name for name in change.new_periods if name not in group.left_out]:
        sentences.append(f"New data for {_some(with_new_data)}{_reach(group, with_new_data)}.")
    if change.revised_periods:
        sentences.append(f"Revised data for {_some(change.revised_periods)}.")
        relations = group.config.relations
        sentences += new_units((key for name in change.revised_periods for key in relations[name].series_ids), series)
    if group.analysis:
        unit = gap_unit(group, series)
        members = [group.member(name) for name, value in group.values.items() if value.change.news]
        sentences += [*_moves(group, members, unit), *_earlier_ends(group, unit), *_earlier_readings(members)]
        if change.joined:
            sentences.append(f"Now tested: {_some(change.joined)}.")
        if change.left:
            sentences.append(f"No longer tested: {_some(change.left)}.")
        if change.estimates:
            sentences.append(estimates_in_words(change.estimates, example_of(group), change.software, False))
        if with_new_slopes := [member.member for member in members if member.change.estimates]:
            sentences.append(f"The slopes have moved far for {_some(with_new_slopes)}.")
    return " ".join(sentences) or None


def _reach(group: GroupResult, names: Sequence[str]) -> str:
    """How far the new data take the samples. Data may also be new at a sample's start."""
    change, ends = group.change, set()
    for name in names:
        move, end = change.gaps.get(name), group.samples[name].end
        if end and not (move and move.before_period == move.after_period):
            ends.add(end)
    if not ends:
        return ""
    return f", {'at most ' if len(ends) > 1 else ''}to {period_label(max(ends), group.config.frequency)}"


def _moves(group: GroupResult, members: Sequence[MemberResult], unit: Unit) -> Iterator[str]:
    """The largest of the moves that are news, and a count of the rest."""
    moves = [(member, move) for member in members if (move := _move_told(member)) and _is_visible(member, move, unit)]
    moves.sort(key=lambda entry: -abs(entry[1].after - entry[1].before))
    yield from (_move_in_words(member, move, unit) for member, move in moves[:MOVES_NAMED])
    if rest := moves[MOVES_NAMED:]:
        yield f"{counted(len(rest), 'more member')} moved by less."
    if any(member.fair_value and member.fair_value.inverse for member, _ in moves[:MOVES_NAMED]):
        yield f"A positive gap means {group.config.sides[0]}, and puts the quoted series below fair value."


def _move_told(member: MemberResult) -> GapChange | None:
    """That of its reading, or of its gap if it has no fair value. Going back to an earlier date is no move."""
    if member.ends_earlier and not member.latest:
        return None
    if not member.reading:
        return member.change.gap
    move = member.change.reading_news
    is_first_latest = move and move.involves_latest and not move.quoted_before  # release 1.2 gave members none
    return None if move and (move.goes_back or is_first_latest) else move


def _is_visible(member: MemberResult, move: GapChange, unit: Unit) -> bool:
    assert member.shown
    is_negligible = abs(move.after - move.before) < LEAST_MOVE * member.shown.deviation
    return not is_negligible and gap_amount(move.before, unit) != gap_amount(move.after, unit)


def _move_in_words(member: MemberResult, move: GapChange, unit: Unit) -> str:
    before, after = gap_amount(move.before, unit), gap_amount(move.after, unit)
    if move.before_period and move.before_period != move.after_period:
        before = f"{before} {when(move.before_period)}"
    subject, causes = "the gap went", _main_causes(member, move)
    if member.reading and isinstance(move, ReadingChange):
        subject = f"{quoted_move(member, member.reading, move)}, which {verb_of(move)} the gap"
        causes = [] if causes == [member.quoted_name] else causes
    through = f", mainly through {listed(causes)}" if causes else ""
    return f"For {member.member}, {subject} from {before} to {after}{through}."


def _main_causes(member: MemberResult, move: GapChange) -> list[str]:
    """The one or two largest parts that work in the direction of the move."""
    parts = {name: part / (move.after - move.before) for name, part in named_parts(member, move).items()}
    largest = sorted(parts, key=lambda name: -parts[name])[:2]
    main = [name for name in largest if parts[name] >= MAIN_SHARE * parts[largest[0]]]
    in_full = {"config edit": edit_of(move.config_keys), "values known before": "series that were published earlier"}
    return [in_full.get(name, name) for name in main]


def _earlier_readings(members: Sequence[MemberResult]) -> Iterator[str]:
    names = [
        member.member
        for member in members
        if (move := member.change.reading_news) and move.goes_back and (member.latest or not member.ends_earlier)
    ]
    if names:
        yield f"For {_some(names)} the reading is now of an earlier date."


def _earlier_ends(group: GroupResult, unit: Unit) -> Iterator[str]:
    """A member whose sample ends earlier shows another period's gap, unless it has a latest reading."""
    members: dict[tuple[str | None, str], list[str]] = {}
    for name, move in group.change.gaps.items():
        if move.last_shown:
            members.setdefault((move.after_period, move.last_shown.period), []).append(name)

    def show_their_samples(names: Collection[str]) -> bool:
        return not any(group.values[name].latest for name in names)

    if len(members) > MOVES_NAMED:
        names = [name for alike in members.values() for name in alike]
        ends = [period for period, _ in members if period]
        last = max(period for _, period in members)
        yield (
            f"The samples of {_some(names)} now end earlier, in {min(ends)} at the earliest, where they ran as far as "
            f"{last}."
        )
        if show_their_samples(names):
            yield "So their gaps are those of earlier periods."
        return
    for (period, old_period), names in members.items():
        if len(names) > 1:
            yield f"The samples of {_some(names)} now end in {period} instead of {old_period}."
            if show_their_samples(names):
                yield f"So their gaps are those of {period}."
            continue
        yield f"The sample of {names[0]} now ends in {period} instead of {old_period}."
        member = group.member(names[0])
        if not member.latest and (sentences := earlier_gap(member, member.change.gap, unit)):
            yield sentences


def _some(names: Collection[str]) -> str:
    return listed(names) if len(names) <= MOST_NAMED else counted(len(names), "member")
