"""The alerts of `alert_gap`: a gap has passed its threshold."""

from collections.abc import Callable, Sequence

from comove.alerts.state import Alert, AlertState, rotation_key
from comove.base.formatting import abridged, counted, listed
from comove.base.periods import when
from comove.records.groups import GroupResult, MemberResult
from comove.records.reading_words import older_series
from comove.records.results import GapResult, RelationResult
from comove.records.valuation import Reading
from comove.stats.model.results import Model
from comove.stats.results import GapHistory
from comove.stats.types import FOUND

# A gap must come back to this share of its threshold before passing it is news again.
REARMED_AT = 0.7
# A group's alert gives the figures of so many members on each side.
MEMBERS_NAMED = 5


def gap_alerts(state: AlertState, result: RelationResult) -> list[Alert]:
    """One for the shown gap, and one for all those of a model with several relations and no names."""
    threshold, analysis = result.config.alert_gap, result.analysis
    if _is_cut_back(state, result) or not (threshold and analysis and (shown := analysis.shown)):
        return []
    alerts = [] if result.shows_rotation else [_shown_gap_alert(state, result, shown, threshold)]
    if analysis.model and analysis.model.is_rotation:
        alerts.append(_rotation_alert(state, result, analysis.model, threshold))
    return list(filter(None, alerts))


def members_alert(
    state: AlertState, group: GroupResult, page_of: Callable[[MemberResult], str | None], *, with_news: bool
) -> Alert | None:
    """One for all the members that have passed the threshold tonight, since a shared shock takes many past it at once.

    Only one about a single member has that member's news and page.
    """
    if not (threshold := group.config.alert_gap):
        return None
    wide = [
        member
        for member in group.tested_members
        if not _is_cut_back(state, member) and _has_passed(state, member.key, _deviations(member), threshold)
    ]
    if not wide:
        return None
    if wide[1:]:
        return Alert(
            title=f"{len(wide)} gaps of {group.name} have passed {_in_words(threshold)}",
            body=f"{group.title}: {_by_side(group, wide)} {_standing(group)}",
        )
    (member,) = wide
    above, below = group.config.sides
    side = above if _deviations(member) > 0 else below
    alert = _passed(member, f"its estimated level, so {member.member} looks {side}", threshold)
    alert.body += f" {_standing(group)}"
    if with_news and member.change.news:
        alert.body += f" {member.change.news}"
    alert.page = page_of(member)
    return alert


def _in_words(threshold: float) -> str:
    return f"{threshold:g} standard deviation{'' if threshold == 1 else 's'}"


def _by_side(group: GroupResult, wide: Sequence[MemberResult]) -> str:
    """The members above zero and those below, the widest first."""
    widest = sorted(wide, key=lambda member: -abs(_deviations(member)))
    above = [member for member in widest if _deviations(member) > 0]
    below = [member for member in widest if _deviations(member) < 0]
    sentences = []
    for side, members in zip(group.config.sides, (above, below), strict=True):
        figures = [_in_brief(member) for member in members]
        if figures:
            sentences.append(f"{abridged(figures, MEMBERS_NAMED)} {'look' if figures[1:] else 'looks'} {side}.")
    return " ".join(sentences)


def _in_brief(member: MemberResult) -> str:
    distance = f"{abs(_deviations(member)):.1f} standard deviations"
    if not (reading := member.reading):
        return f"{member.member} ({distance} {when(str(member.last_period))})"
    actual, level = reading.quoted(reading.actual), reading.quoted(reading.level)
    return f"{member.member} ({actual} {when(reading.period)} against a fair value of {level}; {distance})"


def _standing(group: GroupResult) -> str:
    """Whether the group's verdict establishes the levels that its gaps are measured from."""
    if group.verdict == "holds":
        return "The relation holds for the group: at least some members' gaps return."
    return f"Fair value is not established for this group, so a gap need not close. {group.grounds}"


