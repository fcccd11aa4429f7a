"""Which addresses an alert can be sent to. They hold secrets, so none is ever logged."""

import logging
import re
from typing import Any
from urllib.parse import urlsplit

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
    return is_web_address(url) or apprise_service(url) is not None


def apprise_service(url: str) -> Any:
    import apprise

    logging.getLogger("apprise").setLevel(logging.CRITICAL)
    if re.match(CUSTOM_SCHEMES, url) and (plugin := apprise.Apprise.instantiate(url)):
        url = _keeping_query(url, {*plugin.template_args, *CREDENTIAL_KEYS})
    notifier = apprise.Apprise()
    return notifier if notifier.add(url) else None


def _keeping_query(url: str, options: set[str]) -> str:
    """Apprise drops a key that is none of its options, unless a minus sign marks it to be sent."""
    return re.sub(r"(?<=[?&])\w[^=&]*(?==)", lambda key: key[0] if key[0].lower() in options else f"-{key[0]}", url)
