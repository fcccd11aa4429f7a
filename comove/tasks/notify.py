"""Alerts: once for each event, and kept until every address has had them.

The state is a file of its own, so that a run that cannot open the warehouse can still say so.
"""

import logging
from collections.abc import Iterable, Mapping
from pathlib import Path
from string import Template

from pydantic import BaseModel, ValidationError

from comove.atomic import write_text
from comove.delivery import deliver
from comove.formatting import VERDICT_WORDS, counted, p_equals
from comove.hashing import hash_of
from comove.job import Job
from comove.results import RelationResult

logger = logging.getLogger(__name__)

STATE_NAME = "alerts.json"
CLEARLY_BELOW, CLEARLY_ABOVE = 0.01, 0.10
PERSISTED_OBSERVATIONS = 2


class Alert(BaseModel):
    title: str
    body: str
    delivered_to: list[str] = []


class Candidate(BaseModel):
    """A changed verdict that is too near the threshold to announce yet."""

    verdict: str
    sample_ends: list[str] = []


class AlertState(BaseModel):
    version: int = 1
    announced: dict[str, str] = {}
    candidates: dict[str, Candidate] = {}
    open_problems: list[str] = []
    run_failure: str | None = None
    outbox: list[Alert] = []


def load_state(folder: Path) -> AlertState:
    path = folder / STATE_NAME
    try:
        return AlertState.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return AlertState()
    except ValidationError:
        logger.warning("%s is damaged, so alerts start afresh and open problems are announced again.", path)
        return AlertState()


def notify(job: Job, results: Iterable[RelationResult], problems: Mapping[str, str]) -> None:
    """`problems` are all that are open now; one that has gone and comes back is a new event."""
    state = load_state(job.out)
    alerts = [alert for result in results if (alert := _verdict_alert(state, result))]
    alerts += [Alert(title=_title(key), body=text) for key, text in problems.items() if key not in state.open_problems]
    state.open_problems, state.run_failure = list(problems), None
    _send(job, state, alerts)


def notify_failure(job: Job, reason: str) -> None:
    state = load_state(job.out)
    alerts = [] if state.run_failure else [Alert(title="The run failed", body=reason)]
    state.run_failure = reason or "No reason was given."
    _send(job, state, alerts)


def _title(key: str) -> str:
    kind, _, subject = key.partition(":")
    titles = {
        "refused": "New data for {} was refused",
        "unavailable": "{} could not be fetched",
        "stale": "{} has gone stale",
        "relation": "Relation {} failed",
        "screen": "Screen {} failed",
        "interrupted": "Run {} was interrupted",
    }
    return titles[kind].format(subject)


def _verdict_alert(state: AlertState, result: RelationResult) -> Alert | None:
    """Looking every night inflates false alarms, so a change must be clear or must persist."""
    if result.verdict == "failed":
        return None
    announced = state.announced.setdefault(result.name, result.verdict)
    candidate = state.candidates.pop(result.name, None)
    if result.verdict == announced:
        return None
    if candidate is None or candidate.verdict != result.verdict:
        candidate = Candidate(verdict=result.verdict)
    candidate.sample_ends = sorted({*candidate.sample_ends, str(result.end)})
    clear = result.pvalue is not None and not CLEARLY_BELOW < result.pvalue < CLEARLY_ABOVE
    if not clear and len(candidate.sample_ends) <= PERSISTED_OBSERVATIONS:
        state.candidates[result.name] = candidate
        return None
    state.announced[result.name] = result.verdict
    now = VERDICT_WORDS[result.verdict].lower() + (f" ({p_equals(result.pvalue)})" if result.pvalue else "")
    causes = ", ".join(cause.replace("_", " ") for cause in result.change.causes)
    return Alert(
        title=f"The verdict on {result.name} changed",
        body=f"{result.title} went from {VERDICT_WORDS[announced].lower()} to {now}."
        + (f" Causes: {causes}." if causes else ""),
    )


class _Settings(dict[str, str]):
    """Looks up ${NAME} in the environment and in .env."""

    def __init__(self, job: Job) -> None:
        self.job = job

    def __missing__(self, name: str) -> str:
        return self.job.setting(name) or f"${{{name}}}"


def _send(job: Job, state: AlertState, alerts: list[Alert]) -> None:
    addresses = {hash_of(url): url for url in job.config.alerts.urls}
    state.outbox += alerts if addresses else []
    _save(job, state)
    for position, (key, url) in enumerate(addresses.items(), start=1):
        waiting = [alert for alert in state.outbox if key not in alert.delivered_to]
        if not waiting:
            continue
        title = f"comove: {waiting[0].title if len(waiting) == 1 else counted(len(waiting), 'alert')}"
        body = "\n\n".join([*(f"{alert.title}. {alert.body}" for alert in waiting), f"Reports: {job.out / 'reports'}"])
        if deliver(Template(url).safe_substitute(_Settings(job)) if "${" in url else url, title, body):
            for alert in waiting:
                alert.delivered_to.append(key)
            state.outbox = [alert for alert in state.outbox if addresses.keys() - alert.delivered_to]
            _save(job, state)
        else:
            logger.warning(
                "Could not send %s to address %d; the next run tries again.",
                counted(len(waiting), "alert"),
                position,
            )


def _save(job: Job, state: AlertState) -> None:
    try:
        write_text(job.out / STATE_NAME, state.model_dump_json(indent=1))
    except OSError as error:  # a full disk is the very thing to announce, so sending goes on
        logger.warning("Could not save the state of alerts: %s", error)
