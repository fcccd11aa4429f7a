"""The two gates: a series before it enters the warehouse, and an aligned table before it is tested."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pandas as pd

from comove.base.formatting import counted, shell_word
from comove.base.periods import Frequency, period_label
from comove.checks.structure import NO_VALUES, NOT_EMPTY, ROW_RULES, STRUCTURAL
from comove.records.results import Check
from comove.sources.series import Batch, Snapshot
from comove.stats.limits import require_affordable
from comove.stats.types import MIN_OBSERVATIONS

# A few values may be withdrawn. Losing more than this looks like a broken download.
WITHDRAWN_COUNT = 3
WITHDRAWN_SHARE = 0.02
MEND_SOURCE = "Mend the file or wait for the next fetch. The last good data stays in use."
# Each expectation that a table's rules use, as `would_pass` evaluates it.
IN_PANDAS: dict[str, Callable[..., bool]] = {
    "expect_table_row_count_to_be_between": lambda table, min_value: len(table) >= min_value,
    "expect_column_values_to_not_be_null": lambda table, column: table[column].notna().all(),
    "expect_column_unique_value_count_to_be_between": (
        lambda table, column, min_value: table[column].nunique() >= min_value
    ),
}


@dataclass(frozen=True)
class _Rule:
    """One rule of a gate. `problem` may use {count}, the rows at fault, and {date}, the first of them."""

    name: str
    expectation: str
    problem: str
    advice: str
    arguments: dict[str, Any] = field(default_factory=dict)


def check_series(
    series: Batch,
    stored: Snapshot | None,
    user_rules: Sequence[Mapping[str, Mapping[str, Any]]] = (),
    obstacle: str | None = None,
) -> list[Check]:
    """Run the gate on a batch.

    `stored` is what was known of the series before this batch, and `obstacle` why it was not joined to it.
    """
    info = series.info
    frame = series.spans[["date", "value"]].assign(**{rule.name: rule.holds(series) for rule in ROW_RULES})
    rules = [_Rule(NOT_EMPTY, "expect_table_row_count_to_be_between", NO_VALUES, MEND_SOURCE, {"min_value": 1})]
    for rule in ROW_RULES:
        problem, arguments = (
            rule.problem.replace("{frequency}", info.frequency),
            {"column": rule.name, "value_set": [True]},
        )
        rules.append(_Rule(rule.name, "expect_column_values_to_be_in_set", problem, MEND_SOURCE, arguments))
    if stored and not series.archival:
        frame["stored"] = frame["date"].isin(stored.frame["date"]).astype(int)
        rules.append(_history_rule(series.latest, stored, int(frame["stored"].sum()), obstacle))
    checks = _run("series", info.id, frame, rules, "daily")
    checks += _user_checks(series.latest, user_rules) if user_rules else []
    if can_be_accepted(checks):
        return checks
    return [check.model_copy(update={"advice": MEND_SOURCE}) if check.advice else check for check in checks]


def check_table(name: str, table: pd.DataFrame, frequency: Frequency, shortest: int = MIN_OBSERVATIONS) -> list[Check]:
    return _run("relation", name, table.reset_index(), _table_rules(table, shortest), frequency)


def would_pass(table: pd.DataFrame, shortest: int = MIN_OBSERVATIONS) -> bool:
    """Whether `check_table` would find no fault, without the seconds that Great Expectations takes to import."""
    rules = _table_rules(table, shortest)
    return all(IN_PANDAS[rule.expectation](table, **rule.arguments) for rule in rules)


def _table_rules(table: pd.DataFrame, shortest: int) -> list[_Rule]:
    require_affordable(*table.shape)  # before the checks and the statistics spend time on it
    rules = [
        _Rule(
            "Enough rows",
            "expect_table_row_count_to_be_between",
            f"The sample is too short: {counted(len(table), 'observation')}, and the tests need {shortest}.",
            "Widen start and end, or use a higher frequency.",
            {"min_value": shortest},
        )
    ]
    for column in table.columns:
        rules += [
            _Rule(
                f"No holes in {column}",
                "expect_column_values_to_not_be_null",
                f"{column} has no value for {{date}} ({{count}} in all).",
                "Set start or end so that the sample avoids those dates.",
                {"column": column},
            ),
            _Rule(
                f"{column} varies",
                "expect_column_unique_value_count_to_be_between",
                f"'{column}' is constant, so it cannot be tested.",
                "Check its expression, or remove it.",
                {"column": column, "min_value": min(2, len(table))},
            ),
        ]
    return rules


def can_be_accepted(checks: Sequence[Check]) -> bool:
    """A user may overrule a judgement, but not store what the warehouse cannot represent."""
    return not any(check.outcome == "failed" and check.name in STRUCTURAL for check in checks)


def refusal_advice(series_id: str, checks: Sequence[Check]) -> str:
    return _accept_advice(series_id) if can_be_accepted(checks) else MEND_SOURCE


def _accept_advice(series_id: str) -> str:
    command = f"comove accept {shell_word(series_id)}"
    return f"If the new data is right, run `{command}`. Until then the last good data stays in use."


def _history_rule(batch: Snapshot, stored: Snapshot, kept: int, obstacle: str | None) -> _Rule:
    total = len(stored.frame)
    allowed = max(WITHDRAWN_COUNT, int(WITHDRAWN_SHARE * total))
    if len(batch.frame):
        lost_at_end = np.count_nonzero(stored.frame["date"] > batch.frame["date"].iloc[-1])
        allowed = WITHDRAWN_COUNT if lost_at_end > WITHDRAWN_COUNT else allowed
    return _Rule(
        "History not cut short",
        "expect_column_sum_to_be_between",
        f"Its history is cut short: {total - kept:,} of the {total:,} stored values ({stored.span}) are gone"
        + (f"; the batch runs from {batch.span}." if len(batch.frame) else ".")
        + (f" {obstacle}" if obstacle else ""),
        _accept_advice(batch.info.id),
        {"column": "stored", "min_value": max(0, total - allowed)},
    )


def _run(
    gate: Literal["series", "relation"],
    subject: str,
    frame: pd.DataFrame,
    rules: Sequence[_Rule],
    frequency: Frequency,
) -> list[Check]:
    from comove.checks.expectations import evaluate
    from comove.config.rules import expectation

    validations = evaluate(frame, [expectation(rule.expectation, **rule.arguments) for rule in rules])
    checks = []
    for rule, validation in zip(rules, validations, strict=True):
        if validation.error:
            raise RuntimeError(f"The check '{rule.name}' could not run on {subject}: {validation.error}")
        check = Check(gate=gate, subject=subject, name=rule.name, outcome="passed")
        if not validation.passed:
            first = period_label(frame["date"][validation.rows[0]], frequency) if validation.rows else ""
            detail = rule.problem.format(count=validation.unexpected, date=first)
            check = check.model_copy(update={"outcome": "failed", "detail": detail, "advice": rule.advice})
        checks.append(check)
    return checks


def _user_checks(batch: Snapshot, rules: Sequence[Mapping[str, Mapping[str, Any]]]) -> list[Check]:
    from comove.checks.expectations import evaluate
    from comove.config.rules import user_expectations

    frame, series_id = batch.frame, batch.info.id
    named = (item for rule in rules for item in rule.items())
    checks = []
    for (name, arguments), built in zip(named, user_expectations(rules), strict=True):
        (validation,) = evaluate(frame, [built])
        rule = f"{name}({', '.join(f'{key}={value}' for key, value in arguments.items())})"
        check = Check(gate="series", subject=series_id, name=name, outcome="passed")
        if not validation.passed:
            if validation.error:
                found = f"it could not be evaluated ({validation.error})"
            elif validation.rows:
                day, value = frame.loc[validation.rows[0]]
                when = period_label(day, batch.info.frequency)
                found = f"{counted(validation.unexpected, 'value')}, first {value:g} for {when}"
            else:
                found = f"found {validation.observed}"
            failure = {"outcome": "failed", "detail": f"It breaks the rule {rule}: {found}."}
            check = check.model_copy(update=failure | {"advice": _accept_advice(series_id)})
        checks.append(check)
    return checks
