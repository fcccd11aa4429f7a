"""`comove history`: a relation's or a group's results by run, and replayed over stored vintages."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Annotated

import typer
from typer import Argument, Option

from comove.base.formatting import format_pvalue, number
from comove.base.periods import period_label
from comove.cli.options import ConfigFile, Json, Out, Sample
from comove.cli.printing import print_table, say
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.records.groups import GroupHeadline, PastGroupResult
from comove.records.results import Headline, PastResult, history_json
from comove.records.units import duration
from comove.warehouse.runs import last_published
from comove.warehouse.stored import opened, stored_job


def history(
    name: Annotated[str, Argument(metavar="NAME", help="A relation or a group.")],
    config: ConfigFile = None,
    out: Out = None,
    sample: Sample = False,
    every_vintage: Annotated[bool, Option("--every-vintage", help="Replay all vintages, not at most 40.")] = False,
    as_json: Json = False,
) -> None:
    """A relation's or a group's verdict, p-value and slopes by run, and replayed over stored vintages."""
    from comove.tasks.replay import replay, replayable_group, replayable_relation
    from comove.warehouse.results import group_history, histories

    job = stored_job(config, out, sample, [name])
    by_run: Sequence[PastResult | PastGroupResult]
    by_vintage: Mapping[date, Headline | GroupHeadline]
    with opened(job) as warehouse:
        last = last_published(warehouse)
        if name in job.groups:
            by_run = group_history(warehouse, last, name) if last else []
            by_vintage = replay(warehouse, replayable_group(job, name), every_vintage=every_vintage)
        else:
            by_run = histories(warehouse, last)[name] if last else []
            by_vintage = replay(warehouse, replayable_relation(job, name), every_vintage=every_vintage)
    if as_json:
        typer.echo(history_json(name, by_run, by_vintage))
    else:
        _print_history(job.groups.get(name) or job.relations[name], by_run, by_vintage)


def _print_history(
    subject: Relation | Group,
    by_run: Sequence[PastResult | PastGroupResult],
    by_vintage: Mapping[date, Headline | GroupHeadline],
) -> None:
    of_estimates = ("Members", "Slopes", "Half-life") if isinstance(subject, Group) else ("DOLS slopes",)
    columns = ("Verdict", "p-value", *of_estimates, "Data to")
    relation = next(iter(subject.relations.values())) if isinstance(subject, Group) else subject
    print_table(
        ("Run", "Started (UTC)", *columns, "Changed by"),
        ((entry.run, entry.started_at, *_cells(entry, relation), ", ".join(entry.causes) or None) for entry in by_run),
    )
    if by_vintage:
        say("\nReplayed on the data as it was known on each day, with today's config:")
        print_table(("Vintage", *columns), ((day, *_cells(entry, relation)) for day, entry in by_vintage.items()))
    if isinstance(subject, Group):
        say("\nEach p-value is that of the test which decided the verdict.")
    elif subject.long_run:
        say("\nThese are the verdict and the regression on all its variables together, not on a named relation.")


def _cells(entry: Headline | GroupHeadline, relation: Relation) -> list[object]:
    """For a group, `relation` is any member's."""
    slopes = ", ".join(f"{name} {number(value, 4)}" for name, value in entry.coef.items()) or None
    if isinstance(entry, Headline):
        end = entry.end and period_label(entry.end, relation.frequency)
        return [entry.verdict_words, format_pvalue(entry.pvalue), slopes, end]
    if entry.frequency:  # a past run may have had another
        relation = relation.model_copy(update={"frequency": entry.frequency})
    pvalue = entry.decided_by and f"{format_pvalue(entry.deciding_pvalue)} ({entry.decided_by})"
    if slopes:
        slopes += " (common)" if entry.has_common_slopes else " (mean)"
    half_life = entry.half_life and duration(entry.half_life, relation)
    end = entry.end and period_label(entry.end, relation.frequency)
    return [entry.verdict_words, pvalue, entry.members, slopes, half_life, end]
