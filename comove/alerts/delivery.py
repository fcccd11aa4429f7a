"""Sending one message to one address. Addresses hold secrets, so none is ever logged."""

from typing import Any

from comove.config.addresses import apprise_service

TIMEOUT_SECONDS = 15
SEE_OTHER = 303


def deliver(url: str, title: str, body: str) -> bool:
    """Apprise knows Slack's and Teams' own addresses. Any other gets a JSON POST, at the address as written."""
    if service := apprise_service(url):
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
