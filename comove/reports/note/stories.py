"""The night's news, the gravest first, each with the few words that could be a message's subject."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass

from comove.base.formatting import counted, listed
from comove.records.groups import GroupResult, MemberResult
from comove.records.results import GapResult, RelationResult, SeriesState
from comove.records.units import variable_units
from comove.reports.direction import move_of
from comove.reports.overview.changes import deviations_moved, is_major, news_move, title_among
from comove.reports.overview.page import Overview
from comove.reports.rendering import Links
from comove.reports.words.narrative import CAUSE_WORDS, verdict_changed

LONGEST_TITLE = 60
VERBS = {"opening": "widens", "closing": "narrows", "crossed zero": "goes"}


@dataclass(frozen=True)
class Story:
    """`gist` follows the title in a subject, and `moved` is in standard deviations of the gap."""

    title: str
    page: str
    text: str
    gist: str
    is_major: bool
    moved: float


def stories_of(overview: Overview, series: Mapping[str, SeriesState]) -> list[Story]:
    tested = overview.tested
    stories = [
        Story(
            title=title_among(item.result, tested),
            page=Links().relation(item.result),
            text=item.headline,
            gist=_gist_of_relation(item.result, series),
            is_major=item.major,
            moved=deviations_moved(item.result),
        )
        for item in overview.changes
    ]
    stories += [
        _of_group(row.result, title_among(row.result, tested), row.headline, series)
        for row in overview.groups
        if row.headline
    ]
    return sorted(stories, key=lambda story: (story.is_major, story.moved), reverse=True)


def gravity(result: RelationResult | GroupResult) -> tuple[bool, float]:
    """Whether its news is major, and how far it moved a gap."""
    if isinstance(result, RelationResult):
        return is_major(result), deviations_moved(result)
    mover = main_mover(result)
    return result.verdict_changed, deviations_moved(mover) if mover else 0.0


def main_mover(group: GroupResult) -> MemberResult | None:
    return max((member for member in group.tested_members if member.change.news), key=deviations_moved, default=None)


def subject_of(stories: list[Story]) -> str:
    first, *others = stories
    title = " ".join(first.title.split())
    if len(title) > LONGEST_TITLE:
        title = textwrap.wrap(title, LONGEST_TITLE)[0] + "…"
    more = f" ({counted(len(others), 'more change')})" if others else ""
    return f"{title}: {first.gist}{more}"


def _gist_of_relation(result: RelationResult, series: Mapping[str, SeriesState]) -> str:
    if verdict_changed(result):
        return _new_verdict(result)
    if result.new_alarm:
        return "the monitor raised an alarm"
    move = None if result.shows_rotation else _move_in_words(result, series)
    return f"the gap {move}" if move else _causes(result)


def _of_group(group: GroupResult, title: str, text: str, series: Mapping[str, SeriesState]) -> Story:
    mover = main_mover(group)
    if group.verdict_changed:
        gist = _new_verdict(group)
    elif mover and (move := _move_in_words(mover, series)):
        gist = f"the gap of {mover.member} {move}"
    else:
        gist = _causes(group)
    return Story(title, Links.path("groups", group.name), text, gist, *gravity(group))


def _new_verdict(result: RelationResult | GroupResult) -> str:
    if result.verdict == "failed":
        return "it could not be tested"
    return f"the verdict is now “{result.verdict_words.lower()}”"


def _move_in_words(result: GapResult, series: Mapping[str, SeriesState]) -> str | None:
    """None unless the figures that a page shows have changed."""
    shown, gap = result.shown, news_move(result)
    if not (shown and gap) or shown.badly_scaled:
        return None
    move = move_of(gap.after, gap.before, variable_units(result.config, series)[shown.variable])
    return None if move.direction == "steady" else f"{VERBS[move.direction]} to {move.amount}, from {move.before}"


def _causes(result: RelationResult | GroupResult) -> str:
    return listed(CAUSE_WORDS[cause].lower() for cause in result.change.causes) or "a new reading"
