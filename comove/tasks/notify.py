"""Announce what a run has changed."""

import logging
from collections.abc import Iterable, Mapping

from comove.alerts.events import group_alerts, relation_alerts
from comove.alerts.outbox import has_email_address, send
from comove.alerts.problems import problem_alerts
from comove.alerts.state import Alert, Letter, exclusive_turn, load_state
from comove.base.formatting import listed
from comove.base.writing.outputs import NOTE
from comove.config.addresses import page_address
from comove.config.job import Job
from comove.records.groups import GroupResult, MemberResult
from comove.records.outcome import Outcome
from comove.records.results import RelationResult
from comove.reports.note.digest import digest
from comove.reports.note.page import Note, as_email
from comove.reports.rendering import Links, renderer_of

logger = logging.getLogger(__name__)


def notify(
    job: Job,
    results: Iterable[RelationResult],
    problems: Mapping[str, str],
    note: Alert | None = None,
    groups: Iterable[GroupResult] = (),
) -> None:
    """Announce what has changed.

    `problems` are all that are open now; one that has gone and comes back is a new event.
    """
    _warn_of_idle_keys(job)
    with exclusive_turn(job.out):
        state = load_state(job.out)
        alerts = [
            alert
            for result in results
            for alert in relation_alerts(state, result, with_news=not note, page_of=Links().relation)
        ]
        alerts += [
            alert.model_copy(update={"page": alert.page or Links.path("groups", group.name)})
            for group in groups
            for alert in group_alerts(state, group, with_news=not note, page_of=_page_of_member)
        ]
        alerts += problem_alerts({key: text for key, text in problems.items() if key not in state.open_problems})
        alerts += [note] if note else []
        state.open_problems, state.run_failure = list(problems), None
        send(job, state, alerts)


def note_to_send(job: Job, outcome: Outcome, note: Note) -> Alert | None:
    """None without `alerts.digest`, and on a night without news. Pictures are drawn only for email."""
    if not (job.config.alerts.digest and note.subject):
        return None
    letter, url = None, job.config.report.url
    if has_email_address(job):
        html, pictures = as_email(note, renderer_of(job), lambda place: url and page_address(url, place))
        letter = Letter(html=html, pictures=pictures)
    return Alert(title=note.subject, body="\n\n".join(digest(outcome)), page=NOTE, is_note=True, letter=letter)


def _page_of_member(member: MemberResult) -> str | None:
    return Links().member(member.name, member.member)


def _warn_of_idle_keys(job: Job) -> None:
    config = job.config
    keys = {
        "alert_gap": any(tested.alert_gap for section in (job.relations, job.groups) for tested in section.values()),
        "alerts.digest": config.alerts.digest,
        "report.url": config.report.url,
    }
    if not config.alerts.urls and (idle := [key for key, value in keys.items() if value]):
        logger.warning("%s can have no effect, since alerts.urls names no address.", listed(idle))
