"""Running Great Expectations on a frame. It takes seconds to import, so import this module late."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any

import pandas as pd

from comove.config.rules import gx

# Its context is shared by the whole process and is not thread-safe.
_lock = Lock()


@dataclass(frozen=True)
class Validation:
    """The outcome of one expectation.

    `rows` are the first few rows at fault. `error` says why the expectation could not be evaluated.
    """

    passed: bool
    observed: Any
    unexpected: int
    rows: list[int]
    error: str | None


def evaluate(frame: pd.DataFrame, expectations: Sequence[Any]) -> list[Validation]:
    """Validate the frame against each expectation, in their order."""
    for position, item in enumerate(expectations):
        item.meta = {"position": position}
    with _lock:
        batch = _batch_definition().get_batch({"dataframe": frame})
        suite = gx.ExpectationSuite(name="comove", expectations=expectations)
        results = batch.validate(suite, result_format="BOOLEAN_ONLY").results
        if not all(result.success for result in results):  # looking for the rows at fault takes half as long again
            results = batch.validate(suite, result_format="SUMMARY").results
    return [_validation(result) for result in sorted(results, key=lambda r: r.expectation_config.meta["position"])]


def _validation(result: Any) -> Validation:
    info = result.exception_info or {}
    raised = [info] if "raised_exception" in info else list(info.values())
    return Validation(
        passed=bool(result.success),
        observed=result.result.get("observed_value"),
        unexpected=result.result.get("unexpected_count") or 0,
        rows=result.result.get("partial_unexpected_index_list") or [],
        error=next((entry["exception_message"] for entry in raised if entry["raised_exception"]), None),
    )


@cache
def _batch_definition() -> Any:
    from great_expectations.data_context.types.base import ProgressBarsConfig

    context = gx.get_context(mode="ephemeral")
    context.variables.progress_bars = ProgressBarsConfig(globally=False)
    asset = context.data_sources.add_pandas("comove").add_dataframe_asset("frame")
    return asset.add_batch_definition_whole_dataframe("whole")
