"""A relation's way from its series to its result."""

from collections.abc import Callable, Mapping
from datetime import date
from functools import cached_property, partial

import pandas as pd

from comove.base.hashing import hash_of
from comove.base.software import versions
from comove.checks.gates import check_table, would_pass
from comove.config.schema import Relation
from comove.records.changes import Change
from comove.records.estimates import estimates_of, follow_estimates
from comove.records.notices import fallback_caveats
from comove.records.results import GAPS_FILLED, Check, NamedResult, RelationResult, failures
from comove.sources.series import Snapshot
from comove.stats.summary import Analysis
from comove.tasks.analyze import analysis_hash, analyze, as_known_then
from comove.tasks.changes.alarm import first_alarm
from comove.tasks.changes.comparison import Comparison
from comove.tasks.changes.named import counterpart, equation_edits, named_change, removed_equations
from comove.tasks.changes.news import data_news, news_in_words
from comove.tasks.changes.reading import follow_reading
from comove.tasks.changes.relation import compare
from comove.tasks.changes.sources import SourceChanges, source_changes
from comove.tasks.changes.steps import Step
from comove.tasks.evaluation.base import Attempt, Context, Evaluation
from comove.tasks.evaluation.outlook import OutlookInputs
from comove.tasks.evaluation.sample import Sample
from comove.tasks.evaluation.valuation import Valuation, valuation_of
from comove.tasks.series.warnings import series_warnings
from comove.transforms.relation import Aligned
from comove.warehouse.results import tested_inputs, tested_tables

NO_GAP_TO_ALERT_ON = (
    "`alert_gap` has no effect: no relation was found and no theory is given, so there is no gap. "
    "Give `vector` or `coefficients` to watch the theory's gap, or set `rank: 1`."
)
# The fields of a result that need its aligned series, and that an unchanged relation keeps.
SAMPLE_FIELDS = (
    *("nobs", "start", "end", "first_day", "last_day", "data_hash", "sample_notes", "checks"),
    *("fair_value", "latest", "outlook_hash", "outlook"),
)


