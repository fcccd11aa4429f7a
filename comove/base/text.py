"""The one place where a user's bytes become text."""

import codecs
import logging
from contextlib import suppress

logger = logging.getLogger(__name__)

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Files that are said to be in a national standard are often in Microsoft's extension of it.
EXTENSIONS = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949"}


def decode(raw: bytes, name: object, advice: str = "save it as UTF-8") -> str:
    """Decode by the byte-order mark, else as UTF-8, else as Windows-1252; with every line end made \\n.

    Raises ValueError for bytes that are not text.
    """
    encoding = _unicode_form(raw)
    try:
        text = raw.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise ValueError(f"it is not valid {encoding.upper()} text") from None
        text = _as_windows_1252(raw)
        if "\0" not in text:
            logger.warning("%s is not UTF-8, so it was read as Windows-1252. If letters look wrong, %s.", name, advice)
    return _tidied(text)


def decode_as(raw: bytes, encoding: str) -> str:
    """Decode text whose encoding the user has named. A byte-order mark overrules the name, since it is proof."""
    codec, evident = codecs.lookup(encoding).name, _unicode_form(raw)
    if evident != "utf-8" or (raw.startswith(codecs.BOM_UTF8) and is_unicode(raw)):
        return decode(raw, encoding)
    if codec == "cp1252":
        return _tidied(_as_windows_1252(raw))
    body = raw.removeprefix(codecs.BOM_UTF8)
    try:
        return _tidied(body.decode(codec))
    except UnicodeDecodeError as error:
        if codec in EXTENSIONS:
            with suppress(UnicodeDecodeError):
                return _tidied(body.decode(EXTENSIONS[codec]))
        line = body.count(b"\n", 0, error.start) + 1
        hint = ". It is valid UTF-8" if is_unicode(raw) else ""
        raise ValueError(f"line {line} is not valid {encoding} text, which `encoding` says that it is{hint}") from None


def is_unicode(raw: bytes) -> bool:
    """Tell whether the bytes are valid UTF-8, UTF-16 or UTF-32, so that no encoding has to be assumed."""
    try:
        raw.decode(_unicode_form(raw))
    except UnicodeDecodeError:
        return False
    return True


def _unicode_form(raw: bytes) -> str:
    encoding = next((name for mark, name in MARKS if raw.startswith(mark)), "utf-8")
    head = raw[:200]
    if encoding == "utf-8" and head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return encoding


def _as_windows_1252(raw: bytes) -> str:
    return raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")


def _tidied(text: str) -> str:
    if "\0" in text:
        raise ValueError("it is not a text file")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
