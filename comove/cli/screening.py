"""The command that tests many pairs."""

from pathlib import Path
from typing import Annotated

from typer import Option

from comove.base.errors import UsageError
from comove.base.periods import RelationFrequency
from comove.base.runner import Runner
from comove.base.workers import Workers
from comove.base.writing.outputs import SCREEN, require_free
from comove.cli.console import print_screen
from comove.cli.options import AsOf, ConfigFile, Dask, Out, Sample, day_of
from comove.cli.printing import say
from comove.config.job import resolve_screen
from comove.config.options import options_as
from comove.config.schema import Screen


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
    tests = {"target": target, "lags": int(lags) if lags.isdecimal() else lags, "max_lags": max_lags}
    series = {"frequency": frequency, "start": start, "end": end, "log": log, "pretest": pretest}
    settings = options_as(Screen, tests | series | {"fdr": fdr, "confirm": confirm})
    job = resolve_screen(config, out, files or (), sample, day_of(as_of))
    if csv and (csv.is_dir() or not csv.absolute().parent.is_dir()):
        raise UsageError(f"--csv must name a file in a folder that exists, and {csv} does not.")
    require_free(folders=[job.publish_to / SCREEN])
    if dask:
        parameters = {"settings": settings.model_dump(), "as_of": job.as_of, "csv": csv and str(csv.absolute())}
        from comove.flows.launch import flow_parameters, launch

        summary, page = launch("screen", job, flow_parameters(job, files) | parameters | {"dask": dask})
    else:
        with Workers("comove.screening.confirming", "comove.screening.ranking") as workers:
            workers.start(3)  # they import while the series are read, and a large screen starts more
            from comove.tasks.screen_once import screen_once

            summary, page = screen_once(job, settings, csv, Runner(workers))
    print_screen(summary)
    say(f"\nPage: {page}")
