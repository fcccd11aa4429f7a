"""A server's own words, from a reply that holds no data."""

import html
import json
import re
import textwrap
from contextlib import suppress

LONGEST = 300
WEB_PAGE, TICKET = "a web page", "a ticket"
JSON_KEYS = ("detail", "message", "error", "title")


def servers_message(text: str) -> tuple[str, str]:
    """What kind of reply it is, and what it says."""
    text = text.lstrip("\ufeff").strip()
    if not text:
        return "nothing", ""
    if is_web_page(text):
        return WEB_PAGE, _plain(_inside(text, "title") or _inside(text, "h1") or "")
    if queued := _inside(text, "queued"):
        status = _inside(queued, "status") or "queued"
        return TICKET, f"the request is {_plain(status)}, and its data should be ready in some minutes"
    if text.startswith("<"):
        if re.search(r"<(\w+:)?\w*Data\b", text):
            return "data in XML, where CSV was asked for", ""
        return "a message", _plain(_inside(text, "faultstring") or _inside(text, "Text") or text)
    with suppress(ValueError, AttributeError):
        found = json.loads(text)
        return "a message", _plain(str(next((found[key] for key in JSON_KEYS if found.get(key)), text)))
    return "a message", _plain(text)


def is_web_page(text: str) -> bool:
    return bool(re.search(r"<(!doctype\s+html|html|head|body)[\s>]", text[:2000], re.IGNORECASE)) and (
        text.lstrip("\ufeff \t\r\n").startswith("<")
    )


def _inside(text: str, tag: str) -> str | None:
    found = re.search(rf"<(?:\w+:)?{tag}\b[^>]*>(.*?)</(?:\w+:)?{tag}>", text, re.DOTALL | re.IGNORECASE)
    return found[1] if found else None


def _plain(text: str) -> str:
    printable = re.sub(r"[\x00-\x1f\ufffd]", " ", html.unescape(re.sub(r"<[^<>]*>", " ", text)))
    return textwrap.shorten(printable, LONGEST, placeholder="…")
