"""The nightly and on-demand flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment, flow_run

from comove.flows.credentials import api_key
from comove.flows.failures import partial_state
from comove.flows.runner import logging_to_prefect, runner_for
from comove.job import resolve_job
from comove.pipeline import run_pipeline
from comove.reports.markdown import summary_markdown
from comove.unattended import alerting_on_failure, time_limit


@flow(name="comove", persist_result=False)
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
    """
    config_path, out_path = Path(config) if config else None, Path(out) if out else None
    # Whoever picks relations or a day for one run is there to see how it ends.
    unattended = bool(deployment.id) and not as_of and (not relations or "auto-scheduled" in flow_run.tags)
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
