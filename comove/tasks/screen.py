"""Run the screens in a config, and put their results in place."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

from comove.base.errors import ComoveError, in_words
from comove.base.runner import Runner
from comove.base.writing import outputs
from comove.config.job import Job
from comove.config.schema import Screen
from comove.records.results import Run, ScreenSummary
from comove.screening.inputs import prepare
from comove.screening.loading import Loaded, from_files, from_warehouse, input_hash, wanted_ids
from comove.screening.summary import screen
from comove.warehouse.results import record_screen, screens_at
from comove.warehouse.series import day_of_knowledge
from comove.warehouse.series_cache import SeriesCache


def run_configured_screens(job: Job, series_cache: SeriesCache, run: Run, runner: Runner) -> Iterator[ScreenSummary]:
    """A screen whose series and settings have not changed keeps its last result."""
    warehouse = series_cache.warehouse
    previous = {} if job.force else screens_at(warehouse, run)
    for name, settings in job.config.screens.items():
        csv, key = outputs.screen_csv(job.publish_to, name), None
        try:
            if settings.files:
                loaded = from_files([job.folder / Path(file).expanduser() for file in settings.files], settings)
            else:
                loaded = from_warehouse(series_cache, wanted_ids(settings) or job.series_ids)
            day = day_of_knowledge(warehouse, loaded[0], job.as_of, job.vintage)
            key = input_hash(settings, *loaded, day)
            if name in previous and previous[name][0] == key and csv.exists():
                summary = previous[name][1]
            else:
                work = partial(_screen_to, csv, name, settings, loaded, day, runner)
                # On a cluster its strips are the tasks; a parent task would be sent along with each.
                summary = work() if runner.distributed else runner.run("screen", work, name)
        except (ComoveError, MemoryError) as error:
            summary, key = ScreenSummary(name=name, error=in_words(error)), None
            if outputs.is_free(csv):
                csv.unlink(missing_ok=True)
        record_screen(warehouse, run, summary, key)
        yield summary


def _screen_to(csv: Path, name: str, settings: Screen, loaded: Loaded, day: date, runner: Runner) -> ScreenSummary:
    inputs = prepare(settings, *loaded, day)
    with outputs.output_file(csv) as draft:
        return screen(name, settings, inputs, runner, draft).summary
