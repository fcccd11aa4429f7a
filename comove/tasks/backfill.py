"""Load one series' past vintages. Each window is stored whole, so a second call resumes the first."""

from dataclasses import dataclass

from comove.base.errors import SourceError
from comove.config.job import Job
from comove.records.results import failures
from comove.sources import remote
from comove.sources.fred.alfred import fetch_vintages
from comove.sources.fred.client import FredClient
from comove.sources.fred.errors import NoVintagesError
from comove.sources.inversion import inverted
from comove.tasks.ingest import admit
from comove.warehouse.connection import Warehouse
from comove.warehouse.moving_window import has_window
from comove.warehouse.series import vintage_sources
from comove.warehouse.source_keys import fill_in_source_keys


@dataclass(frozen=True)
class Backfilled:
    series_id: str
    vintages: int
    note: str | None = None
    failed: bool = False

    @property
    def problem(self) -> str | None:
        return self.note if self.failed else None


def passed_over(job: Job, series_id: str) -> Backfilled | None:
    """The outcome for a series that is not FRED's, and None for one that is.

    ALFRED has no history of a series that comes from elsewhere, even if it knows the id.
    """
    if job.source_of(series_id) == "fred":
        return None
    settings = job.config.series[series_id]
    return Backfilled(series_id, 0, f"Passed over: it is read from {settings.file or remote.credit(job, settings)[0]}.")


def backfill_series(job: Job, warehouse: Warehouse, run_id: int, client: FredClient, series_id: str) -> Backfilled:
    if passed := passed_over(job, series_id):
        return passed
    stored = {day for day, source in vintage_sources(warehouse, series_id).items() if source == "alfred"}
    added, invert = 0, series_id in (job.inverted_ids or ())
    fill_in_source_keys(warehouse, [series_id], job.folder)
    try:
        for window in fetch_vintages(client, series_id, () if job.force else stored):
            # ALFRED may list vintages whose every date has since left a moving window.
            if window.spans.empty and has_window(warehouse, window):
                continue
            status, checks = admit(job, warehouse, inverted(window) if invert else window, run_id)
            if status == "refused":
                raise SourceError(f"The vintages from {window.vintages[0]} were refused. {failures(checks)}")
            added += len(window.vintages)
    except SourceError as error:
        return Backfilled(series_id, added, str(error), failed=not isinstance(error, NoVintagesError))
    return Backfilled(series_id, added)
