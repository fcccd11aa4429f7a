"""The order of the stages. The flows, `comove analyze` and the tests all come through here."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

import duckdb

from comove.alerts.outbox import notify_failure, send_heartbeat
from comove.base.database_memory import lack_of_memory_in_words
from comove.base.errors import UsageError, WarehouseError, in_words
from comove.base.periods import DAYS
from comove.base.progress import track
from comove.base.runner import Runner
from comove.base.workers import Workers
from comove.base.writing import outputs
from comove.base.writing.atomic import naming_open_files, write_text
from comove.config.job import Job
from comove.records.outcome import Outcome
from comove.records.results import Run, RunStatus, SeriesState
from comove.reports.copies import last_run_number
from comove.reports.note.page import Note
from comove.reports.site import single_file
from comove.screening.inputs import COARSER
from comove.sources.fred.client import fred_client
from comove.sources.series import Batch, observations
from comove.tasks.accept import accept, acceptable_refusal
from comove.tasks.backfill import Backfilled, backfill_series
from comove.tasks.describe import describe_series
from comove.tasks.evaluation.base import Context
from comove.tasks.evaluation.loop import Evaluated, evaluate, record
from comove.tasks.ingest import ingest
from comove.tasks.notify import note_to_send, notify
from comove.tasks.preflight import require_room_for_run
from comove.tasks.publish import publish
from comove.tasks.releases import add_release_dates
from comove.tasks.replay import refresh_replays, replayable_group, replayable_relation
from comove.tasks.screen import run_configured_screens
from comove.warehouse import connection, runs
from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.lock import exclusive
from comove.warehouse.project_state import ProjectState
from comove.warehouse.results import promote
from comove.warehouse.series import holds_sample, store
from comove.warehouse.series_cache import SeriesCache
from comove.warehouse.stored import opened

# The stages whose output each stage uses.
WAITS_FOR = {
    "describe": ("ingest",),
    "transform": ("ingest",),
    "validate": ("transform",),
    "analyze": ("transform", "validate"),
    "replay": ("ingest",),
    "screen": ("ingest",),
    "publish": ("describe", "transform", "validate", "analyze", "replay", "screen"),
    "notify": ("publish",),
}


def analysis_workers() -> Workers:
    return Workers("comove.stats.analysis", __name__)


@lack_of_memory_in_words()
def analyze_only(job: Job) -> Outcome:
    """The numbers of a run, from a warehouse that is read or exists in memory only."""
    stored = job.source == "warehouse"
    wait = job.config.wait_for_warehouse_seconds
    with (
        connection.reading(job.warehouse, wait) if stored else connection.in_memory() as warehouse,
        analysis_workers() as workers,
    ):
        series_cache, runner = SeriesCache(warehouse, job.as_of, job.inverted_ids), Runner(workers)
        states = ingest(job, series_cache, run_id=0)
        context = Context(job, series_cache, _by_id(states), runner)
        evaluated = evaluate(context, mark_new_alarms=stored and not job.as_of)
        return Outcome(evaluated.relations, states, groups=evaluated.groups)


@lack_of_memory_in_words()
def try_relation(job: Job, page: Path | None, *, find_frequency: bool) -> Outcome:
    """The job's one relation, in a warehouse that exists in memory only. Its frequency may be left to its series."""
    with connection.in_memory() as warehouse:
        if job.source == "warehouse":
            with opened(job) as stored:
                for data in filter(None, map(SeriesCache(stored, job.as_of).get, job.series_ids)):
                    known = {job.as_of or date.today(): observations(data.dates, data.numbers)}
                    store(warehouse, Batch.from_snapshots(data.info, known), run_id=0)
        series_cache = SeriesCache(warehouse, job.as_of, job.inverted_ids)
        states = ingest(job, series_cache, run_id=1)
        if find_frequency and (found := [state.frequency for state in states if state.frequency]):
            frequency = max(found, key=DAYS.__getitem__)
            update = {"frequency": COARSER.get(frequency, frequency)}
            relations = {name: relation.model_copy(update=update) for name, relation in job.relations.items()}
            job = replace(job, config=job.config.model_copy(update={"relations": relations}))
        if page is None:
            states = describe_series(job, series_cache, states)
            return Outcome(evaluate(Context(job, series_cache, _by_id(states), Runner())).relations, states)
        run = runs.start_run(warehouse, job, number=1)
        states, evaluated = _test_and_record(job, series_cache, run, states, Runner())
        results = evaluated.relations
        if any(result.analysis for result in results):
            project = ProjectState.load(warehouse, run.model_copy(update={"status": "completed"}), results)
            write_text(page, single_file(job, series_cache, project))
    return Outcome(results, states)


def run_pipeline(job: Job, runner: Runner | None = None, api_key: str | None = None) -> Outcome:
    runner = runner or Runner()
    require_room_for_run(job)
    with exclusive(job):
        try:
            with _writing(job) as warehouse, _recording(job, warehouse, "run") as run:
                outcome, project, note = _stages(job, warehouse, run, runner, api_key)
                dead = _interrupted_before(warehouse, run)
        except Exception as error:
            if not job.as_of and not isinstance(error, UsageError):
                notify_failure(job, in_words(error))
            raise
        if not job.as_of:
            problems = project.problems | dead | outputs.displaced_pages(job.out)
            news = note_to_send(job, outcome, note)
            runner.run(
                "notify", partial(notify, job, project.results.values(), problems, news, project.groups.values())
            )
    # A run of some relations must not hide that the schedule has stopped.
    if not (outcome.problems or job.as_of or not job.is_whole):
        send_heartbeat(job)
    return outcome


