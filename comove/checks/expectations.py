"""Running Great Expectations on a frame. It takes seconds to import, so import this module late."""

import logging
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any

import pandas as pd

from comove.base.errors import nearest_name

os.environ.setdefault("GX_ANALYTICS_ENABLED", "false")
logging.getLogger("great_expectations").setLevel(logging.ERROR)

import great_expectations as gx  # noqa: E402
from great_expectations.data_context.types.base import ProgressBarsConfig  # noqa: E402
from great_expectations.expectations.registry import (  # noqa: E402
    get_expectation_impl,
    list_registered_expectation_implementations,
)

logging.getLogger("great_expectations.data_context.types.base").setLevel(logging.ERROR)  # it sets its own on import

COLUMNS = ("date", "value")
# Its context is shared by the whole process and is not thread-safe.
_lock = Lock()


@dataclass(frozen=True)
class Finding:
    """`rows` are the first few rows at fault. `error` says why the expectation could not be evaluated."""

    passed: bool
    observed: Any
    unexpected: int
    rows: list[int]
    error: str | None


def expectation(name: str, **arguments: Any) -> Any:
    return get_expectation_impl(name)(**arguments)


def user_expectations(rules: Sequence[Mapping[str, Mapping[str, Any]]]) -> list[Any]:
    """Build the rules of a config; `column` defaults to the values. Raises ValueError on a mistake."""
    known = list_registered_expectation_implementations()
    built = []
    for name, arguments in (item for rule in rules for item in rule.items()):
        if name not in known:
            raise ValueError(f"Great Expectations has no '{name}'. {nearest_name(name, known)}")
        fields: Any = get_expectation_impl(name).__fields__
        for key in arguments:
            if key not in fields:
                raise ValueError(f"{name} takes no '{key}'. {nearest_name(key, fields)}")
        if arguments.get("column", "value") not in COLUMNS:
            raise ValueError(f"{name}: a series has the columns 'date' and 'value' only.")
        try:
            built.append(expectation(name, **({"column": "value"} if "column" in fields else {}) | dict(arguments)))
        except ValueError as error:
            raise ValueError(f"{name}: {' '.join(str(error).split())}") from None
    return built


def evaluate(frame: pd.DataFrame, expectations: Sequence[Any]) -> list[Finding]:
    """A finding for each expectation, in their order."""
    for position, item in enumerate(expectations):
        item.meta = {"position": position}
    with _lock:
        batch = _batch_definition().get_batch({"dataframe": frame})
        suite = gx.ExpectationSuite(name="comove", expectations=expectations)
        results = batch.validate(suite, result_format="SUMMARY").results
    return [_finding(result) for result in sorted(results, key=lambda r: r.expectation_config.meta["position"])]


def _finding(result: Any) -> Finding:
    info = result.exception_info or {}
    raised = [info] if "raised_exception" in info else list(info.values())
    return Finding(
        passed=bool(result.success),
        observed=result.result.get("observed_value"),
        unexpected=result.result.get("unexpected_count") or 0,
        rows=result.result.get("partial_unexpected_index_list") or [],
        error=next((entry["exception_message"] for entry in raised if entry["raised_exception"]), None),
    )


@cache
def _batch_definition() -> Any:
    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("comove").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
