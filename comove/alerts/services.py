"""A service that Apprise knows, and the markup in which it must be given plain text."""

from copy import copy
from typing import Any

from comove.alerts import markup
from comove.alerts.state import Letter
from comove.base.silence import without_logging

# What a service adds to a title and a body as it joins them.
MARKUP_ROOM = 16
MARKUP_BY_FORMAT = {"text": markup.as_plain_text, "html": markup.as_html, "markdown": markup.as_markdown}
# These plugins' services do not read the format that Apprise declares for them.
MARKUP_BY_PLUGIN = {
    "NotifyDiscord": markup.as_chat_markdown,
    "NotifyFluxer": markup.as_chat_markdown,
    "NotifyGuilded": markup.as_chat_markdown,
    "NotifyMattermost": markup.as_chat_markdown,
    "NotifyRevolt": markup.as_chat_markdown,
    "NotifyRocketChat": markup.as_rocket_chat_markdown,
    "NotifyGoogleChat": markup.as_plain_text,
}
# These have a field for the title, but read it as they read the body. NotifyWorkflows is Teams.
TITLE_IS_MARKUP = {"NotifyDiscord", "NotifyFluxer", "NotifyGuilded", "NotifyRevolt", "NotifyWorkflows"}


class Service:
    """One of Apprise's plugins. It is sent plain text if it has that format, and otherwise the format it prefers."""

    def __init__(self, plugin: Any) -> None:
        name = type(plugin).__name__
        self._plugin = plugin
        self._format = plugin.resolve_format("text")
        self._escape = MARKUP_BY_PLUGIN.get(name, MARKUP_BY_FORMAT[self._format.value])
        if name == "NotifyTelegram" and self._format.value == "html":
            self._escape = markup.as_telegram_html
        # Where there is no field for a title, Apprise puts it into the body.
        self._escapes_title = name in TITLE_IS_MARKUP or plugin.title_maxlen <= 0
        # Google Chat has no escapes and would display Apprise's. Apprise leaves a text of no stated format alone.
        self._stated_format = None if name == "NotifyGoogleChat" else self._format
        self.limit: int = plugin.body_maxlen - MARKUP_ROOM
        # An address with ?format=text asks for none.
        self.takes_letters: bool = name == "NotifyEmail" and plugin.resolve_format("html").value == "html"

    def size(self, title: str, body: str) -> int:
        """Count the characters of a message after all escaping, including that which Apprise adds for the service."""
        return sum(len(self._plugin.dialect_convert(self._escape(text), self._format)) for text in (title, body))

    def notify(self, title: str, body: str) -> bool:
        import apprise

        if self._escapes_title:
            title = self._escape(title)
        with without_logging():
            notifier = apprise.Apprise(self._plugin)
            return bool(notifier.notify(title=title, body=self._escape(body), body_format=self._stated_format))

    def send_letter(self, subject: str, letter: Letter) -> bool:
        """Apprise makes the plain part from the HTML."""
        import apprise
        from apprise.attachment.memory import AttachMemory

        plugin = copy(self._plugin)
        # HTML that is cut or split at the address's limit would be broken.
        plugin.inline, plugin.overflow_mode = True, apprise.OverflowMode.UPSTREAM
        with without_logging():
            notifier, pictures = apprise.Apprise(plugin), apprise.AppriseAttachment()
            for name, content in letter.pictures.items():
                pictures.add(AttachMemory(content=content, name=name, mimetype="image/png"))
            return bool(notifier.notify(title=subject, body=letter.html, body_format="html", attach=pictures or None))
