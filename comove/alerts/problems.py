"""Problems that have begun, as alerts that give each cause once."""

import re
from collections.abc import Mapping, Sequence

from comove.alerts.state import Alert
from comove.base.formatting import listed

# For one subject, and for several.
TITLES = {
    "refused": ("New data for {} was refused", "New data for {} series was refused"),
    "unavailable": ("{} could not be fetched", "{} series could not be fetched"),
    "stale": ("{} has gone stale", "{} series have gone stale"),
    "relation": ("Relation {} failed", "{} relations failed"),
    "group": ("Group {} failed", "{} groups failed"),
    "screen": ("Screen {} failed", "{} screens failed"),
    "interrupted": ("Run {} was interrupted", "{} runs were interrupted"),
    "displaced": ("The report's {} is out of date", "{} of the report's files are out of date"),
}
MOST_NAMED = 20
SUBJECT = "\0"


def problem_alerts(problems: Mapping[str, str]) -> list[Alert]:
    """Problems that differ only in their subject share an alert. So does a relation that failed for their sake."""
    causes: dict[tuple[str, str], list[str]] = {}
    casualties: dict[tuple[str, str], list[str]] = {}
    cause_of: dict[str, tuple[str, str]] = {}
    for key, text in sorted(problems.items(), key=lambda item: item[0].startswith("relation:")):
        kind, _, subject = key.partition(":")
        sentences = re.split(r"(?<=[.?]) ", text)
        if kind == "relation" and all(sentence in cause_of for sentence in sentences):
            casualties.setdefault(cause_of[sentences[0]], []).append(subject)
            continue
        # A relation's text does not name it, and its name may be any word.
        named = kind not in ("relation", "group", "screen")
        cause = kind, re.sub(rf"(?<!\w){re.escape(subject)}(?!\w)", SUBJECT, text) if named else text
        causes.setdefault(cause, []).append(subject)
        cause_of |= dict.fromkeys(sentences if named else (), cause)
    return [_alert(*cause, subjects, casualties.get(cause, [])) for cause, subjects in causes.items()]


def _alert(kind: str, text: str, subjects: Sequence[str], casualties: Sequence[str]) -> Alert:
    one, several = TITLES[kind]
    if len(subjects) == 1:
        title, body = one.format(subjects[0]), text.replace(SUBJECT, subjects[0])
    else:
        title, body = several.format(len(subjects)), text.replace(SUBJECT, subjects[0])
        body = f"{body} The same holds for {_some(subjects[1:])}." if SUBJECT in text else f"{_some(subjects)}: {body}"
    return Alert(title=title, body=body + f" So {_some(casualties)} could not be tested." * bool(casualties))


def _some(names: Sequence[str]) -> str:
    return listed([*names[:MOST_NAMED], *[f"{len(names) - MOST_NAMED} more"] * (len(names) > MOST_NAMED)])
