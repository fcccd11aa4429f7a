"""The commands that find, load and make data."""

from pathlib import Path
from typing import Annotated, get_args

import typer
from typer import Argument, Option

from comove.base.periods import RelationFrequency
from comove.cli.options import ConfigFile, Out, finish
from comove.cli.printing import print_table, say
from comove.config.expressions import canonical_id
from comove.config.job import resolve_backfill, resolve_job
from comove.stats.process_names import Process, Shocks
from comove.tasks.preflight import require_room_for_warehouse
from comove.warehouse.stored import stored_job


def backfill(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Relations, groups or series; all by default.")
    ] = None,
    config: ConfigFile = None,
    out: Out = None,
    force: Annotated[bool, Option("--force", help="Load again the vintages that are already stored.")] = False,
) -> None:
    """Load past vintages from ALFRED. If it is interrupted, run it again."""
    from comove.flows.launch import launch
    from comove.tasks.backfill import passed_over

    job, ids = resolve_backfill(config, out, names or (), force)
    require_room_for_warehouse(job)
    paths = {"config": job.config_path and str(job.config_path), "out": str(job.out)}
    loaded = [passed for series_id in ids if (passed := passed_over(job, series_id))]
    if len(loaded) < len(ids):
        loaded = launch("backfill", job, {"names": names, "force": force, **paths})
    print_table(
        ("Series", "New vintages", "Note"),
        ((item.series_id, item.vintages, item.note or "") for item in loaded),
    )
    finish([f"{item.series_id}: {item.note}" for item in loaded if item.failed])


def accept(
    series: Annotated[list[str], Argument(metavar="SERIES...", help="Series ids.")],
    config: ConfigFile = None,
    out: Out = None,
) -> None:
    """Store the batch that the gate last refused for a series."""
    from comove.tasks.pipeline import accept_refused

    ids = list(dict.fromkeys(map(canonical_id, series)))
    accept_refused(stored_job(config, out, sample=False), ids)
    typer.echo(f"Accepted {', '.join(ids)}. The next run uses the new data.")


def search(
    text: Annotated[list[str], Argument(metavar="TEXT", help="Words to look for.")],
    config: ConfigFile = None,
    limit: Annotated[int, Option(min=1, max=1000, help="The most series to list.")] = 25,
) -> None:
    """Find series on FRED."""
    from comove.sources.fred.client import fred_client

    found = fred_client(resolve_job(config=config, stored=True)).search_page(" ".join(text), limit)
    keys = ("id", "title", "frequency", "units", "observation_end")
    if found:
        print_table(
            ("Id", "Title", "Frequency", "Units", "Last date"),
            ([row.get(key) for key in keys] for row in found),
        )
    else:
        say("FRED has no series that matches.")


def simulate(
    process: Annotated[str, Argument(metavar="PROCESS", help=f"One of: {', '.join(get_args(Process))}.")],
    out: Annotated[
        Path | None, Option("--out", "--csv", metavar="FILE", help="The CSV. [default: standard output]")
    ] = None,
    nobs: Annotated[int, Option(min=10, max=100_000, help="Observations.")] = 266,
    variables: Annotated[int, Option(min=1, max=10_000, help="Series, except in a triangular system.")] = 2,
    persistence: Annotated[float, Option(min=-0.999, max=0.999, help="The AR or MA coefficient.")] = 0.75,
    shocks: Annotated[Shocks, Option(help="The kind of shocks.")] = "normal",
    frequency: Annotated[RelationFrequency, Option()] = "monthly",
    seed: Annotated[int, Option(min=0)] = 0,
) -> None:
    """Write a CSV, for --files, of a process whose truth is known."""
    from comove.sources.simulated import simulated_csv

    options = {
        "nobs": nobs,
        "variables": variables,
        "persistence": persistence,
        "shocks": shocks,
        "seed": seed,
    }
    text, relation = simulated_csv(process, frequency, options)
    if out is None:
        typer.echo(text, nl=False)
        return
    out.write_text(text, encoding="utf-8")
    typer.echo(
        f"Wrote {out}. To judge it, put this in comove.yaml and run `comove analyze --files {out}`:\n\n{relation}"
    )