def run_backfill(
    job: Job, ids: Sequence[str], runner: Runner | None = None, api_key: str | None = None
) -> list[Backfilled]:
    runner, client = runner or Runner(), fred_client(job, api_key)
    with exclusive(job), _writing(job) as warehouse, _recording(job, warehouse, "backfill") as run:
        loaded = [
            runner.run("backfill", partial(backfill_series, job, warehouse, run.id, client, series_id), series_id)
            for series_id in track(ids, "Loading vintages", len(ids))
        ]
        # A group with a series still to load would lose its replays to the next backfill.
        done = {item.series_id for item in loaded if not item.failed}
        groups = [replayable_group(job, name) for name, group in job.groups.items() if done >= set(group.series_ids)]
        if groups:
            runner.run("replay", partial(refresh_replays, warehouse, groups))
        runs.finish_run(warehouse, run, "partial" if any(item.failed for item in loaded) else "completed")
    return loaded


def accept_refused(job: Job, series_ids: Sequence[str]) -> None:
    with exclusive(job), _writing(job) as warehouse:
        refusals = [acceptable_refusal(warehouse, series_id) for series_id in series_ids]
        with _recording(job, warehouse, "accept") as run:
            for refusal in refusals:
                accept(warehouse, run, refusal)
            runs.finish_run(warehouse, run, "completed")


@contextmanager
def _writing(job: Job) -> Iterator[Warehouse]:
    try:
        wait = job.config.wait_for_warehouse_seconds
        with naming_open_files(job.out), connection.writing(job.warehouse, wait) as warehouse:
            _keep_sample_apart(job, warehouse)
            yield warehouse
        connection.publish_snapshot(job.warehouse)
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        forbidden = isinstance(error, PermissionError)
        advice = "check that you may write there," if forbidden else "if the disk is full, free some space"
        raise WarehouseError(
            f"Cannot write to {job.out}: {error}. What was stored before is whole; {advice} and run again."
        ) from None


@contextmanager
def _recording(job: Job, warehouse: Warehouse, kind: str) -> Iterator[Run]:
    number = last_run_number(job.out, runs.last_recorded_number(warehouse)) + 1
    run = runs.start_run(warehouse, job, number, kind)
    try:
        yield run
    except BaseException as error:
        status: RunStatus = "failed" if isinstance(error, Exception) else "interrupted"
        with suppress(duckdb.Error):  # if even this fails, the next run marks it as interrupted
            runs.finish_run(warehouse, run, status, in_words(error))
        raise


def _keep_sample_apart(job: Job, warehouse: Warehouse) -> None:
    sample = holds_sample(warehouse)
    if sample is not None and job.source != "warehouse" and sample != (job.source == "sample"):
        holds, other = ("the sample", "other data") if sample else ("real data", "the sample")
        raise UsageError(f"{job.warehouse} holds {holds}, and {other} never enters it. Choose another --out.")


def _stages(
    job: Job, warehouse: Warehouse, run: Run, runner: Runner, api_key: str | None
) -> tuple[Outcome, ProjectState, Note]:
    series_cache = SeriesCache(warehouse, job.as_of, job.inverted_ids)
    if runner.workers and not runner.distributed and (job.force or not runs.last_published(warehouse)):
        runner.workers.start(len(job.relations) + len(job.groups) - 1)  # they import while the series load
    states = ingest(job, series_cache, run.id, api_key, runner)
    if job.source == "fred" and not job.as_of:
        states = add_release_dates(job, warehouse, states, date.today(), api_key)
    states, evaluated = _test_and_record(job, series_cache, run, states, runner)
    if not job.as_of:
        relations = [replayable_relation(job, name) for name in job.relations]
        runner.run("replay", partial(refresh_replays, warehouse, relations))
    screens = [] if job.names else list(run_configured_screens(job, series_cache, run, runner))
    report = job.publish_to / "reports" / "index.html"
    outcome = Outcome(evaluated.relations, states, screens, report, evaluated.groups)
    status: RunStatus = "partial" if outcome.problems else "completed"
    project = ProjectState.load(warehouse, run.model_copy(update={"status": status}), evaluated.relations)
    note = runner.run("publish", partial(publish, job, series_cache, project, runner))
    # Finished only once published: until then the next run compares with what the user last saw.
    with transaction(warehouse):
        runs.finish_run(warehouse, run, status)
        if not job.as_of:
            promote(warehouse, project.results.values())
    return outcome, project, note


def _test_and_record(
    job: Job, series_cache: SeriesCache, run: Run, states: list[SeriesState], runner: Runner
) -> tuple[list[SeriesState], Evaluated]:
    states = runner.run("describe", partial(describe_series, job, series_cache, states))
    runs.record_series(series_cache.warehouse, run, states)
    context = Context(job, series_cache, _by_id(states), runner)
    evaluated = evaluate(context, mark_new_alarms=not job.as_of)
    record(context, run, evaluated)
    return states, evaluated


def _by_id(states: Sequence[SeriesState]) -> dict[str, SeriesState]:
    return {state.id: state for state in states}


def _interrupted_before(warehouse: Warehouse, run: Run) -> dict[str, str]:
    previous = runs.list_runs(
        warehouse, limit=1, where="run_id < ? AND kind = 'run' AND as_of IS NULL", values=[run.id]
    )
    return {
        f"interrupted:{dead.id}": f"It started at {dead.started_at} UTC. Run {run.id} has done its work."
        for dead in previous
        if dead.status == "interrupted"
    }
