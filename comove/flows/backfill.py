"""The flow that loads ALFRED's history. Running it again resumes it."""

from pathlib import Path
from typing import Any

from prefect import flow

from comove.config.job import resolve_backfill
from comove.flows.credentials import api_key
from comove.flows.failures import partial_state
from comove.flows.runner import PrefectRunner, logging_to_prefect
from comove.tasks.pipeline import run_backfill


@flow(name="comove-backfill", persist_result=False)
def backfill(
    names: list[str] | None = None, force: bool = False, config: str | None = None, out: str | None = None
) -> Any:
    """Load every past vintage of the configured series.

    Args:
        names: Relations, groups or series ids; all of the config's if empty.
        force: Load again the vintages that are already stored.
        config: The config file; comove.yaml if it exists.
        out: The folder of the warehouse.

    Example:
        backfill(names=["GDPC1"], config="comove.yaml")
    """
    job, ids = resolve_backfill(Path(config) if config else None, Path(out) if out else None, names or (), force)
    with logging_to_prefect():
        loaded = run_backfill(job, ids, PrefectRunner(), api_key(job))
    if problems := [f"{item.series_id}: {item.note}" for item in loaded if item.failed]:
        return partial_state(problems, loaded)
    return loaded
