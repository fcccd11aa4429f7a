"""A relation's data with its dummies, and scripts for R and gretl that print the textbook's statistics from them."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import pandas as pd
from jinja2 import Environment, FileSystemLoader, StrictUndefined

from comove.base.formatting import printable
from comove.base.periods import period_label
from comove.records.results import RelationResult
from comove.reports.exports.script_data import script_data
from comove.reports.tables import CASE_WORDS
from comove.stats.calendar import calendar_of
from comove.stats.declared import declared_table, within_sample
from comove.stats.table import Table

SCRIPTS = ("replicate.R", "replicate.inp")


def tested_table(result: RelationResult, data: pd.DataFrame) -> Table:
    """The table with its terms, as the analysis had it. A run about the past lacks the dates still to come."""
    relation = result.config
    labelled = data.set_axis([period_label(day, relation.frequency) for day in data.index])
    declared = within_sample(calendar_of(labelled.index), relation.outliers, relation.shifts_after)
    specification = replace(
        relation.specification, outliers=declared["outliers"], shifts_after=declared["shifts_after"]
    )
    return declared_table(labelled, specification)


def replication_files(result: RelationResult, table: Table, dates: pd.Index) -> dict[str, str]:
    analysis = result.analysis
    assert analysis
    data = script_data(table, analysis)
    context = {
        "title": result.title,
        "expressions": {data.names[name]: f"{name} = {text}" for name, text in result.config.columns.items()},
        "analysis": analysis,
        "data": data,
        "variables": [(data.names[name], column, name) for name, column in zip(table.names, data.tested, strict=True)],
        "terms": [*data.trend, *data.steps, *data.seasons],
        "residual_test": analysis.engle_granger[table.names[0]],
        "johansen": analysis.johansen,
        "case_words": CASE_WORDS[analysis.johansen.case],
        "rank": len(analysis.johansen.vectors),
    }
    scripts = {name: _environment().get_template(f"{name}.jinja").render(context) for name in SCRIPTS}
    return {"data.csv": data.as_csv(dates), **scripts}


@cache
def _environment() -> Environment:
    loader = FileSystemLoader(Path(__file__).with_name("templates"))
    environment = Environment(loader=loader, undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    environment.filters |= {"comment": _as_comment, "figure": "{:.6g}".format, "strings": _as_strings_in_r}
    return environment


def _as_comment(text: str) -> str:
    """A user's text must not end its comment or, in gretl, open one of many lines or continue its line."""
    return printable(text).replace("/*", "/ *").replace("*/", "* /").replace("\\", "/")[:300].rstrip(", ")


def _as_strings_in_r(names: list[str]) -> str:
    """The names must need no escapes. R's console takes no very long line."""
    rows = [", ".join(f'"{name}"' for name in names[at : at + 6]) for at in range(0, len(names), 6)]
    return "c(" + ",\n  ".join(rows) + ")" if names else "character(0)"
