"""SDMX keys and web addresses in a command's expressions, each replaced by an id."""

import re
from collections.abc import Iterable
from pathlib import PurePosixPath
from urllib.parse import unquote, urlsplit

from comove.config.sdmx_key import PROVIDERS


def with_ids(expressions: list[str], providers: Iterable[str]) -> tuple[list[str], dict[str, dict[str, str]]]:
    """The expressions with an id for each remote name, and each id's entry under `series`.

    What follows an address's # is its `column`.
    """
    names = "|".join(map(re.escape, [*PROVIDERS, *providers]))
    # The dot in a key tells it from a ratio of three series.
    remote = rf"""https?://[^\s()"']+|(?:{names})/[\w@,.]+/[\w@]*(?:\.[\w@]*)+"""
    series: dict[str, dict[str, str]] = {}

    def replaced(found: re.Match[str]) -> str:
        text = found["quoted"] or found["bare"]
        if "://" in text:
            url, _, column = text.partition("#")
            entry = {"url": url} | ({"column": unquote(column)} if column else {})
            words = unquote(column) or PurePosixPath(urlsplit(url).path).stem
        else:
            entry, words = {"sdmx": text}, text.rpartition("/")[2]
        stem = "_".join(re.findall(r"[A-Z0-9]+", words.upper()))
        series_id = stem if stem[:1].isalpha() else f"S{stem}"
        while series.setdefault(series_id, entry) != entry:
            series_id += "_2"
        return series_id

    pattern = rf"""series\(\s*["'](?P<quoted>{remote})["']\s*\)|(?<![\w"'])(?P<bare>{remote})"""
    return [re.sub(pattern, replaced, text, flags=re.IGNORECASE) for text in expressions], series
