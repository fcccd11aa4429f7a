"""The nightly and on-demand flow."""

from collections.abc import Collection
from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment, flow_run

from comove.alerts.unattended import alerting_on_failure, announce_failure, time_limit
from comove.base.errors import ComoveError
from comove.config.job import resolve_job
from comove.flows.credentials import api_key
from comove.flows.failures import partial_state
from comove.flows.runner import logging_to_prefect, runner_for
from comove.reports.overview.markdown import summary_markdown
from comove.tasks.pipeline import run_pipeline


def _is_unattended(relations: list[str] | None, as_of: object, tags: Collection[str]) -> bool:
    """Whether nobody is watching this run.

    Whoever picks relations or a day for one run of a deployment is there to see how it ends.
    """
    return not as_of and (not relations or "auto-scheduled" in tags)


def _announce_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """Called by the process that started the run's, so it works when that one was killed for its memory."""
    given = flow_run.parameters
    if flow_run.deployment_id and _is_unattended(given.get("relations"), given.get("as_of"), flow_run.tags):
        config, out = (Path(given[key]) if given.get(key) else None for key in ("config", "out"))
        announce_failure(config, out, bool(given.get("sample")), ComoveError(f"It crashed. {state.message}"))


@flow(name="comove", persist_result=False, on_crashed=[_announce_crash])
def pipeline(
    relations: list[str] | None = None,
    as_of: date | None = None,
    force: bool = False,
    config: str | None = None,
    out: str | None = None,
    files: list[str] | None = None,
    vintage: date | None = None,
    sample: bool = False,
    dask: str | None = None,
) -> Any:
    """Ingest, check, transform, test and report. A run done in part ends in the failed state "Partial".

    Args:
        relations: The relations to run; all of them if empty.
        as_of: Analyse the data as it was known on this day, without replacing the latest results.
        force: Fetch and compute again even where nothing has changed.
        config: The config file; comove.yaml if it exists.
        out: The folder of the warehouse and the reports.
        files: Files or folders to read instead of FRED.
        vintage: The day on which the values in the files were known.
        sample: Use the bundled sample.
        dask: "local", or the address of a Dask scheduler, to spread the tests over its workers.

    Example:
        pipeline(relations=["pih"], sample=True)
    """
    config_path, out_path = Path(config) if config else None, Path(out) if out else None
    unattended = bool(deployment.id) and _is_unattended(relations, as_of, flow_run.tags)
    with alerting_on_failure(config_path, out_path, sample, unattended=unattended) as announce:
        job = resolve_job(
            config=config_path,
            names=relations or (),
            out=out_path,
            files=[Path(file) for file in files or ()],
            sample=sample,
            as_of=as_of,
            vintage=vintage,
            force=force,
        )
        with time_limit(job.config.time_limit_seconds, announce), logging_to_prefect(), runner_for(dask) as runner:
            outcome = run_pipeline(job, runner, api_key(job))
    create_markdown_artifact(summary_markdown(outcome), key="comove-summary", description="Verdicts and problems")
    if outcome.problems:
        return partial_state(outcome.problems, outcome)
    return outcome
