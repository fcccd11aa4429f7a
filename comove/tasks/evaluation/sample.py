"""The sample of a relation, or of one member of a group: its series, their aligned table, and its checks."""

from collections.abc import Sequence
from datetime import date

from comove.base.errors import SampleError
from comove.base.formatting import sentences_of
from comove.config.schema import Relation
from comove.records.results import GAPS_FILLED, Check, failures
from comove.tasks.evaluation.base import Attempt, Context
from comove.transforms.relation import Aligned, transform
from comove.warehouse.series import day_of_knowledge, vintage_sources


class Sample(Attempt):
    """The data of a relation or a member.

    `inputs` are those of the relation's series that the warehouse has. Dates after `day` are projections.
    """

    def __init__(self, name: str, relation: Relation, context: Context) -> None:
        super().__init__(name)
        self.relation, self.context = relation, context
        self.day = day_of_knowledge(context.warehouse, relation.series_ids, context.job.as_of, context.job.vintage)
        self.inputs = {key: data for key in relation.series_ids if (data := context.series_cache.get(key))}
        self.aligned: Aligned | None = None
        self.checks: list[Check] = []

    @property
    def missing_ids(self) -> list[str]:
        return [series_id for series_id in self.relation.series_ids if series_id not in self.inputs]

    @property
    def cut_at(self) -> date | None:
        """The day after which projections are left out, if there are any."""
        has_projections = any(data.last_date > self.day for data in self.inputs.values())
        return self.day if has_projections and not self.relation.end else None

    @property
    def fingerprints(self) -> list[object]:
        """What tells its series from any others. The day counts, since projections become data as days pass."""
        return [
            (series_id, data.hash, data.info.frequency, min(data.last_date, self.day))
            for series_id, data in self.inputs.items()
        ]

    def align(self) -> None:
        if self.missing_ids:
            raise SampleError(without_repeats([self._why_missing(series_id) for series_id in self.missing_ids]))
        self.aligned = transform(self.relation, self.inputs, self.day)

    def pass_gate(self, checks: Sequence[Check]) -> None:
        """Keep the gate's checks, with a warning for each gap that was filled, and raise if one has failed."""
        assert self.aligned
        advice = "Nothing, unless the dates matter to you; start or end can leave them out."
        warnings = [
            Check(gate="relation", subject=self.name, name=GAPS_FILLED, outcome="warning", detail=gap, advice=advice)
            for gap in self.aligned.filled_gaps
        ]
        self.checks = [*checks, *warnings]
        if problem := failures(self.checks):
            raise SampleError(problem)

    def _why_missing(self, series_id: str) -> str:
        as_of, days = self.context.job.as_of, list(vintage_sources(self.context.warehouse, series_id))
        if as_of and days and days[0] > as_of:
            return (
                f"The warehouse knows nothing of {series_id} as early as {as_of}: its first vintage is "
                f"{days[0]}. `comove backfill` loads earlier ones."
            )
        return self.context.states[series_id].problem or f"The warehouse has no values of {series_id}."


def without_repeats(reasons: list[str]) -> str:
    """Join the reasons for a failure.

    Several series often fail for one reason, which is then given once. One with lines to paste stays whole.
    """
    sentences = (part for reason in reasons if "\n" not in reason for part in sentences_of(reason))
    blocks = [" ".join(dict.fromkeys(sentences)), *(reason for reason in reasons if "\n" in reason)]
    return "\n".join(filter(None, dict.fromkeys(blocks)))
