"""The command that tests one relation without a config."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from ruamel.yaml import YAML
from typer import Argument, Option

from comove.base.errors import UsageError
from comove.base.progress import stderr
from comove.cli.one_relation import print_relation
from comove.cli.options import AsOf, Files, Json, Sample, Vintage, day_of, finish, sample_unasked
from comove.cli.printing import say
from comove.cli.system_flags import control_entries, system_keys
from comove.config.job import CONFIG_NAME, resolve_job
from comove.config.options import options_as
from comove.config.reading import load_config
from comove.config.remote_names import with_ids
from comove.config.schema import Relation, SeriesSettings
from comove.records.outcome import results_json

NAME, SCENARIO = "test", "assumed"


def _text(metavar: str, help: str) -> Any:
    return Option(metavar=metavar, help=help)


def try_out(
    expressions: Annotated[
        list[str], Argument(metavar="EXPRESSION...", help="One or more, such as 'log(GDPC1)' or 'y=log(GDPC1)'.")
    ],
    files: Files = None,
    sample: Sample = False,
    vector: Annotated[str | None, _text("1,-1", "The combination that the theory says is stationary.")] = None,
    frequency: Annotated[str | None, _text("NAME", "[default: the lowest of the series']")] = None,
    start: Annotated[str | None, _text("PERIOD", "Such as 1959Q1.")] = None,
    end: Annotated[str | None, _text("PERIOD", "Such as 2019-12.")] = None,
    report: Annotated[Path | None, _text("FILE", "Write the report as one HTML file.")] = None,
    horizon: Annotated[str | None, _text("COUNT", "Periods to forecast.")] = None,
    assume: Annotated[list[str] | None, _text("'NAME PERIODS = VALUE'", "A scenario. Repeatable.")] = None,
    as_json: Json = False,
    trend: Annotated[bool, Option("--trend", help="Allow a linear trend inside the relation.")] = False,
    seasonal: Annotated[bool, Option("--seasonal", help="Allow fixed seasonal effects.")] = False,
    outliers: Annotated[list[str] | None, _text("PERIODS", "To set aside, such as 1980Q2,2020Q1..2021Q2.")] = None,
    shifts_after: Annotated[list[str] | None, _text("PERIODS", "The last of each old regime.")] = None,
    coefficients: Annotated[str | None, _text("NAME=1,…", "Instead of a vector, some slopes.")] = None,
    lags: Annotated[str | None, _text("aic|bic|COUNT", "Lagged differences.")] = None,
    rank: Annotated[str | None, _text("auto|COUNT", "The model's number of relations.")] = None,
    dols_lags: Annotated[str | None, _text("auto|COUNT", "As in a config.")] = None,
    unit_root_trend: Annotated[str | None, _text("NAME", "As in a config.")] = None,
    johansen_case: Annotated[str | None, _text("NAME", "As in a config.")] = None,
    title: Annotated[str | None, _text("TEXT", "For the report.")] = None,
    config: Annotated[Path | None, _text("FILE", "Take the sources from this config.")] = None,
    out: Annotated[Path | None, _text("DIR", "Read this folder's warehouse instead of a source.")] = None,
    as_of: AsOf = None,
    vintage: Vintage = None,
    impose: Annotated[bool, Option("--impose", help="Assume the theory in a model, whatever the verdict.")] = False,
    quote: Annotated[str | None, _text("ID", "The series to give a fair value for. [default: the first]")] = None,
    long_run: Annotated[
        list[str] | None,
        _text("'NAME: EQUATION'", "A named relation, as in 'demand: m = p + ? * y'; each ? is estimated. Repeatable."),
    ] = None,
    exogenous: Annotated[list[str] | None, _text("NAME", "A driver, whose pass-through is given. Repeatable.")] = None,
    control: Annotated[
        list[str] | None, _text("'NAME=EXPRESSION'", "A stationary series that acts in the short run. Repeatable.")
    ] = None,
    asymmetric: Annotated[
        bool, Option("--asymmetric", help="Test whether a driver's rises and falls pass through differently.")
    ] = False,
) -> None:
    """Test whether series move together, or one is stationary, without a config. Writes only the --report."""

    from comove.tasks.pipeline import try_relation

    keys = {"start": start, "end": end, "lags": lags, "rank": rank, "dols_lags": dols_lags, "title": title}
    keys |= {"unit_root_trend": unit_root_trend, "johansen_case": johansen_case, "horizon": horizon, "quote": quote}
    given: dict[str, Any] = {key: value for key, value in keys.items() if value is not None}
    given |= {"outliers": _items(*outliers or ()), "shifts_after": _items(*shifts_after or ())}
    given |= {key: _weights(text) for key, text in (("vector", vector), ("coefficients", coefficients)) if text}
    given |= {"trend": trend, "seasonal": seasonal, "impose": impose, "frequency": frequency or "monthly"}
    given |= {"scenarios": {SCENARIO: _assumed(assume)}} if assume else {}
    stored = out is not None and not (files or sample)
    config = config or (None if files or sample or stored else _sources_here())
    texts, remote = with_ids([*expressions, *(control or ())], load_config(config).providers if config else ())
    expressions, controls = texts[: len(expressions)], texts[len(expressions) :]
    # The variables come first, since the flags of a system need their names.
    variables = options_as(Relation, {"frequency": "monthly", "variables": _variables(expressions)}).variables
    given |= {"variables": variables, "controls": control_entries(controls), "asymmetric": asymmetric}
    relation = options_as(Relation, given | system_keys(variables, long_run or (), exogenous or ()))
    series = {key: options_as(SeriesSettings, keys) for key, keys in remote.items()}
    if report and (report.is_dir() or not report.absolute().parent.is_dir()):
        raise UsageError(f"--report must name a file in a folder that exists, and {report} does not.")
    if report and report.suffix.lower() not in ("", ".html", ".htm"):
        advice = " For a PDF, print that page from a browser." if report.suffix.lower() == ".pdf" else ""
        raise UsageError(f"--report writes a web page, so name it {report.with_suffix('.html')}.{advice}")
    job = resolve_job(
        config=config,
        out=out,
        files=files or (),
        sample=sample or (not (stored or remote) and sample_unasked(config, files, look_for_config=False)),
        as_of=day_of(as_of),
        vintage=day_of(vintage),
        stored=stored,
        look_for_config=False,
        names=[NAME],
        edit=lambda loaded: loaded.model_copy(
            update={"relations": {NAME: relation}, "groups": {}, "screens": {}, "series": loaded.series | series}
        ),
    )
    job = replace(job, shown_as="page" if report else "json" if as_json else "console")
    outcome = try_relation(job, report, find_frequency=frequency is None)
    (result,) = outcome.results
    if as_json:
        typer.echo(results_json(outcome, source=job.source, as_of=job.as_of), nl=False)
    elif result.analysis:
        print_relation(result, outcome.series)
        say(f"\nTo test it every night, put this in comove.yaml:\n\n{_as_config(result.config, files, remote)}")
        if report:
            say(f"Report: {report.absolute()}")
    finish(outcome.problems)


def _sources_here() -> Path | None:
    """The folder's config, where no source is named. One that cannot be used is no reason to stop."""

    if not (path := Path(CONFIG_NAME)).exists():
        return None
    try:
        resolve_job(config=path)
    except UsageError:
        stderr().print(f"{CONFIG_NAME} has a mistake, so its sources are not used. `comove analyze` names it.")
        return None
    return path


