"""The commands that read what runs have stored."""

import json
import webbrowser
from typing import Annotated

import typer
from typer import Option

from comove.base.progress import stderr
from comove.cli.console import print_status
from comove.cli.options import AsOf, ConfigFile, Json, Out, Sample, day_of
from comove.tasks.preflight import require_room_for_report
from comove.warehouse.lock import exclusive
from comove.warehouse.stored import opened, published_run, stored_job


def report(
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_of: AsOf = None,
    open_it: Annotated[bool, Option("--open", help="Open it in the browser.")] = False,
    single_file: Annotated[bool, Option("--single-file", help="Write one HTML file, to send by email.")] = False,
) -> None:
    """Render the report again from the warehouse."""

    from comove.reports.site import write_single_file, write_site
    from comove.warehouse.project_state import ProjectState
    from comove.warehouse.series_cache import SeriesCache

    job = stored_job(config, out, sample, as_of=day_of(as_of))
    require_room_for_report(job, single_file=single_file)
    with exclusive(job), opened(job) as warehouse:
        project = ProjectState.load(warehouse, published_run(warehouse, job.warehouse, job.as_of))
        series_cache = SeriesCache(warehouse, job.as_of, project.run.inverted_ids)
        path = (write_single_file if single_file else write_site)(job, series_cache, project)
    typer.echo(f"Report: {path}")
    if open_it and not webbrowser.open(path.as_uri()):
        stderr().print("No browser was found to open it.")


def status(
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_json: Json = False,
    max_age_hours: Annotated[float, Option(min=0, help="A last run older than this is a problem.")] = 48,
) -> None:
    """The last run, each series' age and open problems. Exits 1 if there is a problem."""
    from comove.cli.health import read_status

    state, project = read_status(config, out, sample, max_age_hours)
    if as_json:
        typer.echo(json.dumps(state, indent=1))
    else:
        print_status(state, project)
    raise typer.Exit(0 if state["ok"] else 1)
