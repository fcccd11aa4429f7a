"""Sending one message to one address. Addresses hold secrets, so none is ever logged."""

import logging
import re
import time
from enum import Enum, auto
from typing import Any

from comove.base.certificates import CERTIFICATE_ADVICE
from comove.base.errors import SourceError
from comove.config.addresses import apprise_service
from comove.sources.http import exchange
from comove.sources.http.errors import UntrustedServerError

logger = logging.getLogger(__name__)

TIMEOUT_SECONDS = 15
# Apprise does not say why a message failed. One that took this long got no answer.
SILENCE_SECONDS = 3
SEE_OTHER = 303
# These statuses are about the address, whatever the message.
DOWN_STATUSES = {401, 404, 405, 410, 429, 502, 503, 504}
WEBHOOK_LIMIT = 16_000
# What a service adds to a title and a body as it joins them.
MARKUP_ROOM = 16
# Healthchecks answers a mistyped address, or too many calls, with 200 and "OK (not found)" or "OK (rate limited)".
IGNORED_CALL = rb"\s*OK \(.+\)\s*"


class Reply(Enum):
    TAKEN = auto()
    REFUSED = auto()
    DOWN = auto()


class Address:
    """Apprise knows Slack's and Teams' own addresses. Any other gets a JSON POST, at the address as written.

    `limit` is how many characters a title and a body may have together, as far as that is known.
    """

    def __init__(self, url: str) -> None:
        self._url, self._service = url, apprise_service(url)
        self.limit = min(own.body_maxlen for own in self._service) - MARKUP_ROOM if self._service else WEBHOOK_LIMIT

    def send(self, title: str, body: str) -> Reply:
        if self._service:
            started = time.monotonic()
            if self._service.notify(title=title, body=body):
                return Reply.TAKEN
            return Reply.DOWN if time.monotonic() - started > SILENCE_SECONDS else Reply.REFUSED
        message = {"version": "1.0", "title": title, "message": body, "attachments": [], "type": "info"}
        reply = _request(self._url, message)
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
