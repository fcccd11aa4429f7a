"""The commands that set up a project and test its relations."""

import os
import re
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from comove.alerts.unattended import alerting_on_failure, has_terminal, time_limit
from comove.base.errors import UsageError, nearest_name
from comove.base.progress import stderr
from comove.base.writing.outputs import WAREHOUSE
from comove.cli.console import print_problems, print_results
from comove.cli.options import (
    AsOf,
    ConfigFile,
    Dask,
    Files,
    Force,
    Json,
    Names,
    Out,
    Sample,
    Vintage,
    day_of,
    sample_unasked,
)
from comove.cli.printing import say
from comove.config.job import CONFIG_NAME, resolve_job
from comove.config.reading import EXAMPLES, SAMPLE_EXAMPLES
from comove.records.outcome import results_json
from comove.tasks.preflight import require_room_for_run
from comove.warehouse.stored import stored_job


def init(
    folder: Annotated[Path, Argument(metavar="[DIR]")] = Path(),
    example: Annotated[
        str,
        Option(
            metavar="NAME",
            help="`valuation` gives fair values of houses, consumption and the yen. "
            "`countries` pools PPP over nine currencies, and needs no key. "
            "`curve` and `monetary` are systems of named relations, and `pass-through` follows the policy rate into "
            "other rates; these three run on the sample too.",
        ),
    ] = "default",
) -> None:
    """Write a commented comove.yaml with the four default relations."""

    if (name := re.sub("[_ ]", "-", example.lower())) not in EXAMPLES:
        raise UsageError(f"There is no example '{example}'. {nearest_name(example, EXAMPLES)}")
    target = folder / CONFIG_NAME
    if os.path.lexists(target):
        raise UsageError(f"{target} exists already, and was left as it is.")
    folder.mkdir(parents=True, exist_ok=True)
    target.write_bytes(EXAMPLES[name].read_bytes())
    if name in SAMPLE_EXAMPLES:
        hint = "Try it there with `comove run --sample`. For today's data, set FRED_API_KEY and run `comove run`."
    elif name == "countries":
        hint = "It needs no key: run `comove run` there."
    else:
        hint = "Set FRED_API_KEY, then run `comove run` there."
    typer.echo(f"Wrote {target}. {hint}")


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
    from comove.flows.launch import flow_parameters, launch, warm_up

    sample = sample or (not (as_of and out) and sample_unasked(config, files))
    with alerting_on_failure(config, out, sample, unattended=not (as_of or has_terminal())) as announce:
        job = resolve_job(
            config=config,
            names=names or (),
            out=out,
            files=files or (),
            sample=sample,
            as_of=day_of(as_of),
            vintage=day_of(vintage),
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
    print_results(outcome, caveats=False)
    say(f"\nReport: {outcome.report}")
    raise typer.Exit(1 if outcome.problems else 0)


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
    from comove.tasks.pipeline import analyze_only

    if out is None or ((files or sample) and not (out / WAREHOUSE).exists()):
        job = resolve_job(
            config=config,
            names=names or (),
            files=files or (),
            sample=sample or sample_unasked(config, files),
            as_of=day_of(as_of),
            vintage=day_of(vintage),
        )
    else:
        job = stored_job(config, out, sample, names or (), day_of(as_of))
        if files:
            stderr().print(f"--out reads {job.warehouse}, so the files are not read.")
    outcome = analyze_only(job)
    if as_json:
        source = "sample" if any(state.source == "sample" for state in outcome.series) else job.source
        typer.echo(results_json(outcome, source=source, as_of=job.as_of), nl=False)
        print_problems(outcome.problems)
    else:
        print_results(outcome, caveats=True)
    raise typer.Exit(1 if outcome.problems else 0)


def serve(
    config: ConfigFile = None,
    out: Out = None,
    files: Files = None,
    sample: Sample = False,
    port: Annotated[int, Option(min=0, max=65535, help="The local server's port; a free one if it is taken.")] = 4200,
) -> None:
    """Run nightly and on demand, until stopped."""
    from comove.flows.launch import flow_parameters, require_key

    with alerting_on_failure(config, out, sample, unattended=not has_terminal()):
        job = resolve_job(config=config, out=out, files=files or (), sample=sample)
        require_room_for_run(job)
        require_key(job)
        from comove.flows.serve import serve_deployments

        serve_deployments(job, flow_parameters(job, files), port)
