"""The steps from a previous result to today's: first the software, then the config, then the data.

Where several causes come in one run, the old data are analysed again, so that each cause gets its own part.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Generic, TypeVar

import pandas as pd

from comove.base.errors import ComoveError
from comove.config.schema import Relation
from comove.records.equations import gap_equation
from comove.records.results import GapResult, RelationResult
from comove.sources.series import Snapshot
from comove.stats.results import GapHistory
from comove.tasks.analyze import as_known_then
from comove.transforms.relation import Aligned, transform

Result_co = TypeVar("Result_co", bound=GapResult, covariant=True)


@dataclass(frozen=True)
class Step(Generic[Result_co]):
    """A result on the way. `dates` are those of its rows, and may be left out if no earlier period is asked for.

    Only today's has `aligned`, and only if its inputs have changed.
    """

    result: Result_co
    dates: pd.Index | None = None
    aligned: Aligned | None = None

    @property
    def shown(self) -> GapHistory | None:
        return self.result.shown

    def shows_gap_of(self, other: "Step[GapResult]") -> bool:
        """Whether both have a gap, in the units of one variable and, for a named relation, of one equation."""
        if not (self.shown and other.shown) or self.shown.variable != other.shown.variable:
            return False
        return gap_equation(self.result.config) == gap_equation(other.result.config)

    def gap_by(self, day: date) -> float | None:
        """The last gap or, where the sample runs on past `day`, the gap of that day's period."""
        shown, end = self.shown, self.result.end
        if not (shown and end):
            return None
        if end <= day:
            return shown.gap.value
        if self.dates is None or pd.Timestamp(day) not in self.dates:
            return None
        return shown.history[-1 - self.periods_after(day)]

    def periods_after(self, day: date) -> int:
        return 0 if self.dates is None else int((self.dates > pd.Timestamp(day)).sum())


@dataclass(frozen=True)
class Steps(Generic[Result_co]):
    """`new_software` has the old config and data, and `new_config` the old data. Each is None if it cannot be had."""

    previous: Step[Result_co]
    new_software: Step[Result_co] | None
    new_config: Step[Result_co] | None
    current: Step[Result_co]


def rerun(
    result: RelationResult, relation: Relation, inputs: Mapping[str, Snapshot], day: date | None
) -> Step[RelationResult] | None:
    """What today's software makes of this config and these series, in the form of `result`."""
    from comove.stats.analysis import run_analysis  # which imports statsmodels

    try:
        aligned = transform(relation, inputs, day or date.max)
        specification = replace(as_known_then(relation, aligned).specification, monitor=None, scenarios=None)
        analysis = run_analysis(aligned.labelled, specification)
    except ComoveError:
        return None
    dates = aligned.table.index
    fields = {"config": relation, "analysis": analysis, "nobs": len(dates), "end": dates[-1].date()}
    return Step(result.model_copy(update=fields), dates)
