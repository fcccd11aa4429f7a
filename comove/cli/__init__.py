"""The command line. Each command imports what it needs when it runs, so that --help stays quick."""

import atexit
import gc
import json
import logging
import os
import sys
from collections.abc import Callable
from datetime import date, datetime
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from typer import Argument, Option

from comove import __version__
from comove.base.errors import ComoveError, UsageError
from comove.base.periods import RelationFrequency
from comove.base.progress import stderr
from comove.stats.types import Process, Shocks

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)

DAY: dict[str, Any] = {"formats": ["%Y-%m-%d"], "metavar": "YYYY-MM-DD"}
Names = Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Relations; all by default.")]
ConfigFile = Annotated[Path | None, Option("--config", metavar="FILE", help="The config. [default: comove.yaml]")]
Out = Annotated[Path | None, Option(metavar="DIR", help="The output folder. [default: output, beside the config]")]
Files = Annotated[
    list[Path] | None, Option(metavar="PATH", help="A file or folder to read instead of FRED. Repeatable.")
]
Sample = Annotated[bool, Option("--sample", help="Use the bundled 2022 sample.")]
AsOf = Annotated[datetime | None, Option(help="Use the data as it was known on this day.", **DAY)]
Vintage = Annotated[
    datetime | None, Option(help="The day on which the files' values were known. [default: today]", **DAY)
]
Force = Annotated[bool, Option("--force", help="Fetch and compute again even where nothing has changed.")]
Json = Annotated[bool, Option("--json", help="Print JSON, and nothing else, on standard output.")]
Dask = Annotated[str | None, Option(metavar="local|ADDRESS", help="Spread the tests over a Dask cluster.")]


class _StandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        stderr.print(self.format(record))


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(f"comove {__version__}")
        raise typer.Exit


