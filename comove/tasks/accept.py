"""Overrule the gate: store the batch that it last refused for a series."""

from comove.base.errors import UsageError
from comove.records.results import Run, failures
from comove.warehouse import refusals
from comove.warehouse.connection import Warehouse
from comove.warehouse.series import store


def acceptable_refusal(warehouse: Warehouse, series_id: str) -> refusals.Refusal:
    refusal = refusals.latest_refusal(warehouse, series_id)
    if refusal is None:
        raise UsageError(f"No refused batch of {series_id} is waiting. `comove status` lists those that are.")
    if not refusal.acceptable:
        raise UsageError(f"That batch of {series_id} cannot be stored as it is. {failures(refusal.checks)}")
    return refusal


def accept(warehouse: Warehouse, run: Run, refusal: refusals.Refusal) -> None:
    """The failed checks stay on record as warnings."""
    overruled = {"outcome": "warning", "advice": "This batch was accepted with `comove accept`."}
    checks = [check.model_copy(update=overruled) if check.outcome == "failed" else check for check in refusal.checks]
    store(warehouse, refusal.series, run.id, refusal.checked_hash, checks)
    refusals.mark_accepted(warehouse, refusal)
