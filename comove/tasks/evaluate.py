"""Take each relation from stored series to a result. One that fails does not stop the others."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from comove.base.errors import ComoveError, SampleError, in_words
from comove.base.formatting import sentences_of
from comove.base.hashing import hash_of
from comove.base.periods import period_span
from comove.base.progress import track
from comove.base.runner import Runner
from comove.base.software import versions
from comove.checks.gates import check_table, would_pass
from comove.config.job import Job
from comove.config.relation import DECLARED_TERMS
from comove.config.schema import Relation
from comove.records.estimates import estimates_of, follow_estimates
from comove.records.notices import fallback_caveats
from comove.records.results import GAPS_FILLED, Alarm, Check, RelationResult, SeriesState, failures
from comove.sources.series import Snapshot
from comove.stats.summary import Analysis
from comove.tasks.analyze import analysis_hash, analyze, as_known_then
from comove.tasks.changes.news import news_in_words
from comove.tasks.changes.relation import compare
from comove.tasks.changes.renames import under_present_names
from comove.tasks.changes.sources import SourceChanges, source_changes
from comove.tasks.series.warnings import series_warnings
from comove.transforms.relation import Aligned, transform
from comove.warehouse.connection import Warehouse
from comove.warehouse.results import cached_analysis, latest_results, tested_inputs
from comove.warehouse.series import own_day, vintage_sources
from comove.warehouse.series_cache import SeriesCache

logger = logging.getLogger(__name__)

NO_GAP_TO_ALERT_ON = (
    "`alert_gap` has no effect: no relation was found and no theory is given, so there is no gap. "
    "Give `vector` or `coefficients` to watch the theory's gap, or set `rank: 1`."
)


@dataclass(kw_only=True)
class Attempt:
    """Work whose failure is its own, and does not stop the run."""

    name: str
    error: str | None = None

    @contextmanager
    def containing_failure(self) -> Iterator[None]:
        try:
            yield
        except (ComoveError, MemoryError) as error:
            self.error = in_words(error)
        except (ArithmeticError, LookupError, ValueError) as error:
            logger.exception("Unexpected failure in %s", self.name)
            self.error = f"comove failed unexpectedly ({type(error).__name__}: {error}). This is a bug."


@dataclass
class Evaluation(Attempt):
    """A relation on its way through the stages. Dates after `day` are projections."""

    relation: Relation
    day: date
    inputs: dict[str, Snapshot] = field(default_factory=dict)
    aligned: Aligned | None = None
    checks: list[Check] = field(default_factory=list)
    key: str | None = None
    analysis: Analysis | None = None
    input_hash: str | None = None
    # The last result, if it was made from these very inputs.
    unchanged: RelationResult | None = None

    def load(self, series_cache: SeriesCache) -> None:
        self.inputs = {key: data for key in self.relation.series_ids if (data := series_cache.get(key))}

    @property
    def data_read(self) -> list[object]:
        """What tells its series from any others. As days pass, projections become data."""
        return [(key, own.hash, own.info.frequency, min(own.last_date, self.day)) for key, own in self.inputs.items()]


def evaluate(
    job: Job, series_cache: SeriesCache, states: Mapping[str, SeriesState], runner: Runner
) -> list[tuple[RelationResult, Evaluation]]:
    """Reads the warehouse and writes nothing. Work whose hash is unchanged is skipped unless forced."""
    warehouse = series_cache.warehouse
    previous = {} if job.as_of else under_present_names(latest_results(warehouse), job.config.relations)
    evaluations = [
        Evaluation(relation, own_day(warehouse, relation.series_ids, job.as_of, job.vintage), name=name)
        for name, relation in job.relations.items()
    ]
    started: dict[str, Callable[[], Analysis]] = {}
    for item in track(evaluations, "Aligning", len(evaluations)):
        item.load(series_cache)
        item.input_hash = hash_of(item.name, item.relation.model_dump(), item.data_read, versions(), bool(job.vintage))
        before = None if job.force else previous.get(item.name)
        if before and before.analysis and before.input_hash == item.input_hash:
            item.unchanged, item.checks, item.analysis = before, before.checks, before.analysis
            continue
        with item.containing_failure():
            work = partial(align, job, warehouse, item, states)
            aligned = item.aligned = runner.run("transform", work, item.name, item.relation.series_ids)
            if job.shown_as != "page" and would_pass(aligned.table):
                pass_gate(item, aligned, [])
            else:
                _validate(item, aligned, before, runner)
            tested = as_known_then(item.relation, aligned) if job.as_of or job.vintage else item.relation
            item.key = analysis_hash(tested, aligned)
            item.analysis = None if job.force else cached_analysis(warehouse, item.key)
            if item.analysis is None:
                testing = partial(analyze, tested, aligned, job.shown_as != "console")
                started[item.name] = runner.start("analyze", testing, item.name)

    outcomes = []
    for item in track(evaluations, "Testing", len(evaluations)):
        if item.name in started:
            with item.containing_failure():
                item.analysis = started[item.name]()
        result, before = _result(item, states), previous.get(item.name)
        sources = source_changes(before, result, states) if before else SourceChanges()
        # An alarm that other data raised says nothing of these.
        alarm = _first_alarm(result, None if sources.other_data else before, item.day)
        result = result.model_copy(update={"first_alarm": alarm})
        outcomes.append((_with_change(warehouse, before, result, item, states, sources) if before else result, item))
    return outcomes


def _with_change(
    warehouse: Warehouse,
    before: RelationResult,
    result: RelationResult,
    item: Evaluation,
    states: Mapping[str, SeriesState],
    sources: SourceChanges,
) -> RelationResult:
    same = before.series_hashes == result.series_hashes
    change = compare(before, item.inputs if same else tested_inputs(warehouse, before), result, item.inputs, sources)
    if item.unchanged:
        noted, moved = before.noted_estimates or estimates_of(before), None
    elif sources.other_data:
        noted, moved = estimates_of(result), None
    else:
        noted, moved = follow_estimates(before, result, item.aligned.table if item.aligned else None)
    old_name = before.name if before.name != item.name else None
    change = change.model_copy(update={"renamed_from": old_name, "estimates": moved})
    news = news_in_words(result, change, states)
    return result.model_copy(update={"change": change.model_copy(update={"news": news}), "noted_estimates": noted})


def _first_alarm(result: RelationResult, before: RelationResult | None, day: date) -> Alarm | None:
    """It stands until the monitor or the relation's own terms are set anew."""
    setup = hash_of(result.config.model_dump(include={"monitor", "variables", "frequency", "start", *DECLARED_TERMS}))
    if before and before.first_alarm and before.first_alarm.setup == setup:
        return before.first_alarm
    if not (period := result.monitor and result.monitor.crossing):
        return None
    software = result.versions["comove"]
    upgraded = before and before.monitor and before.versions["comove"] != software
    seen = before and before.end and period_span(period)[0] <= before.end
    same_watch = before and (before.config.shape, before.config.monitor) == (result.config.shape, result.config.monitor)
    from_upgrade = bool(upgraded and seen and same_watch)
    return Alarm(period=period, vintage=day, setup=setup, software=software, from_upgrade=from_upgrade)


