"""The names of months, and the headings of years, months and days, in the main European languages."""

import re
import unicodedata
from collections import defaultdict
from functools import cache, lru_cache
from typing import Literal, TypeAlias

from babel.dates import get_month_names

from comove.base.periods import MONTH_NAMES

Part: TypeAlias = Literal["year", "half", "quarter", "month", "period", "week", "day"]

ENGLISH_MONTHS = {
    spelling.lower(): number
    for number, name in enumerate(MONTH_NAMES, start=1)
    for spelling in (name, name[:3], name[:4])
}
LANGUAGES = "ca cs da de de_AT el es fi fr hu it nb nl pl pt ro ru sv tr"
_HEADINGS: dict[Part, str] = {
    "year": "year years yr yyyy jahr annee an ano anno any jaar ar aar vuosi rok ev yil год ετος",
    "half": "half semester semestre halbjahr",
    "quarter": "quarter qtr qrt q quartal trimestre trim kwartaal kvartal kwartal neljannes квартал",
    "month": "month mon mo mth mm m monat mois mes mese maand manad maned kuukausi miesiac mesic honap luna ay месяц",
    "period": "period per periode periodo",
    "week": "week wk woche kw semaine semana settimana",
    "day": "day dd d tag jour dia giorno dag paiva dzien den nap zi gun день",
}
PARTS = {word: part for part, words in _HEADINGS.items() for word in words.split()}
DATE_WORDS = frozenset(("date", "dates", "datum", "fecha", "data", "dato", "tarih", "дата", "time", "zeit", "yyyymm"))


def folded(text: str) -> str:
    """The text in lower case, and without accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.lower().replace("ł", "l").replace("ı", "i"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def part_named(heading: str) -> Part | None:
    """A repeated heading may have been given a number, as in `year.1`."""
    return PARTS.get(re.sub(r"[ ._:]*\d?$", "", folded(heading.strip())))


def mentions_dates(heading: str) -> bool:
    words = re.findall(r"[^\W\d_]+", folded(heading))
    return any(word in DATE_WORDS or (len(word) > 2 and word in PARTS) for word in words)


@lru_cache(maxsize=1024)
def month_number(name: str) -> int | None:
    word = folded(name.strip()).rstrip(".")
    return ENGLISH_MONTHS.get(word) or (_other_months().get(word) if len(word) > 2 and word.isalpha() else None)


@cache
def _other_months() -> dict[str, int]:
    """A spelling that means different months in two languages means none."""

    full: dict[str, set[int]] = defaultdict(set, mrz={3}, maerz={3}, setiembre={9})
    cut: dict[str, set[int]] = defaultdict(set)
    for language in LANGUAGES.split():
        for context in ("format", "stand-alone"):
            for width in ("wide", "abbreviated"):
                for number, name in get_month_names(width, context, language).items():
                    word = re.split("[ ’]", folded(name).rstrip("."))[-1]
                    full[word].add(number)
                    cut[word[:3]].add(number)
                    cut[word[:4]].add(number)
    return {word: min(numbers) for word, numbers in (cut | full).items() if len(numbers) == 1}
