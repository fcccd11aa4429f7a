"""Which addresses an alert can be sent to, and those of the report's pages. The former hold secrets: never log one."""

import logging
import re
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from comove.base.silence import without_logging

# Apprise's own webhook schemes, and the keys that it reads from their query beside those it lists.
CUSTOM_SCHEMES = r"(json|form|xml)s?://"
CREDENTIAL_KEYS = {"user", "pass", "password", "port"}
DISCORD_WEBHOOK = (
    r"https?://((ptb|canary|www)\.)?discord(app)?\.com/api(/v\d+)?/webhooks/"
    r"(?P<webhook>\d+/[\w-]+)(/slack|/github)?/?(?P<query>\?\S+)?"
)


def is_web_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        return False


def is_deliverable(url: str) -> bool:
    return is_web_address(url) or bool(apprise_plugins(url))


def apprise_plugins(url: str) -> list[Any]:
    """Return Apprise's plugin for each service that the text names, and none for an address that it does not know."""
    import apprise

    logging.getLogger("apprise").setLevel(logging.CRITICAL)  # a request that Apprise gave up on may log later
    with without_logging():
        if discord := re.fullmatch(DISCORD_WEBHOOK, url, re.IGNORECASE):
            return _discord_plugins(discord["webhook"], discord["query"] or "")
        if re.match(CUSTOM_SCHEMES, url) and (plugin := apprise.Apprise.instantiate(url)):
            url = _keeping_query(url, {*plugin.template_args, *CREDENTIAL_KEYS})
        notifier = apprise.Apprise()
        return list(notifier) if notifier.add(url) else []


def _discord_plugins(webhook: str, query: str) -> list[Any]:
    """The plugins for a Discord address.

    Apprise knows only one spelling of Discord's address, and drops the thread that an address names.
    """
    import apprise

    plugin: Any = apprise.Apprise.instantiate(f"https://discord.com/api/webhooks/{webhook}{query}")
    if plugin is None:
        return []
    if thread := dict(parse_qsl(query.removeprefix("?"))).get("thread_id"):
        plugin.thread_id = thread
    return [plugin]


def _keeping_query(url: str, options: set[str]) -> str:
    """The address with its query marked for Apprise.

    Apprise drops a key that is none of its options, unless a minus sign marks it to be sent.
    """
    return re.sub(r"(?<=[?&])\w[^=&]*(?==)", lambda key: key[0] if key[0].lower() in options else f"-{key[0]}", url)


def page_address(url: str, place: str) -> str:
    """`place` is a page's path within the report, perhaps with an anchor."""
    parts, (page, _, anchor) = urlsplit(url), place.partition("#")
    folder = parts.path.removesuffix("index.html").rstrip("/")
    if folder.endswith(".html"):  # another page's address is that of a report in a single file
        return url
    return parts._replace(path=f"{folder}/{page}", fragment=anchor or parts.fragment).geturl()
