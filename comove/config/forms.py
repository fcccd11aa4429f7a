"""The forms in which people type a value, each brought to the one that is stored."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from comove.base.periods import MONTH_NAMES
from comove.config import expressions

RESERVED_NAMES = ("const", "date")
LONGEST_NAME = 64
# In a group, it stands for the name of each member or for one of its fields.
FIELD = re.compile(r"<(\w+)>")


def choice(value: Any) -> Any:
    return re.sub(r"(?<=\w)[ -](?=\w)", "_", value.strip().lower()) if isinstance(value, str) else value


def numeral(value: Any) -> Any:
    """Check a value that should be a number. Text is left for pydantic to read. It would also take true for 1."""
    if isinstance(value, bool):
        raise ValueError(f"Expected a number, not '{str(value).lower()}'.")
    return value.strip().replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value


def encoding(name: str) -> str:
    """Check that Python knows an encoding of text by this name."""
    try:
        "A".encode(name.strip())
    except (LookupError, ValueError):
        examples = "utf-8, windows-1250, windows-1251, gbk, big5, shift_jis or euc-kr"
        raise ValueError(f"'{name}' is not the name of an encoding. Use one such as {examples}.") from None
    return name.strip().lower()


def rule_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """Read the arguments of a user's rule.

    Great Expectations compares a quoted bound as text. A bound on the dates stays text.
    """

    def unquoted(value: Any) -> Any:
        if isinstance(value, list):
            return list(map(unquoted, value))
        if isinstance(value, str) and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text := numeral(value)):
            return int(text) if text.lstrip("+-").isdigit() else float(text)
        return value

    keys = () if arguments.get("column") == "date" else ("min_value", "max_value", "value", "value_set")
    return {key: unquoted(value) if key in keys else value for key, value in arguments.items()}


def spelled_as(name: Any, known: Iterable[str]) -> Any:
    """The known name that differs in letter case at most, or else `name`."""
    return next((other for other in known if other.lower() == str(name).lower()), name)


def is_unclosed(text: str) -> bool:
    bare = re.sub(r""""[^"]*"|'[^']*'""", "", text)
    return bare.count("(") > bare.count(")")


def items(value: Any) -> list[Any] | None:
    """The items of a list, or of text with commas outside its brackets."""
    if not isinstance(value, str):
        return list(value) if isinstance(value, list | tuple) else None
    found: list[str] = []
    for piece in value.split(","):
        found.append(f"{found.pop()},{piece}" if found and is_unclosed(found[-1]) else piece)
    return [item.strip() for item in found]


def named_variables(value: Any) -> Any:
    """A list's entries are `name: expression`, or expressions, which are named after their words."""
    entries = items(value)
    if entries is None:
        return value
    given = [name for entry in entries if isinstance(entry, dict) for name in entry]
    for name in (name for name in given if given.count(name) > 1):
        raise ValueError(f"The name '{name}' appears twice.")
    taken = {str(name).lower() for name in (*given, *RESERVED_NAMES)}
    variables: dict[str, Any] = {}
    for entry in entries:
        if isinstance(entry, dict):
            variables |= entry
            continue
        if entry is None:
            raise ValueError("An entry of the list is empty.")
        name = stem = _stem(str(entry))
        version = 1
        while name.lower() in taken:
            version += 1
            name = f"{stem}_v{version}"
        taken.add(name.lower())
        variables[name] = entry
    return variables


def named_equations(value: Any) -> Any:
    """Lines of `name: equation`, which may stand in a list."""
    entries = value if isinstance(value, list) else [value]
    form = "Give each equation a line that opens with its name, as in `demand: m = p + ? * y`."
    if not all(isinstance(entry, dict) for entry in entries):
        raise ValueError(form)
    equations: dict[str, Any] = {}
    for name, text in (pair for entry in entries for pair in entry.items()):
        if name in equations:
            raise ValueError(f"The name '{name}' appears twice.")
        if not isinstance(text, str):
            raise ValueError(f"'{name}' has no equation. {form}")
        equations[name] = text
    return equations


def _stem(text: str) -> str:
    """A name for an expression.

    It is made of the functions, series and lags: `100 * diff(log(cpi), 12)` gives diff_log_CPI_12.
    """
    expressions.parse(text := FIELD.sub(r"\1", text))
    tokens = [(match.lastgroup, match.group()) for match in expressions.TOKEN.finditer(text)]
    texts, words = ["", *(word for _, word in tokens), ""], []
    for before, (kind, word), after in zip(texts, tokens, texts[2:], strict=False):
        if after == "(" and kind == "word":
            if word.lower() != "series":
                words.append(word.lower())
        elif kind in ("word", "quoted") or (kind == "number" and before == ","):
            words += re.findall(r"\w+", word.upper())
    return "_".join(words)[: LONGEST_NAME - len("_v12")] or "x"


def by_variable(value: Any, names: Sequence[str], noun: str) -> Any:
    """A list has an entry for each name, in their order. Keys may be in any letter case."""
    if isinstance(value, dict):
        keyed = {spelled_as(name, names): entry for name, entry in value.items()}
        if len(keyed) < len(value):
            raise ValueError(f"A {noun} appears twice, in different letter case.")
        return keyed
    entries = items(value)
    if entries is None:
        return value
    if len(entries) != len(names):
        raise ValueError(f"Expected one entry for each {noun} ({', '.join(names)}), but found {len(entries)}.")
    return dict(zip(names, entries, strict=True))


def by_regressor(value: Any, variables: Sequence[str]) -> Any:
    """`by_variable` for coefficients, which the first variable does not have."""
    if value and len(variables) == 1:
        raise ValueError("One variable has no slope, so leave this out.")
    slopes = by_variable(value, variables[1:], "regressor")
    for name, slope in slopes.items() if isinstance(slopes, dict) else ():
        if spelled_as(name, variables[:1]) in variables[:1]:
            others = ", ".join(variables[1:])
            raise ValueError(
                f"'{name}' is not a regressor: the first variable has the weight 1. Choose from: {others}."
            )
        if slope in (None, "?") or isinstance(slope, dict):  # YAML reads the ? of [1, ?] as a key
            raise ValueError(f"'{name}' has no number. Name only the slopes that are fixed, as in {{NAME: 1}}.")
    return slopes


def fiscal_year(text: str) -> str:
    """Bring `ends in mar` or `starting 4` to the form `ends March` or `starts April`."""
    if match := re.fullmatch(r"(end|start|begin)[a-z]* (?:in )?(\w+)\.?", " ".join(text.lower().split())):
        word, month = "ends" if match[1] == "end" else "starts", match[2]
        for number, name in enumerate(MONTH_NAMES, start=1):
            if month.lstrip("0") == str(number) or (len(month) > 2 and name.lower().startswith(month)):
                return f"{word} {name}"
    raise ValueError(
        f"Expected `ends` or `starts` and a month, not '{text}'. With `ends March` the year 2020 runs to March 2020, "
        "and with `starts April` it runs from April 2020."
    )
