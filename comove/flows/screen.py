"""A screen on a Dask cluster. Without one, `comove screen` needs no flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow

from comove.config.job import resolve_screen
from comove.config.schema import Screen
from comove.flows.runner import logging_to_prefect, runner_for
from comove.tasks.screen_once import screen_once


@flow(name="comove-screen", persist_result=False)
def screen(
    settings: dict[str, Any],
    dask: str,
    config: str | None,
    out: str,
    files: list[str] | None,
    sample: bool,
    as_of: date | None,
    csv: str | None,
) -> Any:
    job = resolve_screen(
        Path(config) if config else None, Path(out), [Path(file) for file in files or ()], sample, as_of
    )
    with logging_to_prefect(), runner_for(dask) as runner:
        return screen_once(job, Screen(**settings), Path(csv) if csv else None, runner)
