"""The options, and the first and last steps, that commands share."""

from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from comove.base.progress import stderr
from comove.cli.console import print_problems
from comove.config.job import is_unconfigured

DAY: dict[str, Any] = {"formats": ["%Y-%m-%d"], "metavar": "YYYY-MM-DD"}
Names = Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Relations or groups; all by default.")]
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


def day_of(moment: datetime | None) -> date | None:
    return moment and moment.date()


def finish(problems: list[str]) -> None:

    print_problems(problems)
    raise typer.Exit(1 if problems else 0)


def sample_unasked(config: Path | None, files: list[Path] | None, *, look_for_config: bool = True) -> bool:

    if unconfigured := is_unconfigured(config, files or (), look_for_config=look_for_config):
        stderr().print("No config, FRED key or files were found, so this uses the bundled sample, a 2022 snapshot.")
    return unconfigured
