"""The nightly and on-demand flow."""

from datetime import date
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact
from prefect.runtime import deployment
from prefect.states import Failed

from comove.flows.credentials import api_key
from comove.flows.runner import logging_to_prefect, runner_for
from comove.job import resolve_job
from comove.pipeline import run_pipeline
from comove.reports.markdown import summary_markdown
from comove.unattended import alerting_on_mistakes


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
    unattended = bool(deployment.id) and not (relations or as_of)
    with alerting_on_mistakes(config_path, out_path, sample, unattended=unattended):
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
        with logging_to_prefect(), runner_for(dask) as runner:
            outcome = run_pipeline(job, runner, api_key(job))
    create_markdown_artifact(summary_markdown(outcome), key="comove-summary", description="Verdicts and problems")
    if outcome.problems:
        return Failed(name="Partial", message="Done in part. " + " ".join(outcome.problems)[:2000], data=outcome)
    return outcome
