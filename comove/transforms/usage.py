"""The periods in which a sample draws on each part of its expressions, and whether the part is defined there."""

from collections.abc import Iterable, Mapping
from datetime import date

import numpy as np
import pandas as pd

from comove.base.errors import SampleError
from comove.base.formatting import counted, number
from comove.base.periods import Frequency, period_in_words
from comove.config.expressions import Node, Operation, Term, log_scale, terms, walk
from comove.sources.series import Snapshot
from comove.transforms.compiling import Computed, Mask


def rows_used(computed: Computed, variables: Iterable[Node], sample: Mask) -> dict[Node, Mask]:
    used = {part: np.zeros_like(sample) for part in computed.columns} | {node: sample.copy() for node in variables}
    for part in reversed(computed.columns):
        if isinstance(part, Operation):
            for operand, rows in zip(part.operands, _passed_on(computed, part, used[part]), strict=True):
                if not isinstance(operand, float):
                    used[operand] |= rows
    return used


def _passed_on(computed: Computed, part: Operation, rows: Mask) -> list[Mask]:
    if part.operator == "splice":
        extended, join = _spliced(computed, part, rows)
        return [rows & ~extended | join, extended | join]
    if part.operator in ("lag", "diff"):
        earlier = np.isin(np.arange(len(rows)) + computed.values(part.operands[1]), np.flatnonzero(rows))
        return [earlier if part.operator == "lag" else earlier | rows, rows]
    return [rows] * len(part.operands)


def _spliced(computed: Computed, part: Operation, rows: Mask) -> tuple[Mask, Mask]:
    """The `rows` that come from the old side, and the row that sets their level if there are any."""
    extended = rows & (computed.known(part.operands[0]).cumsum() == 0)
    shared = computed.known(*part.operands)
    return extended, shared & (shared.cumsum() == 1) & extended.any()


def days_used(
    computed: Computed, used: Mapping[Node, Mask], offsets: Mapping[str, int]
) -> dict[str, list[tuple[date, date]]]:
    """By series, the first and last day of each stretch in use.

    `offsets` move the years of some by that many months.
    """
    rows: dict[str, Mask] = {}
    for part, mask in used.items():
        if isinstance(part, Term):
            rows[part.series_id] = rows.get(part.series_id, mask) | mask
    first_days, last_days = computed.periods["first_day"], computed.periods["last_day"]
    return {
        series_id: [
            (
                moved(first_days.iloc[start], offsets.get(series_id, 0)),
                moved(last_days.iloc[stop - 1], offsets.get(series_id, 0)),
            )
            for start, stop in np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
        ]
        for series_id, mask in rows.items()
    }


def moved(day: pd.Timestamp, months: int) -> date:
    """Move the first or last day of a year by whole months. The 31st of December becomes a month's last day."""
    return (day + pd.DateOffset(months=months)).date() if months else day.date()


def require_overlaps(computed: Computed, inputs: Mapping[str, Snapshot]) -> None:
    for part in computed.columns:
        if isinstance(part, Operation) and part.operator == "splice" and not computed.known(*part.operands).any():
            spans = "; ".join(f"{series_id} covers {inputs[series_id].span}" for series_id in _ids(part))
            raise SampleError(f"Cannot splice {_sides(part)}: they share no complete period to join them in. {spans}.")


def require_defined(computed: Computed, name: str, node: Node, used: Mapping[Node, Mask], frequency: Frequency) -> None:
    """Refuse an expression that is undefined on a row in use.

    Inner parts come first, so that the error names the cause and not what follows from it.
    """
    for part in walk(node):
        if isinstance(part, float):
            continue
        rows = used[part] & computed.known(part)
        if isinstance(part, Operation):
            _require_domain(computed, part, rows, frequency)
        for day in computed.periods.index[rows & ~np.isfinite(computed.values(part))][:1]:
            raise SampleError(f"{name} overflows in {period_in_words(day, frequency)}.")


def _require_domain(computed: Computed, part: Operation, rows: Mask, frequency: Frequency) -> None:
    first, last = part.operands[0], part.operands[-1]
    left, right = computed.values(first), computed.values(last)

    def refuse(bad: Mask, action: str, operand: Node) -> None:
        for row in np.flatnonzero(bad & rows)[:1]:
            raise SampleError(
                f"Cannot {action.format(_subject(operand))}: it is {number(computed.values(operand)[row])} in "
                f"{period_in_words(computed.periods.index[row], frequency)} "
                f"({counted(int((bad & rows).sum()), 'such period')})."
            )

    if part.operator == "log":
        refuse(left <= 0, "take the log of {}", first)
    elif part.operator == "/":
        refuse(right == 0, "divide by {}", last)
    elif part.operator == "^":
        refuse((left < 0) & (right != np.floor(right)), "raise {} to a fractional power", first)
        refuse((left == 0) & (right < 0), "raise {} to a negative power", first)
    elif part.operator == "splice" and not log_scale(part):
        for row in np.flatnonzero(_spliced(computed, part, rows)[1] & (np.sign(left) * np.sign(right) <= 0)):
            raise SampleError(
                f"Cannot splice {_sides(part)}: they join in {period_in_words(computed.periods.index[row], frequency)}"
                f" at {number(left[row])} and {number(right[row])}, and growth needs values of one sign, not zero."
            )


def _ids(node: Node) -> list[str]:
    return list(dict.fromkeys(term.series_id for term in terms(node)))


def _subject(node: Node) -> str:
    ids = " and ".join(_ids(node))
    return ids if isinstance(node, Term) else f"the expression in {ids}" if ids else "a constant"


def _sides(splice: Operation) -> str:
    return " with ".join(map(_subject, splice.operands))
