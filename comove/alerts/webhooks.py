"""The JSON that is posted to a web address which Apprise does not know."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from comove.alerts.markup import as_chat_markdown, as_rocket_chat_markdown

WEBHOOK_LIMIT = 16_000


@dataclass(frozen=True)
class Chat:
    """A chat that can run on any host, so that only the end of its `path` tells it from other webhooks.

    It shows nothing but the text under `key`, of at most `limit` characters.
    """

    path: str
    key: str = "text"
    limit: int = WEBHOOK_LIMIT
    escape: Callable[[str], str] = as_chat_markdown
    message_type: str = "info"

    def text(self, title: str, body: str) -> str:
        return self.escape(f"{title}\n{body}")


# Mattermost takes `type` for the type of its post, and refuses one that it does not know.
MATTERMOST = Chat(r"/hooks/[a-z0-9]{26}", message_type="")
ROCKET_CHAT = Chat(r"/hooks/[A-Za-z0-9]{17,24}/[^/]+", limit=5_000, escape=as_rocket_chat_markdown)
LIKE_MATTERMOST = Chat(r"/hooks/[^/]+(/[^/]+)?")
LIKE_DISCORD = Chat(r"/api(/v\d+)?/webhooks/\d+/[\w-]+", key="content", limit=2_000)
CHATS = (MATTERMOST, ROCKET_CHAT, LIKE_MATTERMOST, LIKE_DISCORD)


class Webhook:
    """Every address gets the same keys. One that may be a chat's also gets the key that the chat shows."""

    def __init__(self, url: str) -> None:
        address = re.split(r"[?#]", url)[0].removesuffix("/")
        self._chat = next((chat for chat in CHATS if re.search(f"{chat.path}$", address)), None)
        self.limit = self._chat.limit if self._chat else WEBHOOK_LIMIT

    def size(self, title: str, body: str) -> int:
        if self._chat:
            return len(self._chat.text(title, body))
        return len(title) + len(body)

    def json(self, title: str, body: str) -> dict[str, Any]:
        message = {"version": "1.0", "title": title, "message": body, "attachments": [], "type": "info"}
        if self._chat:
            message[self._chat.key] = self._chat.text(title, body)
            message["type"] = self._chat.message_type
        return message
