"""Alerts: once for each event, and kept until every address has had them.

The state is a file of its own, so that a run that cannot open the warehouse can still say so.
"""

import json
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

from pydantic import BaseModel

from comove.alerts.delivery import call, deliver
from comove.base.atomic import write_text
from comove.base.errors import UsageError
from comove.base.formatting import VERDICT_WORDS, counted, p_equals
from comove.base.hashing import hash_of
from comove.base.outputs import ALERTS, WAREHOUSE
from comove.base.ownership import ClashError, lock_at
from comove.config.job import Job
from comove.records.results import RelationResult

logger = logging.getLogger(__name__)

LOCK_NAME = ".comove-alerts.lock"
LOCK_SECONDS = 60
PLACEHOLDER = r"\$\{(\w+)\}"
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
    return _stored_state(folder) or AlertState()


def foreign_state(folder: Path) -> list[Path]:
    """Beside a warehouse, a file that cannot be read is taken for a damaged one, and is set aside when need be."""
    path = folder / ALERTS
    damaged = path.is_file() and (folder / WAREHOUSE).exists() and not _is_json(path)
    return [path] if os.path.lexists(path) and not (_stored_state(folder) or damaged) else []


def _is_json(path: Path) -> bool:
    with suppress(ValueError):
        json.loads(path.read_bytes())
        return True
    return False


def _stored_state(folder: Path) -> AlertState | None:
    with suppress(OSError, ValueError):
        state = AlertState.model_validate_json((folder / ALERTS).read_bytes())
        if state.model_fields_set >= {"version", "announced", "outbox"}:
            return state
    return None


@contextmanager
def _own_turn(folder: Path) -> Iterator[None]:
    """A run that cannot get the run's lock alerts too. Better a repeated alert than none, so this never fails."""
    with ExitStack() as stack:
        with suppress(OSError, ClashError):  # a time-out is an OSError
            if folder.is_dir():
                stack.enter_context(lock_at(folder / LOCK_NAME).acquire(timeout=LOCK_SECONDS))
        yield


def notify(job: Job, results: Iterable[RelationResult], problems: Mapping[str, str]) -> None:
    """`problems` are all that are open now; one that has gone and comes back is a new event."""
    with _own_turn(job.out):
        state = load_state(job.out)
        alerts = [alert for result in results if (alert := _verdict_alert(state, result))]
        begun = (key for key in problems if key not in state.open_problems)
        alerts += [Alert(title=_title(key), body=problems[key]) for key in begun]
        state.open_problems, state.run_failure = list(problems), None
        _send(job, state, alerts)


def notify_failure(job: Job, reason: str, *, record: bool = True) -> None:
    """Without `record` nothing is written, so the next failure is announced again."""
    with _own_turn(job.out) if record else ExitStack():
        state = load_state(job.out)
        alerts = [] if state.run_failure else [Alert(title="The run failed", body=reason)]
        state.run_failure = reason or "No reason was given."
        _send(job, state, alerts, record=record)


def send_heartbeat(job: Job) -> None:
    """Its absence is the alarm, at the service that expects it."""
    if url := job.config.alerts.heartbeat:
        address = _filled_in(job, url)
        if not (address and call(address)):
            logger.warning("The heartbeat address did not take the call.")


def _title(key: str) -> str:
    kind, _, subject = key.partition(":")
    titles = {
        "refused": "New data for {} was refused",
        "unavailable": "{} could not be fetched",
        "stale": "{} has gone stale",
        "relation": "Relation {} failed",
        "screen": "Screen {} failed",
        "interrupted": "Run {} was interrupted",
        "displaced": "The report's {} is out of date",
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


def _filled_in(job: Job, url: str) -> str | None:
    """With each ${NAME} from the environment or .env; None if one is not set."""
    try:
        values = {name: job.setting(name) for name in re.findall(PLACEHOLDER, url)}
    except UsageError as error:
        logger.warning("%s", error)
        return None
    if unset := [name for name, value in values.items() if value is None]:
        logger.warning("An address needs %s, which is set neither in the environment nor in .env.", ", ".join(unset))
        return None
    return re.sub(PLACEHOLDER, lambda found: values[found[1]] or "", url)


def _send(job: Job, state: AlertState, alerts: list[Alert], *, record: bool = True) -> None:
    addresses = {hash_of(url): url for url in job.config.alerts.urls}
    state.outbox += alerts if addresses else []
    if record:
        _save(job.out, state)
    for position, (key, url) in enumerate(addresses.items(), start=1):
        waiting = [alert for alert in state.outbox if key not in alert.delivered_to]
        if not waiting:
            continue
        title = f"comove: {waiting[0].title if len(waiting) == 1 else counted(len(waiting), 'alert')}"
        body = "\n\n".join([*(f"{alert.title}. {alert.body}" for alert in waiting), f"Reports: {job.out / 'reports'}"])
        if (address := _filled_in(job, url)) and deliver(address, title, body):
            for alert in waiting:
                alert.delivered_to.append(key)
            state.outbox = [alert for alert in state.outbox if addresses.keys() - alert.delivered_to]
            if record:
                _save(job.out, state)
        else:
            logger.warning(
                "Could not send %s to address %d; the next run tries again.",
                counted(len(waiting), "alert"),
                position,
            )


def _save(folder: Path, state: AlertState) -> None:
    path = folder / ALERTS
    if foreign_state(folder):
        return
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if path.exists() and not _stored_state(folder):
            names = (path.with_stem(f"alerts.damaged-{number}") for number in count(1))
            aside = path.rename(next(name for name in names if not os.path.lexists(name)))
            logger.warning("%s was damaged, and is kept as %s. Open problems are announced again.", path, aside.name)
        write_text(path, state.model_dump_json(indent=1))
    except OSError as error:  # a full disk is the very thing to announce, so sending goes on
        logger.warning("Could not save the state of alerts: %s", error)
