"""Announce what a run has changed."""

from collections.abc import Iterable, Mapping

from comove.alerts.events import problem_title, relation_alerts
from comove.alerts.outbox import send
from comove.alerts.state import Alert, load_state, own_turn
from comove.config.job import Job
from comove.records.results import RelationResult


def notify(job: Job, results: Iterable[RelationResult], problems: Mapping[str, str]) -> None:
    """`problems` are all that are open now; one that has gone and comes back is a new event."""
    with own_turn(job.out):
        state = load_state(job.out)
        alerts = [alert for result in results for alert in relation_alerts(state, result)]
        begun = (key for key in problems if key not in state.open_problems)
        alerts += [Alert(title=problem_title(key), body=problems[key]) for key in begun]
        state.open_problems, state.run_failure = list(problems), None
        send(job, state, alerts)
