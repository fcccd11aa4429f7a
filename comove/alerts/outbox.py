"""Sending alerts: once for each event, and kept until every address has had them."""

import logging
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial

from comove.alerts.delivery import Address, call
from comove.alerts.messages import Courier
from comove.alerts.state import Alert, AlertState, exclusive_turn, load_state, save_state
from comove.base.errors import UsageError
from comove.base.formatting import counted
from comove.base.hashing import hash_of
from comove.config.addresses import is_deliverable, page_address
from comove.config.environment import filled_in
from comove.config.job import Job

logger = logging.getLogger(__name__)


def notify_failure(job: Job, reason: str, *, record: bool = True) -> None:
    """Announce that a run has failed. Without `record` nothing is written, so the next failure is announced again."""
    with exclusive_turn(job.out) if record else ExitStack():
        state = load_state(job.out)
        alerts = [] if state.run_failure else [Alert(title="The run failed", body=reason)]
        state.run_failure = reason or "No reason was given."
        send(job, state, alerts, record=record)


def send_heartbeat(job: Job) -> None:
    """Call the heartbeat's address. The service behind it raises the alarm when the calls stop."""
    if not (url := job.config.alerts.heartbeat):
        return
    if waiting_alerts(job, load_state(job.out)):
        logger.warning("The heartbeat is withheld while alerts wait to be sent.")
    elif not ((address := _filled_in(job, url)) and call(address)):
        logger.warning("The heartbeat address did not take the call. Check that it is the one that the service gave.")


def waiting_alerts(job: Job, state: AlertState) -> list[Alert]:
    """The alerts that an address in today's config has not had."""
    addresses = {hash_of(url) for url in job.config.alerts.urls}
    return [alert for alert in state.outbox if addresses.difference(alert.delivered_to)]


def _filled_in(job: Job, url: str) -> str | None:
    try:
        return filled_in(url, job.folder)[0]
    except UsageError as error:
        logger.warning("%s", error)
        return None


def _usable_address(job: Job, url: str, position: int) -> Address | None:
    """An address with a ${NAME} could not be checked when the config was read."""
    if (address := _filled_in(job, url)) is None:
        return None
    if not is_deliverable(address):
        logger.warning(
            "Address %d, filled in from the environment, is not a webhook or a URL that Apprise knows.", position
        )
        return None
    return Address(address)


def has_email_address(job: Job) -> bool:
    """One that cannot be filled in is reported when it is sent to."""
    for url in job.config.alerts.urls:
        with suppress(UsageError):
            if Address(filled_in(url, job.folder)[0]).takes_letters:
                return True
    return False


def _where_to_read(job: Job, alerts: Sequence[Alert]) -> str:
    """The one page that the alerts are about, or else the overview. The note's readers have no use for a folder."""
    if not (url := job.config.report.url):
        return "" if alerts[0].is_note else f"Reports: {job.out / 'reports'}"
    places = {alert.page or "index.html" for alert in alerts}
    if len(places) > 1:  # a system's named relations have their places on one page
        places = {place.partition("#")[0] for place in places}
    return f"Report: {page_address(url, places.pop() if len(places) == 1 else 'index.html')}"


def send(job: Job, state: AlertState, alerts: list[Alert], *, record: bool = True) -> None:
    addresses = {hash_of(url): url for url in job.config.alerts.urls}
    state.outbox += alerts if addresses else []
    if record:
        save_state(job.out, state)
    for position, (key, url) in enumerate(addresses.items(), start=1):
        waiting = [alert for alert in state.outbox if key not in alert.delivered_to]
        if waiting and (address := _usable_address(job, url, position)):
            for arrived in Courier(address, partial(_where_to_read, job)).deliver(waiting):
                for alert in arrived:
                    alert.delivered_to.append(key)
                state.outbox = waiting_alerts(job, state)
                if record:
                    save_state(job.out, state)
        if missed := sum(key not in alert.delivered_to for alert in waiting):
            logger.warning(
                "Could not send %s to address %d; the next run tries again.", counted(missed, "alert"), position
            )
