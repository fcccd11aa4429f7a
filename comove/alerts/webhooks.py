"""The JSON that is posted to a web address which Apprise does not know."""

import re
from typing import Any

from comove.alerts.markup import as_chat_markdown, as_rocket_chat_markdown

WEBHOOK_LIMIT = 16_000
ROCKET_CHAT_LIMIT = 5_000
# These chats run on their users' own hosts, so only the end of the path tells them from other webhooks.
CHAT_PATH = r"/hooks/[^/]+(/[^/]+)?/?$"
MATTERMOST_PATH = r"/hooks/[a-z0-9]{26}/?$"
ROCKET_CHAT_PATH = r"/hooks/[A-Za-z0-9]{17,24}/[^/]+/?$"


class Webhook:
    """Every address gets the same keys. One that may be a chat's also gets `text`, the only key that a chat shows."""

    def __init__(self, url: str) -> None:
        address = re.split(r"[?#]", url)[0]
        self._may_be_chat = bool(re.search(CHAT_PATH, address))
        self._is_mattermost = bool(re.search(MATTERMOST_PATH, address))
        self._is_rocket_chat = bool(re.search(ROCKET_CHAT_PATH, address))
        self.limit = ROCKET_CHAT_LIMIT if self._is_rocket_chat else WEBHOOK_LIMIT

    def size(self, title: str, body: str) -> int:
        if self._may_be_chat:
            return len(self._chat_text(title, body))
        return len(title) + len(body)

    def json(self, title: str, body: str) -> dict[str, Any]:
        message = {"version": "1.0", "title": title, "message": body, "attachments": [], "type": "info"}
        if self._may_be_chat:
            message["text"] = self._chat_text(title, body)
        if self._is_mattermost:
            message["type"] = ""  # Mattermost takes this for the type of its post, and refuses one it does not know
        return message

    def _chat_text(self, title: str, body: str) -> str:
        escape = as_rocket_chat_markdown if self._is_rocket_chat else as_chat_markdown
        return escape(f"{title}\n{body}")
