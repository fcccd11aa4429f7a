"""Opening the warehouse for the commands that only read it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path

from comove.base.errors import UsageError
from comove.base.writing.outputs import WAREHOUSE
from comove.config.job import Job, require_relations, resolve_job
from comove.config.schema import Config
from comove.records.results import Run
from comove.warehouse.connection import Warehouse, reading
from comove.warehouse.runs import last_published, list_runs


def stored_job(
    config: Path | None, out: Path | None, sample: bool, names: Sequence[str] = (), as_of: date | None = None
) -> Job:
    """The job of a command that only reads.

    Without a config, the relations are those of the last run, and a lone sample warehouse is found.
    """
    job = resolve_job(config=config, out=out, sample=sample, as_of=as_of, stored=True)
    if job.config_path is None:
        if not (out or job.warehouse.exists()) and (job.out / "sample" / WAREHOUSE).exists():
            job = replace(job, out=job.out / "sample")
        with opened(job) as warehouse:
            if run := last_published(warehouse):
                job = replace(job, config=_portable(run))
    require_relations(names, job.config)
    return replace(job, names=tuple(dict.fromkeys(names)))


@contextmanager
def opened(job: Job) -> Iterator[Warehouse]:
    with reading(job.warehouse, job.config.wait_for_warehouse_seconds) as warehouse:
        yield warehouse


def published_run(warehouse: Warehouse, path: Path, as_of: date | None) -> Run:
    """The run behind the latest results or, with an as-of date, behind that day's."""
    if as_of is None:
        run = last_published(warehouse)
    else:
        where = "as_of = ? AND status IN ('completed', 'partial')"
        run = next(iter(list_runs(warehouse, limit=1, where=where, values=[as_of])), None)
    if run is None:
        command = f"comove run --as-of {as_of}" if as_of else "comove run"
        raise UsageError(f"{path} holds no finished run for this yet. `{command}` makes one.")
    return run


def _portable(run: Run) -> Config:
    """A stored config, less what no reader needs: the schedule, and templates relative to a file that is not here."""
    report = {key: value for key, value in run.config.get("report", {}).items() if key != "templates"}
    return Config.model_validate(run.config | {"report": report, "schedule": {}})