def align(job: Job, warehouse: Warehouse, item: Evaluation, states: Mapping[str, SeriesState]) -> Aligned:
    reasons = []
    for series_id in (series_id for series_id in item.relation.series_ids if series_id not in item.inputs):
        days = list(vintage_sources(warehouse, series_id))
        if job.as_of and days and days[0] > job.as_of:
            reasons.append(
                f"The warehouse knows nothing of {series_id} as early as {job.as_of}: its first vintage is "
                f"{days[0]}. `comove backfill` loads earlier ones."
            )
        else:
            reasons.append(states[series_id].problem or f"The warehouse has no values of {series_id}.")
    if reasons:
        raise SampleError(without_repeats(reasons))
    return transform(item.relation, item.inputs, item.day)


def without_repeats(reasons: list[str]) -> str:
    """Several series often fail for one reason, which is then given once. One with lines to paste stays whole."""
    sentences = (part for reason in reasons if "\n" not in reason for part in sentences_of(reason))
    blocks = [" ".join(dict.fromkeys(sentences)), *(reason for reason in reasons if "\n" in reason)]
    return "\n".join(filter(None, dict.fromkeys(blocks)))


def _validate(item: Evaluation, aligned: Aligned, previous: RelationResult | None, runner: Runner) -> None:
    same = previous and (previous.name, previous.data_hash, previous.versions) == (item.name, aligned.hash, versions())
    known = [check for check in previous.checks if check.name != GAPS_FILLED] if previous and same else []

    def judge() -> None:
        pass_gate(item, aligned, known or check_table(item.name, aligned.table, aligned.frequency))

    # A table known to fail still gets its task, so that every run shows where the relation stops.
    if known and not failures(known):
        judge()
    else:
        runner.run("validate", judge, item.name, [item.name])


def pass_gate(item: Evaluation, aligned: Aligned, checks: list[Check]) -> None:
    advice = "Nothing, unless the dates matter to you; start or end can leave them out."
    item.checks = checks + [
        Check(gate="relation", subject=item.name, name=GAPS_FILLED, outcome="warning", detail=gap, advice=advice)
        for gap in aligned.filled_gaps
    ]
    if problem := failures(item.checks):
        raise SampleError(problem)


def _result(item: Evaluation, states: Mapping[str, SeriesState]) -> RelationResult:
    used = [states[series_id] for series_id in item.inputs]
    fallback = {state.id: state.problem for state in used if state.problem}
    aligned, analysis = item.aligned, item.analysis
    notes = aligned.filled_gaps + aligned.notes if aligned else item.unchanged.sample_notes if item.unchanged else []
    cut = not item.relation.end and any(data.last_date > item.day for data in item.inputs.values())
    result = RelationResult(
        name=item.name,
        config=item.relation,
        error=item.error,
        caveats=[
            *fallback_caveats(fallback),
            *notes,
            *(analysis.caveats if analysis else []),
            *[NO_GAP_TO_ALERT_ON] * bool(item.relation.alert_gap and analysis and not analysis.shown),
        ],
        warnings=series_warnings([(item.relation, item.inputs)], states),
        cut_at=item.day if cut else None,
        fallback=fallback,
        checks=item.checks,
        series_hashes={series_id: data.hash for series_id, data in item.inputs.items()},
        series_frequencies={series_id: data.info.frequency for series_id, data in item.inputs.items()},
        source_keys={series_id: data.info.source_key for series_id, data in item.inputs.items()},
        config_hash=hash_of(item.relation.model_dump(exclude_defaults=True)),
        sample_notes=notes,
        input_hash=item.input_hash,
        versions=versions(),
        analysis=analysis,
    )
    if item.unchanged:
        from_aligning = ("nobs", "start", "end", "first_day", "last_day", "data_hash", "analysis_hash")
        return result.model_copy(update={key: getattr(item.unchanged, key) for key in from_aligning})
    if aligned is None:
        return result
    return result.model_copy(
        update={
            "nobs": len(aligned.table),
            "start": aligned.table.index[0].date(),
            "end": aligned.table.index[-1].date(),
            "first_day": aligned.first_day,
            "last_day": aligned.last_day,
            "data_hash": aligned.hash,
            "analysis_hash": analysis and item.key,
        }
    )
