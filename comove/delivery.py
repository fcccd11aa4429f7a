"""Sending one message to one address, through Apprise. Addresses hold secrets, so none is ever logged."""

import logging
import re
from typing import Any


def is_deliverable(url: str) -> bool:
    return _service(url) is not None


def deliver(url: str, title: str, body: str) -> bool:
    service = _service(url)
    return bool(service and service.notify(title=title, body=body))


def _service(url: str) -> Any:
    import apprise

    logging.getLogger("apprise").setLevel(logging.CRITICAL)
    # Apprise knows Slack's and Teams' own webhook addresses; any other gets a JSON POST.
    for address in (url, re.sub(r"^http(s?)://", r"json\1://", url)):
        notifier = apprise.Apprise()
        if notifier.add(address):
            return notifier
    return None
