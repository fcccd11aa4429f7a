"""The commands that read what runs have stored."""

import json
import webbrowser
from pathlib import Path
from typing import Annotated

import typer
from typer import Option

from comove.base.formatting import counted
from comove.base.progress import stderr
from comove.base.writing.outputs import EXPORT, REPORTS
from comove.cli.console import print_status
from comove.cli.options import AsOf, ConfigFile, Json, Names, Out, Sample, day_of, finish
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
        if single_file:
            path = write_single_file(job, series_cache, project)
        else:
            write_site(job, series_cache, project)
            path = job.publish_to / REPORTS / "index.html"
    typer.echo(f"Report: {path}")
    if open_it and not webbrowser.open(path.as_uri()):
        stderr().print("No browser was found to open it.")


def export(
    names: Names = None,
    to: Annotated[
        Path | None, Option(metavar="DIR", help="Where to write. [default: export, in the output folder]")
    ] = None,
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_of: AsOf = None,
) -> None:
    """Write a workbook, charts for slides, and scripts for R and gretl."""
    from comove.tasks.export import export_results

    job = stored_job(config, out, sample, names or (), day_of(as_of))
    folder = to or job.publish_to / EXPORT
    written, problems = export_results(job, folder)
    unchanged = len(written) - sum(written.values())
    rest = f", and left {unchanged:,} that had not changed" if unchanged else ""
    typer.echo(f"Wrote {counted(sum(written.values()), 'file')} in {folder}{rest}.")
    finish(problems)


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
