"""Plain text, written so that a reader of HTML or Markdown shows it as it is.

Apprise's own conversions escape far more than this. Its HTML has no space at which a line can break, and its Markdown
has a backslash before every full stop and bracket, which spoils links and which some chats display.
"""

import html
import re

# A chat makes a link of a bare address, and a backslash would become a part of that link.
LINK = r"https?://[^\s<>]+"
MARKDOWN_MARKS = (
    r"[\\`~$]",  # escapes, code, struck text and formulas
    r"(?<!\S )\*|\*(?! )",  # emphasis and lists, but not the star of `a * b`
    r"(?<![A-Za-z0-9])_|_(?=_)",  # emphasis, which cannot begin inside a name such as CPI_US
    r"<(?![\s=])",  # tags and mentions, but not `p < 0.001`
    r"&(?=#?\w+;)",  # entities
    r"\[(?=.*\][(:])",  # links
    r"\|(?=\|)",  # Discord's hidden text
)
# Headings, quotations and lists begin with one of these marks, and a numbered list has one after its number.
MARKDOWN_LINE_START = r"(?m)^( *)([#>+=|-])|^( *\d+)([.)])(?=\s)"
ROCKET_CHAT_MARKS = (r"[*`~]", r"(?<![A-Za-z0-9])_")


def as_plain_text(text: str) -> str:
    return text


def as_html(text: str) -> str:
    return html.escape(text, quote=False).replace("\n", "<br/>")


def as_telegram_html(text: str) -> str:
    """Telegram keeps line breaks as they are. Apprise would drop the blank lines if they were written as tags."""
    return html.escape(text, quote=False)


def as_chat_markdown(text: str) -> str:
    """Escape the text for a chat, which keeps each line break."""
    escaped = _with_backslashes(text, MARKDOWN_MARKS)
    return re.sub(MARKDOWN_LINE_START, r"\1\3\\\2\4", escaped)


def as_markdown(text: str) -> str:
    """Escape the text for standard Markdown, which joins two lines unless the first ends in two spaces."""
    return re.sub(r"(?<=\S)\n(?=.)", "  \n", as_chat_markdown(text))


def as_rocket_chat_markdown(text: str) -> str:
    """Escape the few marks that Rocket.Chat allows to be escaped. It displays any other backslash."""
    return _with_backslashes(text, ROCKET_CHAT_MARKS)


def _with_backslashes(text: str, marks: tuple[str, ...]) -> str:
    pattern = "|".join([f"(?P<link>{LINK})", *marks])
    return re.sub(pattern, lambda found: found["link"] or "\\" + found[0], text)