@app.callback()
def main(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Do long-run economic relations hold? Exit status: 0 all done, 1 done in part, 2 wrong usage or config."""
    gc.set_threshold(100_000)  # the libraries make millions of lasting objects; scanning them is wasted time
    atexit.register(gc.freeze)  # likewise at exit
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a Windows pipe cannot encode Greek letters
            stream.reconfigure(errors="replace")
    logger = logging.getLogger("comove")
    logger.handlers, logger.propagate = [_StandardError()], False
    logger.setLevel(logging.INFO)


def command(function: Callable[..., None]) -> Callable[..., None]:
    """Register a command whose known failures end in a message and an exit status."""

    @wraps(function)
    def guarded(**options: Any) -> None:
        try:
            function(**options)
        except BrokenPipeError:
            raise
        except (ComoveError, OSError) as error:
            stderr.print(f"Error: {error}")
            raise typer.Exit(2 if isinstance(error, UsageError) else 1) from None

    return app.command()(guarded)


def _day(moment: datetime | None) -> date | None:
    return moment and moment.date()


def _finish(problems: list[str]) -> None:
    from comove.cli.console import print_problems

    print_problems(problems)
    raise typer.Exit(1 if problems else 0)


def _sample_unasked(config: Path | None, files: list[Path] | None) -> bool:
    from comove.config.job import is_unconfigured

    if unconfigured := is_unconfigured(config, files or ()):
        stderr.print("No config, FRED key or files were found, so this uses the bundled sample, a 2022 snapshot.")
    return unconfigured


@command
def init(folder: Annotated[Path, Argument(metavar="[DIR]")] = Path()) -> None:
    """Write a commented comove.yaml with the four default relations."""
    from comove.config.job import CONFIG_NAME
    from comove.config.reading import DEFAULT_CONFIG

    target = folder / CONFIG_NAME
    if os.path.lexists(target):
        raise UsageError(f"{target} exists already, and was left as it is.")
    folder.mkdir(parents=True, exist_ok=True)
    target.write_bytes(DEFAULT_CONFIG.read_bytes())
    typer.echo(f"Wrote {target}. Set FRED_API_KEY, then run `comove run` there.")


@command
def run(
    names: Names = None,
    config: ConfigFile = None,
    out: Out = None,
    files: Files = None,
    sample: Sample = False,
    as_of: AsOf = None,
    vintage: Vintage = None,
    force: Force = False,
    dask: Dask = None,
) -> None:
    """Ingest, check, transform, test and report, as a Prefect flow."""
    from comove.alerts.unattended import alerting_on_failure, time_limit
    from comove.cli.console import print_results, say
    from comove.config.job import resolve_job
    from comove.flows.launch import flow_parameters, launch, warm_up
    from comove.tasks.preflight import require_room_for_run

    sample = sample or (not (as_of and out) and _sample_unasked(config, files))
    with alerting_on_failure(config, out, sample, unattended=not (as_of or os.isatty(0))) as announce:
        job = resolve_job(
            config=config,
            names=names or (),
            out=out,
            files=files or (),
            sample=sample,
            as_of=_day(as_of),
            vintage=_day(vintage),
            force=force,
        )
        parameters = {
            "relations": names,
            "as_of": job.as_of,
            "vintage": job.vintage,
            "force": force,
            "dask": dask,
        }
        require_room_for_run(job)
        with time_limit(job.config.time_limit_seconds, announce):
            outcome = launch("pipeline", job, flow_parameters(job, files) | parameters, lambda: warm_up(job))
    print_results(outcome.results, caveats=False)
    say(f"\nReport: {outcome.report}")
    _finish(outcome.problems)


@command
def analyze(
    names: Names = None,
    config: ConfigFile = None,
    out: Annotated[Path | None, Option(metavar="DIR", help="Read this folder's warehouse instead of a source.")] = None,
    files: Files = None,
    sample: Sample = False,
    as_of: AsOf = None,
    vintage: Vintage = None,
    as_json: Json = False,
) -> None:
    """The same numbers as a run, without Prefect. Writes nothing."""
    from comove.base.outputs import WAREHOUSE
    from comove.cli.console import print_results
    from comove.config.job import resolve_job
    from comove.records.results import results_json
    from comove.tasks.pipeline import analyze_only
    from comove.warehouse.stored import stored_job

    if out is None or ((files or sample) and not (out / WAREHOUSE).exists()):
        job = resolve_job(
            config=config,
            names=names or (),
            files=files or (),
            sample=sample or _sample_unasked(config, files),
            as_of=_day(as_of),
            vintage=_day(vintage),
        )
    else:
        job = stored_job(config, out, sample, names or (), _day(as_of))
        if files:
            stderr.print(f"--out reads {job.warehouse}, so the files are not read.")
    outcome = analyze_only(job)
    if as_json:
        source = "sample" if any(state.source == "sample" for state in outcome.series) else job.source
        typer.echo(results_json(outcome.results, source=source, as_of=job.as_of), nl=False)
    else:
        print_results(outcome.results, caveats=True)
    _finish(outcome.problems)


@command
def report(
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_of: AsOf = None,
    open_it: Annotated[bool, Option("--open", help="Open it in the browser.")] = False,
    single_file: Annotated[bool, Option("--single-file", help="Write one HTML file, to send by email.")] = False,
) -> None:
    """Render the report again from the warehouse."""
    import webbrowser

    from comove.reports.site import write_single_file, write_site
    from comove.tasks.preflight import require_room_for_report
    from comove.warehouse.lock import exclusive
    from comove.warehouse.standing import Standing
    from comove.warehouse.stored import opened, published_run, stored_job

    job = stored_job(config, out, sample, as_of=_day(as_of))
    require_room_for_report(job, single_file=single_file)
    with exclusive(job), opened(job) as warehouse:
        standing = Standing.load(warehouse, published_run(job, warehouse))
        path = (write_single_file if single_file else write_site)(job, warehouse, standing)
    typer.echo(f"Report: {path}")
    if open_it and not webbrowser.open(path.as_uri()):
        stderr.print("No browser was found to open it.")


@command
def serve(
    config: ConfigFile = None,
    out: Out = None,
    files: Files = None,
    sample: Sample = False,
    port: Annotated[int, Option(min=0, max=65535, help="The local server's port; a free one if it is taken.")] = 4200,
) -> None:
    """Run nightly and on demand, until stopped."""
    from comove.alerts.unattended import alerting_on_failure
    from comove.config.job import resolve_job
    from comove.flows.launch import flow_parameters, require_key
    from comove.tasks.preflight import require_room_for_run

    with alerting_on_failure(config, out, sample, unattended=not os.isatty(0)):
        job = resolve_job(config=config, out=out, files=files or (), sample=sample)
        require_room_for_run(job)
        require_key(job)
        from comove.flows.serve import serve_deployments

        serve_deployments(job, flow_parameters(job, files), port)


@command
def status(
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_json: Json = False,
    max_age_hours: Annotated[float, Option(min=0, help="A last run older than this is a problem.")] = 48,
) -> None:
    """The last run, each series' age and open problems. Exits 1 if there is a problem."""
    from comove.cli.console import print_status
    from comove.cli.status import read_status

    state = read_status(config, out, sample, max_age_hours)
    if as_json:
        typer.echo(json.dumps(state, indent=1))
    else:
        print_status(state)
    raise typer.Exit(0 if state["ok"] else 1)


@command
def history(
    name: Annotated[str, Argument(metavar="NAME", help="A relation.")],
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    every_vintage: Annotated[bool, Option("--every-vintage", help="Replay all vintages, not at most 40.")] = False,
    as_json: Json = False,
) -> None:
    """A relation's verdict, p-value and slopes by run, and replayed over stored vintages."""
    from comove.cli.console import print_history
    from comove.records.results import history_json
    from comove.tasks.replay import replay
    from comove.warehouse.results import histories
    from comove.warehouse.runs import last_published
    from comove.warehouse.stored import opened, stored_job

    job = stored_job(config, out, sample, [name])
    relation = job.relations[name]
    with opened(job) as warehouse:
        last = last_published(warehouse)
        by_run = histories(warehouse, last)[name] if last else []
        by_vintage = replay(warehouse, relation, every_vintage=every_vintage)
    if as_json:
        typer.echo(history_json(name, by_run, by_vintage))
    else:
        print_history(by_run, by_vintage, relation.frequency)


@command
def backfill(
    names: Annotated[
        list[str] | None, Argument(metavar="[NAME]...", help="Relations or series; all by default.")
    ] = None,
    config: ConfigFile = None,
    out: Out = None,
    force: Annotated[bool, Option("--force", help="Load again the vintages that are already stored.")] = False,
) -> None:
    """Load past vintages from ALFRED. If it is interrupted, run it again."""
    from comove.cli.console import print_table
    from comove.config.job import resolve_backfill
    from comove.flows.launch import launch
    from comove.tasks.preflight import require_room_for_warehouse

    job, _ = resolve_backfill(config, out, names or (), force)
    require_room_for_warehouse(job)
    paths = {"config": job.config_path and str(job.config_path), "out": str(job.out)}
    loaded = launch("backfill", job, {"names": names, "force": force, **paths})
    print_table(
        ("Series", "New vintages", "Note"),
        ((item.series_id, item.vintages, item.note or "") for item in loaded),
    )
    _finish([f"{item.series_id}: {item.note}" for item in loaded if item.failed])


@command
def accept(
    series: Annotated[list[str], Argument(metavar="SERIES...", help="Series ids.")],
    config: ConfigFile = None,
    out: Out = None,
) -> None:
    """Store the batch that the gate last refused for a series."""
    from comove.config.expressions import canonical_id
    from comove.tasks.pipeline import accept_refused
    from comove.warehouse.stored import stored_job

    ids = list(dict.fromkeys(map(canonical_id, series)))
    accept_refused(stored_job(config, out, sample=False), ids)
    typer.echo(f"Accepted {', '.join(ids)}. The next run uses the new data.")


@command
def screen(
    files: Annotated[
        list[Path] | None, Option(metavar="PATH", help="Screen these, not the warehouse. Repeatable.")
    ] = None,
    target: Annotated[str | None, Option(metavar="ID", help="Test this series against each other one.")] = None,
    lags: Annotated[str, Option(metavar="aic|bic|COUNT", help="Lagged differences.")] = "aic",
    max_lags: Annotated[int | None, Option(min=0, help="The most that aic or bic may choose. [default: 12]")] = None,
    frequency: Annotated[RelationFrequency | None, Option(help="[default: the commonest]")] = None,
    start: Annotated[str | None, Option(metavar="PERIOD")] = None,
    end: Annotated[str | None, Option(metavar="PERIOD")] = None,
    log: Annotated[bool, Option("--log", "--logs", help="Take logs of the series that are positive.")] = False,
    pretest: Annotated[bool, Option(help="Leave out the series that do not look I(1).")] = True,
    fdr: Annotated[float, Option(help="The false discovery rate.")] = 0.05,
    confirm: Annotated[int, Option(min=0, help="How many of the best discoveries get the full verdict.")] = 10,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write a row for each ordered pair.")] = None,
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    as_of: AsOf = None,
    dask: Dask = None,
) -> None:
    """Test every ordered pair of series for cointegration, controlling false discoveries."""
    from comove.screening.helper_process import importing_in_background

    with importing_in_background("comove.stats.analysis", wanted=bool(confirm and not dask)) as helper:
        from comove.base.outputs import SCREEN, require_free
        from comove.base.runner import Runner
        from comove.cli.console import print_screen, say
        from comove.config.job import resolve_screen
        from comove.config.reading import screen_settings
        from comove.tasks.screen import screen_once

        tests = {"target": target, "lags": int(lags) if lags.isdecimal() else lags, "max_lags": max_lags}
        series = {"frequency": frequency, "start": start, "end": end, "log": log, "pretest": pretest}
        settings = screen_settings(tests | series | {"fdr": fdr, "confirm": confirm})
        job = resolve_screen(config, out, files or (), sample, _day(as_of))
        if csv and (csv.is_dir() or not csv.absolute().parent.is_dir()):
            raise UsageError(f"--csv must name a file in a folder that exists, and {csv} does not.")
        require_free(folders=[job.publish_to / SCREEN])
        if dask:
            from comove.flows.launch import flow_parameters, launch

            parameters = {
                "settings": settings.model_dump(),
                "dask": dask,
                "as_of": job.as_of,
                "csv": csv and str(csv.absolute()),
            }
            summary, page = launch("screen", job, flow_parameters(job, files) | parameters)
        else:
            summary, page = screen_once(job, settings, csv, Runner(), helper)
    print_screen(summary)
    say(f"\nPage: {page}")


@command
def search(
    text: Annotated[list[str], Argument(metavar="TEXT", help="Words to look for.")],
    config: ConfigFile = None,
    limit: Annotated[int, Option(min=1, max=1000, help="The most series to list.")] = 25,
) -> None:
    """Find series on FRED."""
    from comove.cli.console import print_table, say
    from comove.config.job import resolve_job
    from comove.tasks.ingest import fred_client

    found = fred_client(resolve_job(config=config, stored=True)).search_page(" ".join(text), limit)
    keys = ("id", "title", "frequency", "units", "observation_end")
    if found:
        print_table(
            ("Id", "Title", "Frequency", "Units", "Last date"),
            ([row.get(key) for key in keys] for row in found),
        )
    else:
        say("FRED has no series that matches.")


@command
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
