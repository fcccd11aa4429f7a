"""Sending one message to one address. Addresses hold secrets, so none is ever logged."""

import logging
import re
from typing import Any
from urllib.parse import urlsplit

TIMEOUT_SECONDS = 15
SEE_OTHER = 303
# Apprise's own webhook schemes, and the keys that it reads from their query beside those it lists.
CUSTOM_SCHEMES = r"(json|form|xml)s?://"
CREDENTIAL_KEYS = {"user", "pass", "password", "port"}


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def is_deliverable(url: str) -> bool:
    return is_web_address(url) or _service(url) is not None


def deliver(url: str, title: str, body: str) -> bool:
    """Apprise knows Slack's and Teams' own addresses. Any other gets a JSON POST, at the address as written."""
    if service := _service(url):
        return bool(service.notify(title=title, body=body))
    message = {"version": "1.0", "title": title, "message": body, "attachments": [], "type": "info"}
    reply = _request("POST", url, json=message)
    # Most redirects turn a POST into a GET without the message. Only this one says that it was taken.
    return reply is not None and (reply.request.method == "POST" or reply.history[0].status_code == SEE_OTHER)


def call(url: str) -> bool:
    return any(_request("GET", url) is not None for _ in range(3))


def _request(method: str, url: str, **content: Any) -> Any:
    """The reply, if it is a success."""
    import requests

    try:
        reply = requests.request(method, url, timeout=TIMEOUT_SECONDS, **content)
    except (requests.RequestException, ValueError):
        return None
    return reply if 200 <= reply.status_code < 300 else None


def _service(url: str) -> Any:
    import apprise

    logging.getLogger("apprise").setLevel(logging.CRITICAL)
    if re.match(CUSTOM_SCHEMES, url) and (plugin := apprise.Apprise.instantiate(url)):
        url = _keeping_query(url, {*plugin.template_args, *CREDENTIAL_KEYS})
    notifier = apprise.Apprise()
    return notifier if notifier.add(url) else None


def _keeping_query(url: str, options: set[str]) -> str:
    """Apprise drops a key that is none of its options, unless a minus sign marks it to be sent."""
    return re.sub(r"(?<=[?&])\w[^=&]*(?==)", lambda key: key[0] if key[0].lower() in options else f"-{key[0]}", url)
