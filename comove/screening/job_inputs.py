"""The series that the options of `comove screen` name, ready to be screened."""

from datetime import date

from comove.config.job import Job
from comove.config.schema import Screen
from comove.screening.inputs import ScreenInputs, prepare
from comove.screening.loading import from_files, from_source, from_warehouse, wanted_ids
from comove.sources.sample import read_sample
from comove.warehouse.stored import opened


def inputs_of(job: Job, settings: Screen) -> ScreenInputs:
    if job.source == "files":
        loaded = from_files(job.files, settings)
    elif job.source == "sample":
        loaded = from_source(read_sample(wanted_ids(settings)))
    else:
        # These bring pandas, which the others do without.
        from comove.warehouse.series import stored_ids
        from comove.warehouse.series_cache import SeriesCache

        with opened(job) as warehouse:
            series_cache = SeriesCache(warehouse, job.as_of, job.inverted_ids)
            loaded = from_warehouse(series_cache, wanted_ids(settings) or stored_ids(warehouse))
    return prepare(settings, *loaded, job.as_of or date.today())