class RelationEvaluation(Evaluation[RelationResult, Analysis]):
    analysis_type = Analysis

    def __init__(self, name: str, relation: Relation, previous: RelationResult | None, context: Context) -> None:
        super().__init__(name, previous, context)
        self.relation = relation
        self.sample = Sample(name, relation, context)

    def hash_inputs(self) -> str:
        is_vintage = bool(self.context.job.vintage)
        return hash_of(self.name, self.relation.model_dump(), self.sample.fingerprints, versions(), is_vintage)

    def align(self) -> None:
        self.context.runner.run("transform", self.sample.align, self.name, self.relation.series_ids)

    def validate(self) -> None:
        aligned, known = self._aligned, self._known_checks()

        def run_gate() -> None:
            self.sample.pass_gate(known or check_table(self.name, aligned.table, aligned.frequency))

        # Only a page lists the checks that passed, so any other command spares itself Great Expectations.
        if self.context.job.shown_as != "page" and would_pass(aligned.table):
            self.sample.pass_gate([])
        elif known and not failures(known):
            run_gate()
        else:  # a table known to fail still gets its task, so that every run shows where the relation stops
            self.context.runner.run("validate", run_gate, self.name, [self.name])

    def plan_analysis(self) -> tuple[str, Callable[[], Analysis]]:
        relation, with_sensitivity = self._as_analysed, self.context.job.shown_as != "console"
        work = partial(analyze, relation, self._aligned.labelled, with_sensitivity)
        return analysis_hash(relation, self._aligned), work

    def result(self) -> RelationResult:
        result, previous = self._uncompared_result(), self.previous
        if previous is None:
            return _with_alarms(result, None, self.sample.day)
        sources = source_changes(previous, result, self.context.states)
        # An alarm that other data raised says nothing of these.
        result = _with_alarms(result, None if sources.other_data else previous, self.sample.day)
        comparison = self._comparison(result, previous, sources)
        if result.config.long_run:
            return self._followed_by_name(result, previous, comparison)
        edit = removed_equations(previous.config, result.config)
        return self._followed(result, previous, comparison.with_gap(), edit, is_comparable=not sources.other_data)

    @property
    def inputs(self) -> dict[str, Snapshot]:
        return self.sample.inputs

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        aligned = self.sample.aligned
        return {aligned.hash: aligned.table} if aligned else {}

    @property
    def quoted_tables(self) -> dict[str, pd.DataFrame]:
        return self.valuation.tables

    @cached_property
    def valuation(self) -> Valuation:
        """Empty unless the relation was aligned and analysed in this run."""
        aligned = self.sample.aligned
        if not (aligned and self.analysis):
            return Valuation()
        return valuation_of(self.relation, self.analysis, aligned, self.sample.inputs, self.sample.day)

    @property
    def _aligned(self) -> Aligned:
        assert self.sample.aligned
        return self.sample.aligned

    @property
    def _as_analysed(self) -> Relation:
        return as_known_then(self.relation, self._aligned) if self.context.is_of_the_past else self.relation

    def _outlook_fields(self) -> dict[str, object]:
        """The previous result's, unless the analysis or the values known beyond it have changed."""
        if not (self.analysis and self.analysis.model and self.analysis_hash):
            return {}
        fair_value, previous = self.valuation.fair_value, None if self.context.job.force else self.previous
        inputs = OutlookInputs(self._as_analysed, self._aligned, self.analysis, self.analysis_hash, fair_value)
        attempt = Attempt(self.name)
        with attempt.containing_failure():
            outlook = previous.outlook if previous and previous.outlook_hash == inputs.hash else inputs.compute()
            return {"outlook_hash": inputs.hash, "outlook": outlook} if outlook else {}
        return {"sample_notes": [*self._sample_notes, f"The forecast uses no value beyond the sample: {attempt.error}"]}

    @property
    def _sample_notes(self) -> list[str]:
        return self._aligned.filled_gaps + self._aligned.notes + self.valuation.caveats

    def _known_checks(self) -> list[Check]:
        """The gate's previous checks, if they were of this very table."""
        previous = None if self.context.job.force else self.previous
        now = (self.name, self._aligned.hash, versions())
        if previous is None or (previous.name, previous.data_hash, previous.versions) != now:
            return []
        return [check for check in previous.checks if check.name != GAPS_FILLED]

    def _sample_fields(self) -> dict[str, object]:
        if self.unchanged:
            kept = {key: getattr(self.unchanged, key) for key in SAMPLE_FIELDS}
            return kept | {"long_run": _with_values_alone(self.unchanged.long_run)}
        aligned = self.sample.aligned
        if aligned is None:
            return {}
        return {
            "nobs": len(aligned.table),
            "start": aligned.table.index[0].date(),
            "end": aligned.table.index[-1].date(),
            "first_day": aligned.first_day,
            "last_day": aligned.last_day,
            "data_hash": aligned.hash,
            "sample_notes": self._sample_notes,
            "checks": self.sample.checks,
            "fair_value": self.valuation.fair_value,
            "latest": self.valuation.latest,
            "long_run": _with_values_alone(self.valuation.named),
            **self._outlook_fields(),
        }

    def _uncompared_result(self) -> RelationResult:
        inputs, states, analysis = self.sample.inputs, self.context.states, self.analysis
        fallback = {series_id: problem for series_id in inputs if (problem := states[series_id].problem)}
        result = RelationResult(
            name=self.name,
            config=self.relation,
            error=self.error,
            warnings=series_warnings([(self.relation, inputs)], states),
            cut_at=self.sample.cut_at,
            fallback=fallback,
            series_hashes={series_id: data.hash for series_id, data in inputs.items()},
            series_frequencies={series_id: data.info.frequency for series_id, data in inputs.items()},
            series_titles={series_id: states[series_id].title for series_id in inputs},
            source_keys={series_id: data.info.source_key for series_id, data in inputs.items()},
            config_hash=hash_of(self.relation.model_dump(exclude_defaults=True)),
            input_hash=self.input_hash,
            analysis_hash=self.analysis_hash if analysis else None,
            versions=versions(),
            analysis=analysis,
        ).model_copy(update=self._sample_fields())

        caveats = [*fallback_caveats(fallback), *result.sample_notes]
        if analysis:
            caveats += analysis.caveats
            if self.relation.alert_gap and not analysis.shown:
                caveats.append(NO_GAP_TO_ALERT_ON)
        return result.model_copy(update={"caveats": caveats})

    def _comparison(
        self, result: RelationResult, previous: RelationResult, sources: SourceChanges
    ) -> Comparison[RelationResult]:
        inputs, aligned = self.sample.inputs, self.sample.aligned
        has_same_series = previous.series_hashes == result.series_hashes
        previous_inputs = inputs if has_same_series else tested_inputs(self.context.warehouse, previous)
        last = Step(result, aligned.table.index if aligned else None, aligned)
        return compare(self._previous_step(previous, result), previous_inputs, last, inputs, sources)

    def _followed(
        self, result: RelationResult, previous: RelationResult, change: Change, edit: str | None, *, is_comparable: bool
    ) -> RelationResult:
        """A relation or a named one with its news, which opens with the `edit` to the equations, if any."""
        aligned = self.sample.aligned
        if self.unchanged:
            noted, moved = previous.noted_estimates or estimates_of(previous), None
        elif not is_comparable or result.shows_rotation:
            noted, moved = estimates_of(result), None
        else:
            noted, moved = follow_estimates(previous, result, aligned.table if aligned else None)
        change = change.model_copy(update={"estimates": moved})
        result = result.model_copy(update={"change": change, "noted_estimates": noted})
        told, untold = (None, None) if result.shows_rotation else follow_reading(previous, result)
        change = change.model_copy(update={"reading_news": told})
        result = result.model_copy(update={"change": change, "untold_move": untold})
        return _with_news(result, edit, news_in_words(result, self.context.states))

    def _followed_by_name(
        self, result: RelationResult, previous: RelationResult, system: Comparison[RelationResult]
    ) -> RelationResult:
        edits, parts = equation_edits(previous.config, result.config), []
        for name in result.config.long_run:
            part, earlier = result.named(name), counterpart(previous, result.config, name)
            change, edit = named_change(system, name), edits.get(name)
            if earlier:
                parts.append(self._followed(part, earlier, change, edit, is_comparable=not system.has_other_data))
            else:
                parts.append(_with_news(part.model_copy(update={"change": change}), edit))
        result = result.model_copy(update={"change": system.change}).with_parts(parts)
        removed = removed_equations(previous.config, result.config)
        return _with_news(result, *edits.values(), removed, data_news(result, self.context.states))

    def _previous_step(self, previous: RelationResult, result: RelationResult) -> Step[RelationResult]:
        """Its table is read only if today's sample ends within it."""
        if not (previous.end and result.end and result.end < previous.end):
            return Step(previous)
        table = tested_tables(self.context.warehouse, {self.name: previous})[self.name]
        return Step(previous, None if table is None else table.index)


def _with_values_alone(named: Mapping[str, NamedResult | Valuation]) -> dict[str, NamedResult]:
    """What the sample tells of each named relation, before any comparison with the previous run."""
    return {name: NamedResult(fair_value=valued.fair_value, latest=valued.latest) for name, valued in named.items()}


def _with_alarms(result: RelationResult, previous: RelationResult | None, day: date) -> RelationResult:
    """A system that has failed keeps the alarms of its named relations, as a relation keeps its own."""
    if not result.config.long_run or result.part:
        return result.model_copy(update={"first_alarm": first_alarm(result, previous, day)})
    return result.with_parts(
        _with_alarms(result.named(name), previous and counterpart(previous, result.config, name), day)
        for name in result.config.long_run
    )


def _with_news(result: RelationResult, *sentences: str | None) -> RelationResult:
    news = " ".join(filter(None, sentences)) or None
    return result.model_copy(update={"change": result.change.model_copy(update={"news": news})})
