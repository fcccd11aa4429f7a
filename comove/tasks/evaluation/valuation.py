"""The fair value and the latest reading of a relation or a group's member. Both come after the analysis."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from math import ceil

import numpy as np
import pandas as pd

from comove.base.formatting import listed
from comove.checks.jumps import lasting_jump
from comove.config.schema import Relation
from comove.records.valuation import Latest
from comove.sources.series import Snapshot
from comove.stats.calendar import calendar_of
from comove.stats.groups.results import GroupAnalysis
from comove.stats.summary import Analysis
from comove.stats.valuation.horizons import periods_a_year, whole_years
from comove.stats.valuation.results import FairValue
from comove.tasks.evaluation.base import Attempt
from comove.transforms.relation import Aligned
from comove.transforms.valuation.fair_value import value_gap
from comove.transforms.valuation.inverse import NoSolutionError
from comove.transforms.valuation.latest import Equation, closing_path, latest_reading
from comove.transforms.valuation.newest import newest

NO_GAP_TO_QUOTE = "`quote` has no effect: there is no gap from which a fair value could be told."
QUOTE_IN_NO_EQUATION = "`quote` has no effect: {series} takes part in no equation of `long_run`."
# A member's path runs for so many half-lives, in about so many steps.
PATH_HALF_LIVES, PATH_STEPS = 3, 10


@dataclass(frozen=True, eq=False)
class Valuation:
    """`tables` are to be stored under their hashes, for the fair value's history.

    A system has a valuation for each of its `named` relations, and repeats the figures of the first. Only a
    member has a `path`.
    """

    fair_value: FairValue | None = None
    latest: Latest | None = None
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    caveats: list[str] = field(default_factory=list)
    named: dict[str, "Valuation"] = field(default_factory=dict)
    path: dict[int, float] = field(default_factory=dict)


def valuation_of(
    relation: Relation, analysis: Analysis, aligned: Aligned, inputs: Mapping[str, Snapshot], day: date
) -> Valuation:
    """`aligned` is the transform of `inputs` as they were known on `day`. A failure here stops nothing else."""
    if not analysis.long_run:
        return _of_one_gap(relation, analysis, aligned, inputs, day)
    named = {
        name: _of_one_gap(relation.led_by(name), analysis.led_by(name), aligned, inputs, day)
        for name in analysis.long_run
    }
    first = next(iter(named.values()))
    tables = {data_hash: table for valuation in named.values() for data_hash, table in valuation.tables.items()}
    return Valuation(first.fair_value, first.latest, tables, _caveats_of_system(relation, named), named)


def valuation_of_member(
    name: str, relation: Relation, group: GroupAnalysis, aligned: Aligned, inputs: Mapping[str, Snapshot], day: date
) -> Valuation:
    """As `valuation_of`, for a member that was tested.

    One that has ended gets no latest reading and no path. A series that all use goes on, and would set today's US
    prices against its last exchange rate.
    """
    equation = Equation(relation, group.gap_of(name), group.members[name].trend, aligned)
    return _contained(equation, inputs, day, group.half_life, has_ended=group.has_ended(name))


def _caveats_of_system(relation: Relation, named: Mapping[str, Valuation]) -> list[str]:
    """Each caveat once, after the names of the relations that it is about."""
    names: dict[str, list[str]] = {}
    for name, valuation in named.items():
        for caveat in valuation.caveats:
            names.setdefault(caveat, []).append(name)
    caveats = [f"For {listed(about)}: {caveat}" for caveat, about in names.items()]
    if relation.quote and not any(relation.led_by(name).quote for name in named):
        caveats.append(QUOTE_IN_NO_EQUATION.format(series=relation.quote))
    return caveats


def _of_one_gap(
    relation: Relation, analysis: Analysis, aligned: Aligned, inputs: Mapping[str, Snapshot], day: date
) -> Valuation:
    if not analysis.shown:
        return _without_level(relation)
    return _contained(Equation.of(relation, analysis, aligned), inputs, day)


def _without_level(relation: Relation) -> Valuation:
    return Valuation(caveats=[NO_GAP_TO_QUOTE] if relation.quote else [])


def _contained(
    equation: Equation,
    inputs: Mapping[str, Snapshot],
    day: date,
    half_life: float | None = None,
    *,
    has_ended: bool = False,
) -> Valuation:
    attempt = Attempt("a fair value")
    with attempt.containing_failure():
        return _valuation(equation, inputs, day, half_life, has_ended=has_ended)
    return Valuation(caveats=[f"There is no fair value: {attempt.error}"])


def _valuation(
    equation: Equation, inputs: Mapping[str, Snapshot], day: date, half_life: float | None, *, has_ended: bool
) -> Valuation:
    relation, shown, aligned = equation.relation, equation.shown, equation.aligned
    if not (valued := value_gap(relation, shown, aligned)):
        return _without_level(relation)
    fair_value, latest, caveats = valued.fair_value, None, [valued.caveat] if valued.caveat else []
    tables = {str(fair_value.data_hash): valued.table}
    if has_ended:
        return Valuation(fair_value, None, tables, caveats)
    observed, path = newest(relation, shown.beta, inputs, aligned, day), {}
    try:
        latest = latest_reading(equation, fair_value, observed)
        if half_life:
            path = closing_path(equation, fair_value, observed, _shares_left(half_life, aligned))
    except NoSolutionError as error:
        caveats.append(f"There is no reading later than {aligned.labelled.index[-1]}, because {error}.")
    # The series' own warnings stop where the sample does.
    for key, series in observed.items():
        if latest and series.is_newer and (jump := lasting_jump(inputs[key].until(series.date), aligned.last_day)):
            caveats.append(f"{jump}. The latest reading rests on that, so check it against the source.")
    return Valuation(fair_value, latest, tables, caveats, path=path)


def _shares_left(half_life: float, aligned: Aligned) -> dict[int, float]:
    """By periods ahead, at even steps and at the record's horizons, and no further than the longest of those."""
    years = whole_years(periods_a_year(calendar_of(aligned.labelled.index)))
    last = min(max(ceil(PATH_HALF_LIVES * half_life), 2), years[-1])
    steps = np.linspace(0, last, PATH_STEPS + 1).round().astype(int).tolist()
    return {ahead: 0.5 ** (ahead / half_life) for ahead in sorted({*steps, *years}) if 0 < ahead <= last}