def _has_passed(state: AlertState, key: str, deviations: float, threshold: float) -> bool:
    """Whether that gap is beyond the threshold, and was not announced since it last came back."""
    if (side := state.wide_gaps.get(key)) and side * deviations < REARMED_AT * threshold:
        del state.wide_gaps[key]
    if abs(deviations) < threshold or key in state.wide_gaps:
        return False
    state.wide_gaps[key] = 1 if deviations > 0 else -1
    return True


def _shown_gap_alert(state: AlertState, result: RelationResult, shown: GapHistory, threshold: float) -> Alert | None:
    if not _has_passed(state, result.key, _deviations(result), threshold):
        return None
    return _passed(result, _level(result, shown), threshold)


def _deviations(result: GapResult) -> float:
    """The gap that is watched: the reading's, or else the sample's last."""
    gap = result.reading.gap if result.reading else result.shown_gap
    assert gap
    return gap.standard_deviations


def _passed(result: GapResult, level: str, threshold: float) -> Alert:
    """`level` is what the gap is measured from."""
    reading, shown, deviations = result.reading, result.shown, _deviations(result)
    assert shown
    # The quoted series may lie on the other side of its fair value than the gap's variable does.
    is_above = reading.actual > reading.level if reading else deviations > 0
    distance = f"{abs(deviations):.1f} standard deviations {'above' if is_above else 'below'} {level}"
    body = (
        _reading(result, reading, distance) if reading else f"{result.config.label(shown.variable)} stands {distance}."
    )
    return Alert(title=f"The gap of {result.key} has passed {_in_words(threshold)}", body=f"{result.title}: {body}")


def _rotation_alert(state: AlertState, result: RelationResult, model: Model, threshold: float) -> Alert | None:
    """Only the shown gap has a latest reading. The others are those of the sample's last period."""
    assert result.analysis
    wide = []
    for position, relation in enumerate(model.relations):
        key, gap, period = rotation_key(result.name, relation.variable), relation.gap, result.analysis.end
        if position == 0 and result.shows_rotation:
            key = result.key
            if reading := result.reading:
                gap, period = reading.gap, reading.period
        if _has_passed(state, key, gap.standard_deviations, threshold):
            distance = f"{abs(gap.standard_deviations):.1f} standard deviations from its long-run level {when(period)}"
            wide.append(f"the gap measured in {result.config.label(relation.variable)} stood {distance}")
    if not wide:
        return None
    subject = f"{len(wide)} gaps of {result.name} have" if wide[1:] else f"A gap of {result.name} has"
    return Alert(
        title=f"{subject} passed {_in_words(threshold)}",
        body=f"{result.title}: {listed(wide)}. The model has {counted(model.rank, 'relation')}, and any mix of them "
        "would fit as well, so this does not say which variable is out of line. To watch gaps that have a meaning, "
        "name the relations in `long_run`; the page offers lines to paste.",
    )


def _reading(result: GapResult, reading: Reading, distance: str) -> str:
    sentences = [
        f"{result.quoted_name} stood at {reading.quoted(reading.actual)} {when(reading.period)}, against a "
        f"fair value of {reading.quoted(reading.level)}.",
        f"That is {distance}.",
        older_series(result, reading),
    ]
    return " ".join(filter(None, sentences))


def _level(result: RelationResult, shown: GapHistory) -> str:
    """What a gap is measured from, and whether that is a finding."""
    if result.config.impose:
        return f"{result.unproven_level}, which is imposed: an assumption, not a finding"
    if shown.kind == "theory":
        return f"{result.unproven_level}, which is not established"
    if result.part and result.analysis and not result.analysis.long_run[result.part].established:
        return "the level that its equation implies, which is not established"
    if result.verdict in FOUND:
        return "its long-run level"
    return "the level that the model assumes, which is not established"  # the config sets a rank


def _is_cut_back(state: AlertState, result: GapResult) -> bool:
    """Whether the gap is that of an earlier period than was last watched. It has then neither passed nor come back."""
    latest, move = result.latest, result.change.reading
    end = str(latest.date if latest else result.end)
    if (move and move.goes_back) or (result.ends_earlier and not latest):
        state.cut_back_to[result.key] = end
    elif state.cut_back_to.get(result.key) != end:
        state.cut_back_to.pop(result.key, None)
    return result.key in state.cut_back_to
