"""Where a screen's series come from and its results go: for `comove screen`, and for screens in a config."""

from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Executor
from datetime import date
from functools import partial
from pathlib import Path

from comove.base import outputs
from comove.base.errors import ComoveError
from comove.base.hashing import hash_of
from comove.base.runner import Runner
from comove.base.software import versions
from comove.config.job import Job
from comove.config.schema import Screen
from comove.records.results import Run, ScreenSummary
from comove.reports.site import write_screen
from comove.screening.inputs import from_source, observed, prepare
from comove.screening.summary import screen
from comove.sources.files.reader import read_files
from comove.sources.sample import read_sample
from comove.sources.series import Snapshot
from comove.transforms.projections import own_day
from comove.warehouse.connection import Warehouse
from comove.warehouse.results import record_screen, screens_at
from comove.warehouse.series import snapshot, stored_ids
from comove.warehouse.stored import opened

Loaded = tuple[dict[str, Snapshot], dict[str, str]]


def screen_once(
    job: Job, settings: Screen, csv: Path | None, runner: Runner, helper: Executor | None = None
) -> tuple[ScreenSummary, Path]:
    """The summary and its page."""
    if job.source == "warehouse":
        with opened(job) as warehouse:
            loaded = _from_warehouse(warehouse, _wanted(settings) or stored_ids(warehouse), job.as_of)
    elif job.source == "sample":
        loaded = from_source(read_sample(_wanted(settings)))
    else:
        loaded = _from_files(job.files, settings)
    screened = screen("screen", settings, prepare(settings, *loaded, job.as_of or date.today()), runner, csv, helper)
    return screened.summary, write_screen(screened.summary, job.publish_to / outputs.SCREEN)


def run_configured_screens(job: Job, warehouse: Warehouse, run: Run, runner: Runner) -> Iterator[ScreenSummary]:
    """A screen whose series and settings have not changed keeps its last result."""
    previous = {} if job.force else screens_at(warehouse, run)
    for name, settings in job.config.screens.items():
        csv, key = outputs.screen_csv(job.publish_to, name), None
        try:
            if settings.files:
                loaded = _from_files([job.folder / Path(file).expanduser() for file in settings.files], settings)
            else:
                loaded = _from_warehouse(warehouse, _wanted(settings) or job.series_ids, job.as_of)
            day = own_day(job, warehouse, loaded[0])
            key = _input_hash(settings, *loaded, day)
            if name in previous and previous[name][0] == key and csv.exists():
                summary = previous[name][1]
            else:
                work = partial(_screen_to, csv, name, settings, loaded, day, runner)
                # On a cluster its strips are the tasks; a parent task would be sent along with each.
                summary = work() if runner.distributed else runner.run("screen", work, name)
        except ComoveError as error:
            summary, key = ScreenSummary(name=name, error=str(error)), None
            if outputs.is_free(csv):
                csv.unlink(missing_ok=True)
        record_screen(warehouse, run, summary, key)
        yield summary


def _screen_to(csv: Path, name: str, settings: Screen, loaded: Loaded, day: date, runner: Runner) -> ScreenSummary:
    inputs = prepare(settings, *loaded, day)
    with outputs.output_file(csv) as draft:
        return screen(name, settings, inputs, runner, draft).summary


def _wanted(settings: Screen) -> list[str] | None:
    """None for every series."""
    return list(dict.fromkeys(filter(None, [settings.target, *settings.series]))) if settings.series else None


def _from_files(paths: Sequence[Path], settings: Screen) -> Loaded:
    return from_source(read_files(paths, _wanted(settings), date.today()))


def _from_warehouse(warehouse: Warehouse, ids: Sequence[str], as_of: date | None) -> Loaded:
    found = {series_id: snapshot(warehouse, series_id, as_of) for series_id in ids}
    reason = f"The warehouse has no values of it{f' as early as {as_of}' if as_of else ''}."
    return {key: data for key, data in found.items() if data}, {key: reason for key, data in found.items() if not data}


def _input_hash(settings: Screen, snapshots: Mapping[str, Snapshot], skipped: Mapping[str, str], day: date) -> str:
    hashes = [{key: data.hash for key, data in own.items()} for own in (snapshots, observed(settings, snapshots, day))]
    return hash_of(settings.model_dump(), hashes, skipped, versions())
