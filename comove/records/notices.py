"""Warnings and problems as they are shown: a cause that many series share is said once."""

import re
from collections.abc import Iterable, Mapping, Sequence

from comove.base.formatting import abridged
from comove.base.periods import period_label
from comove.records.results import STALE, Check, SeriesState, series_warning

# Two series are as quickly read in two sentences.
FEWEST_JOINED = 3
MOST_NAMED = 20
SUBJECT = "\0"


def without_subject(text: str, subject: str) -> str:
    """The text with a blank for its subject, so that two texts with one cause are equal."""
    return re.sub(rf"(?<!\w){re.escape(subject)}(?!\w)", SUBJECT, text)


def said_of_all(cause: str, subjects: Sequence[str]) -> str:
    """One text for several subjects, from a `cause` that `without_subject` has made."""
    if SUBJECT not in cause and subjects[1:]:
        return f"{abridged(subjects, MOST_NAMED)}: {cause}"
    text = cause.replace(SUBJECT, subjects[0])
    return f"{text} The same holds for {abridged(subjects[1:], MOST_NAMED)}." if subjects[1:] else text


def said_once(texts: Iterable[tuple[str, str]]) -> list[str]:
    """Merge the texts that differ only in their subject. `texts` are pairs of a subject and a text about it."""
    subjects: dict[str, list[str]] = {}
    for subject, text in dict.fromkeys(texts):
        subjects.setdefault(without_subject(text, subject), []).append(subject)
    lines = []
    for cause, names in subjects.items():
        # Lines to paste into the config differ in earnest.
        if len(names) >= FEWEST_JOINED and "\n" not in cause:
            lines.append(said_of_all(cause, names))
        else:
            lines += [cause.replace(SUBJECT, name) for name in names]
    return list(dict.fromkeys(lines))


def fallback_caveats(fallback: Mapping[str, str]) -> list[str]:
    return said_once((key, f"This uses the last good data stored for {key}. {why}") for key, why in fallback.items())


def staleness(states: Iterable[SeriesState]) -> list[str]:
    """A sentence for each stale series, or one for them all."""
    stale = [state for state in states if state.stale]
    if joint := joint_staleness(stale):
        return [joint.detail]
    return [check.detail for state in stale for check in state.checks if check.name == STALE]


def joint_staleness(states: Iterable[SeriesState]) -> Check | None:
    """One warning for all the stale series, if there are several."""
    stale = [state for state in states if state.stale]
    if len(stale) < FEWEST_JOINED:
        return None
    by_period: dict[str, list[str]] = {}
    for state in stale:
        assert state.last_date
        by_period.setdefault(period_label(state.last_date, state.frequency or "daily"), []).append(state.id)
    ends = "; ".join(f"{period} for {abridged(sorted(ids), MOST_NAMED)}" for period, ids in sorted(by_period.items()))
    detail = f"{len(stale):,} series are stale. Their last values are those of {ends}."
    advice = "See whether they were discontinued; `comove search` can find successors. For a closed sample, set end."
    return series_warning(stale[0].id, STALE, detail, advice)
