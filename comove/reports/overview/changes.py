"""What changed since the last run, the gravest first."""

from collections.abc import Iterable, Iterator, Sequence

from comove.base.formatting import abridged, counted, fixed, listed, verdict_words
from comove.records.changes import GapChange
from comove.records.groups import GroupResult
from comove.records.results import GapResult, RelationResult
from comove.reports.group.words import group_headline
from comove.reports.words.narrative import has_changed, has_news, verdict_changed

NOTHING = "Nothing has changed since the last run."
MOST_NAMED = 3


def is_major(result: RelationResult) -> bool:
    return verdict_changed(result) or result.new_alarm or bool(result.monitor and result.monitor.far_out_since)


def parts_of(results: Iterable[RelationResult]) -> list[RelationResult]:
    """The relations that have a row: each named one, and no system as such unless it has failed."""
    return [part for result in results for part in result.parts]


def changed(results: Iterable[RelationResult]) -> list[RelationResult]:
    """New verdicts, alarms and gaps that are far out, then the largest moves of the gap, then those of the p-value."""
    return sorted((result for result in results if has_news(result) or result.new_alarm), key=_size, reverse=True)


def headline(result: RelationResult) -> str:
    return " ".join(_sentences(result))


def change_lines(results: Sequence[RelationResult], groups: Sequence[GroupResult] = ()) -> list[str]:
    """A line for each relation or group that changed, or one to say that none did. First results give none."""
    results = parts_of(results)
    tested: list[RelationResult | GroupResult] = [*results, *groups]
    lines = [f"{title_among(result, tested)}: {headline(result)}" for result in changed(results)]
    lines += [f"{title_among(group, tested)}: {text}" for group in groups if (text := group_headline(group))]
    lines += software_reasons(tested)
    new = [title_among(result, tested) for result in tested if result.change.previous_verdict is None]
    if len(new) == len(tested):
        return lines
    return [*lines, f"New in this run: {listed(new)}."] if new else lines or [quiet_line(results, groups)]


def quiet_line(results: Sequence[RelationResult], groups: Sequence[GroupResult] = ()) -> str:
    """What to say of a run without news, in which latest readings may still have moved a little."""
    moved = [f"“{title_among(result, results)}”" for result in results if has_changed(result)]
    for group in groups:
        if count := sum(
            bool(value.change.reading and value.change.reading.has_moved) for value in group.values.values()
        ):
            moved.append(f"{counted(count, 'member')} of “{title_among(group, groups)}”")
    if not moved:
        return NOTHING
    return (
        f"No news since the last run. For {abridged(moved, MOST_NAMED)} the latest reading has moved, but is within a "
        "quarter of a standard deviation of the one last reported."
    )


def title_among(result: RelationResult | GroupResult, tested: Iterable[RelationResult | GroupResult]) -> str:
    """Its title, with its name if another has that title too."""
    is_shared = any(other is not result and other.title == result.title for other in tested)
    return f"{result.title} ({result.key})" if is_shared else result.title


def software_reasons(results: Iterable[RelationResult | GroupResult]) -> list[str]:
    """The reasons for changes of software, each once, since an upgrade is the same for all results."""
    return list(dict.fromkeys(filter(None, (result.change.software_reason for result in results))))


def _sentences(result: RelationResult) -> Iterator[str]:
    change = result.change
    if change.previous_verdict and verdict_changed(result):
        before, now = (
            verdict_words(change.previous_verdict, alone=result.config.alone).lower(),
            result.verdict_words.lower(),
        )
        yield f"The verdict changed from “{before}” to “{now}”."
    if result.new_alarm and (alarm := result.first_alarm):
        yield f"The monitor raised an alarm for {alarm.period}: the relation may have broken or shifted.{alarm.origin}"
    if (monitor := result.monitor) and monitor.far_out_since and monitor.gap:
        deviations = fixed(monitor.gap.standard_deviations, 1, signed=True)
        yield f"At the estimates from before {monitor.start} the gap is far out, at {deviations} standard deviations."
    if change.news:
        yield change.news
    elif change.has_data_causes:  # as in a result of release 1.0
        yield "Its data changed."
    if change.config_keys:
        yield f"The config changed in {listed(change.config_keys)}."
    if change.software:
        yield f"The software changed: {listed(change.software)}."


def news_move(result: GapResult) -> GapChange | None:
    """The move that its news tells of. A reading of an earlier period than the last run's is no move."""
    if move := result.change.reading_news:
        return None if move.goes_back else move
    return None if result.ends_earlier else result.change.gap


def deviations_moved(result: GapResult) -> float:
    """Gaps have different units, so their moves are compared in standard deviations."""
    move, gap = news_move(result), result.shown_gap or (result.shown and result.shown.gap)
    return abs((move.after - move.before) * gap.standard_deviations / gap.value) if move and gap and gap.value else 0.0


def _size(result: RelationResult) -> tuple[bool, float, float]:
    pvalue = result.change.pvalue
    return is_major(result), deviations_moved(result), abs(pvalue.after - pvalue.before) if pvalue else 0.0
