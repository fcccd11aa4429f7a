"""Sending one message to one address. Addresses hold secrets, so none is ever logged."""

import logging
import re
import time
from collections.abc import Callable
from enum import Enum, auto
from typing import Any

from comove.alerts.services import Service
from comove.alerts.state import Letter
from comove.alerts.webhooks import Webhook
from comove.base.certificates import CERTIFICATE_ADVICE
from comove.base.errors import SourceError
from comove.config.addresses import apprise_plugins
from comove.sources.http import exchange
from comove.sources.http.errors import UntrustedServerError

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 15
# Apprise does not say why a message failed. One that took this long got no answer.
SILENCE_SECONDS = 3
SEE_OTHER = 303
# These statuses are about the address, whatever the message.
DOWN_STATUSES = {401, 404, 405, 410, 429, 502, 503, 504}
# Healthchecks answers a mistyped address, or too many calls, with 200 and "OK (not found)" or "OK (rate limited)".
IGNORED_CALL = rb"\s*OK \(.+\)\s*"


class Reply(Enum):
    TAKEN = auto()
    REFUSED = auto()
    DOWN = auto()


class Address:
    """An address that Apprise knows is sent to through Apprise. Any other gets a JSON POST, at the address as written.

    `limit` is the greatest `size` that a message may have, as far as that is known.
    """

    def __init__(self, url: str) -> None:
        self._url = url
        self._services = [Service(plugin) for plugin in apprise_plugins(url)]
        self._webhook = Webhook(url)
        self.limit = min((service.limit for service in self._services), default=self._webhook.limit)
        self.takes_letters = bool(self._services) and all(service.takes_letters for service in self._services)

    def size(self, title: str, body: str) -> int:
        """Count the characters of a title and a body as they are sent, which escaping can make more."""
        if self._services:
            return max(service.size(title, body) for service in self._services)
        return self._webhook.size(title, body)

    def send(self, title: str, body: str) -> Reply:
        """The title and the body are plain text."""
        return self._notify(lambda service: service.notify(title, body)) if self._services else self._post(title, body)

    def send_letter(self, subject: str, letter: Letter) -> Reply:
        return self._notify(lambda service: service.send_letter(subject, letter))

    def _notify(self, send_by: Callable[[Service], bool]) -> Reply:
        started = time.monotonic()
        taken = [send_by(service) for service in self._services]
        if all(taken):
            return Reply.TAKEN
        return Reply.DOWN if time.monotonic() - started > SILENCE_SECONDS else Reply.REFUSED

    def _post(self, title: str, body: str) -> Reply:
        reply = _request(self._url, self._webhook.json(title, body))
        if reply is None or reply.status in DOWN_STATUSES or _was_ignored(reply):
            return Reply.DOWN
        if not reply.is_success:
            return Reply.REFUSED
        # Most redirects turn a POST into a GET without the message. Only this one says that it was taken.
        arrived = reply.method == "POST" or reply.redirects[0] == SEE_OTHER
        return Reply.TAKEN if arrived else Reply.DOWN


def call(url: str) -> bool:
    for _ in range(3):
        if (reply := _request(url)) is not None and reply.is_success:
            return not _was_ignored(reply)
    return False


def _was_ignored(reply: exchange.Reply) -> bool:
    return bool(re.fullmatch(IGNORED_CALL, reply.body))


def _request(url: str, json: Any = None) -> exchange.Reply | None:
    try:
        return exchange.exchange(url, "The address", TIMEOUT_SECONDS, json=json)
    except UntrustedServerError:
        logger.warning("An address for alerts could not be reached. %s", CERTIFICATE_ADVICE)
    except SourceError:  # its words may hold a part of the address
        pass
    return None