def _items(*texts: str) -> list[str]:
    return [item for text in texts for item in re.split(r"[,\s]+", text.strip("[] ")) if item]


def _weights(text: str) -> list[str] | dict[str, str]:
    items = _items(re.sub(r"\s*[=:]\s*", "=", text.strip("{}")))
    return dict(item.partition("=")[::2] for item in items) if "=" in "".join(items) else items


def _assumed(texts: list[str]) -> dict[str, dict[str, str]]:
    paths: dict[str, dict[str, str]] = {}
    for text in texts:
        if not (match := re.fullmatch(r"\s*(\w+)\s+([^=]+?)\s*=\s*(\S+)\s*", text)):
            raise UsageError("--assume: write a variable, its periods and a value, as in 'short 2027-06..2028-12 = 3'.")
        if paths.setdefault(match[1], {}).setdefault(match[2], match[3]) != match[3]:
            raise UsageError(f"--assume: {match[1]} has two values in {match[2]}.")
    return paths


def _variables(expressions: list[str]) -> list[str] | dict[str, str]:
    for word in expressions:
        if word.startswith("--"):  # it got here because an expression may open with a minus sign
            raise UsageError(f"There is no option {word}. `comove test --help` lists them.")
    named = [re.fullmatch(r"\s*(\w+)\s*=(.*)", text) for text in expressions]
    if not any(named):
        return expressions
    variables = {match[1]: match[2] for match in named if match}
    if len(variables) < len(expressions):
        raise UsageError("Give every expression a name of its own, or none.")
    return variables


def _as_config(relation: Any, files: list[Path] | None, series: dict[str, dict[str, str]]) -> str:

    sources = {"files": [str(file) for file in files or ()], "series": series}
    document = {key: keys for key, keys in sources.items() if keys}
    yaml, stream = YAML(typ="safe"), io.StringIO()
    yaml.sort_base_mapping_type_on_output, yaml.width = False, 1000  # type: ignore[assignment]
    yaml.dump(document | {"relations": {NAME: relation.model_dump(exclude_defaults=True)}}, stream)
    return stream.getvalue()
