"""How numbers and verdicts are written, the same in a terminal, a notebook and a report."""

import re
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from math import floor, log10

RENEWAL = "To renew it, give `monitor` a later `from` and `until` in the config."
VERDICT_WORDS = {
    "cointegrated": "Cointegrated",
    "stationary": "Stationary",
    "no_evidence": "No evidence of cointegration",
    "not_applicable": "Not applicable",
    "failed": "Failed",
}
GROUP_VERDICT_WORDS = {"holds": "Holds", "relative": "Holds only among members", "no_evidence": "No evidence"}
BLANK = "–"
BORDERLINE = (0.025, 0.10)


def is_borderline(pvalue: float | None) -> bool:
    return pvalue is not None and BORDERLINE[0] <= pvalue <= BORDERLINE[1]


def verdict_words(verdict: str, pvalue: float | None = None, alone: bool = False) -> str:
    """A verdict in words. `alone` is for one series."""
    words = (
        "No evidence of stationarity"
        if alone and verdict == "no_evidence"
        else (GROUP_VERDICT_WORDS | VERDICT_WORDS)[verdict]
    )
    return f"{words}, borderline" if is_borderline(pvalue) else words


def group_verdict_words(verdict: str, borderline: bool = False) -> str:
    words = (VERDICT_WORDS | GROUP_VERDICT_WORDS)[verdict]
    return f"{words}, borderline" if borderline else words


def number(value: float | None, digits: int = 3, *, signed: bool = False) -> str:
    """Write a number to `digits` significant figures, with a true minus sign; whole parts are never rounded away."""
    if value is None:
        return BLANK
    if value == 0:
        return "0"
    magnitude = floor(log10(abs(float(f"{value:.{digits - 1}e}"))))
    sign = "+" if signed else ""
    if -5 <= magnitude < 9:
        text = f"{value:{sign},.{max(0, digits - 1 - magnitude)}f}"
    else:
        text = f"{value:{sign}.{digits - 1}e}"
    return text.replace("-", "−")


def fixed(value: float | None, decimals: int = 2, *, signed: bool = False) -> str:
    if value is None:
        return BLANK
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−")


def format_pvalue(value: float | None) -> str:
    if value is None:
        return BLANK
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def p_equals(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"


def linear_combination(weights: Mapping[str, float]) -> str:
    """Write a sum such as `0.383 + 1.05 y − x`. The weight named `const` stands alone."""
    text = ""
    for name, weight in weights.items():
        if weight:
            size = f"{abs(weight):g}" if float(weight).is_integer() else number(abs(weight), 4)
            term = size if name == "const" else name if size == "1" else f"{size} {name}"
            text += f" {'−' if weight < 0 else '+'} {term}" if text else f"{'−' if weight < 0 else ''}{term}"
    return text or "0"


def equation(dependent: str, coef: Mapping[str, float]) -> str:
    return f"{dependent} = {linear_combination(coef)}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spreadsheet_text(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text that opens like a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) or text.startswith(("\t", "\r")) else text


def printable(text: str) -> str:
    """The text on one line and without control characters, which XML cannot hold."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def listed(items: Iterable[str]) -> str:
    *rest, last = list(items) or [""]
    return f"{', '.join(rest)} and {last}" if rest else last


def abridged(items: Sequence[str], most: int) -> str:
    """A list in words that names at most so many, and counts the rest."""
    if len(items) <= most:
        return listed(items)
    return listed([*items[:most], f"{len(items) - most:,} more"])


def sentences_of(text: str) -> list[str]:
    return re.split(r"(?<=[.?]) ", text)


def shell_word(text: str) -> str:
    """Quote one word of a command to paste. Windows' cmd knows only double quotes."""
    if sys.platform == "win32":
        return text if re.fullmatch(r"[\w.:/\\-]+", text) else f'"{text}"'
    return shlex.quote(text)


def slope_range(intervals: Sequence[tuple[float | None, float | None]]) -> str:
    """The slopes in one interval, or in two that run to either infinity."""
    if not intervals:
        return "no slope"
    (lower, upper), *others = intervals
    if others:
        return f"a slope below {number(upper)} or above {number(others[0][0])}"
    if lower is None or upper is None:
        return "any slope"
    # Two figures of its width, so that the ends of a narrow range differ.
    decimals = max(0, 1 - floor(log10(upper - lower)))
    return f"a slope from {fixed(lower, decimals)} to {fixed(upper, decimals)}"
