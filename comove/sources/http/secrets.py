"""Finding a secret in what a server says, however the server has spelled it.

A server may echo a token escaped as JSON, as HTML or as part of an address, in several of these at once, in capitals,
in Base64, or cut short. So a text is searched again after each layer of escapes is undone, only its letters and digits
are compared, and any stretch of a secret counts as the secret.
"""

import html
import re
from base64 import b64encode
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import NamedTuple

MASK = "…"
# A shorter value, such as a country's code, keeps no secret, and hiding it would blot out ordinary words.
SHORTEST_SECRET = 4
# So many of a secret's letters and digits in a row are hidden, even without the rest.
STRETCH = 8
# A server may cut a secret at a punctuation mark, and echo one side of it.
SHORTEST_WORD = 6
MOST_LAYERS = 4

_BYTE = r"(?:%|\\x)"
ESCAPE = re.compile(
    rf"(?P<bytes>{_BYTE}[c-f][0-9a-f](?:{_BYTE}[89ab][0-9a-f])+|{_BYTE}[0-9a-f]{{2}})"
    r"|\\u(?P<code>[0-9a-f]{4})"
    r"|\\(?P<letter>(?-i:[\\nrtbf]))"
    r"|(?P<entity>&#x[0-9a-f]{1,8};?|&#[0-9]{1,8};?|&[a-z][a-z0-9]{1,31};)",
    re.IGNORECASE,
)


class _Character(NamedTuple):
    """A character, with the part of the original text that spelled it."""

    text: str
    start: int
    stop: int


def hidden(text: str, secrets: Collection[str]) -> str:
    """The text with a mask in place of each secret, and of each recognisable part of one."""
    pieces: list[str] = []
    position = 0
    for start, stop in sorted(_spans(text, _stretches(frozenset(secrets)))):
        if start > position or not pieces:
            pieces += [text[position:start], MASK]
        position = max(position, stop)
    text = "".join([*pieces, text[position:]])
    for secret in secrets:  # one that is nearly all punctuation has no stretch to search for
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, MASK)
    return text


def holds_secret(text: str, secrets: Collection[str]) -> bool:
    """Whether a whole secret is in the text. A part is not enough, as two addresses often share a file's name."""
    wholes = {spelling for secret in secrets for spelling in _spellings(secret)}
    return any(_spans(text, wholes)) or any(secret in text for secret in secrets if len(secret) >= SHORTEST_SECRET)


@lru_cache(maxsize=32)
def _stretches(secrets: frozenset[str]) -> frozenset[str]:
    spellings = (spelling for secret in secrets for part in _parts(secret) for spelling in _spellings(part))
    return frozenset(
        spelling[start : start + STRETCH]
        for spelling in spellings
        for start in range(max(1, len(spelling) - STRETCH + 1))
    )


def _parts(secret: str) -> list[str]:
    """The secret, and its pieces that are hidden even where they are shorter than a stretch."""
    words = re.findall(rf"[^\W_]{{{SHORTEST_WORD},}}", secret)
    address = re.sub(r"(?i)^https?://", "", secret)
    if address == secret:
        return [secret, *words]
    # Of a whole address, those are its password, its query's values, and what is no ordinary word.
    values = re.findall(r"(?<=[:=])[^:=&@/]+(?=[&@]|$)", address)
    return [address, *values, *(word for word in words if not word.isalpha())]


def _spellings(secret: str) -> Iterator[str]:
    """A secret's letters and digits: as they stand, as a server reads them from an address, and in Base64."""
    for layer in _layers(secret):
        if len(letters := _joined(_letters(layer))) >= SHORTEST_SECRET:
            yield letters
    # Base64 takes three bytes at a time, so its letters depend on where in a longer text the secret begins.
    raw = secret.encode(errors="replace")
    for start in range(3):
        whole_groups = raw[start : start + (len(raw) - start) // 3 * 3]
        if len(letters := re.sub(r"\W", "", b64encode(whole_groups).decode()).lower()) >= STRETCH:
            yield letters


def _spans(text: str, wanted: Collection[str]) -> Iterator[tuple[int, int]]:
    """Where in the text the wanted strings of letters and digits stand."""
    for layer in _layers(text) if wanted else ():
        letters = _letters(layer)
        joined = _joined(letters)
        for word in wanted:
            start = joined.find(word)
            while start >= 0:
                yield letters[start].start, letters[start + len(word) - 1].stop
                start = joined.find(word, start + 1)


def _layers(text: str) -> Iterator[list[_Character]]:
    """The text as it stands, and then with one more layer of escapes undone each time."""
    layer = [_Character(character, at, at + 1) for at, character in enumerate(text)]
    yield layer
    for _ in range(MOST_LAYERS):
        plainer: list[_Character] = []
        position = 0
        for escape in ESCAPE.finditer(_joined(layer)):
            start, stop = layer[escape.start()].start, layer[escape.end() - 1].stop
            plainer += layer[position : escape.start()]
            plainer += [_Character(character, start, stop) for character in _unescaped(escape)]
            position = escape.end()
        if not position:
            return
        layer = plainer + layer[position:]
        yield layer


def _unescaped(escape: re.Match[str]) -> str:
    if escape["bytes"]:
        return bytes.fromhex(re.sub(_BYTE, "", escape["bytes"].lower())).decode(errors="replace")
    if escape["code"]:
        return chr(int(escape["code"], 16))
    if escape["letter"]:
        return "\\" if escape["letter"] == "\\" else " "
    return html.unescape(escape["entity"])


def _letters(layer: list[_Character]) -> list[_Character]:
    return [
        _Character(letter, start, stop) for text, start, stop in layer for letter in text.casefold() if letter.isalnum()
    ]


def _joined(characters: list[_Character]) -> str:
    return "".join(character.text for character in characters)
