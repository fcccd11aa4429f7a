"""FRED's calendar: the release that carries a series, and that release's coming dates."""

from datetime import date

from comove.base.errors import SourceError
from comove.config.job import Job
from comove.sources.fred.client import FredClient, fred_client

TIMEOUT_SECONDS = 3


def calendar_client(job: Job, api_key: str | None) -> FredClient:
    """A client for use right after the fetch. It has little patience, since no result depends on its answers."""
    timeout = min(job.config.fred.timeout_seconds, TIMEOUT_SECONDS)
    client = fred_client(job, api_key, job.config.fred.model_copy(update={"timeout_seconds": timeout}))
    client.skip_turn()
    return client


def release_of(client: FredClient, series_id: str) -> tuple[int, str | None] | None:
    """The id and the name of the release that a series belongs to."""
    rows = client.ask_once("series/release", series_id=series_id)
    if not rows:
        return None
    number = rows[0].get("id", "")
    if not (number.isdecimal() and len(number) < 10):
        raise SourceError("FRED's reply has a release without a valid id.")
    return int(number), rows[0].get("name")


def coming_dates(client: FredClient, release_id: int, today: date) -> list[date]:
    # No realtime_start: FRED may refuse a day that has not begun in Chicago. The latest dates fill the one page.
    rows = client.ask_once(
        "release/dates", release_id=release_id, sort_order="desc", include_release_dates_with_no_data="true"
    )
    try:
        days = {date.fromisoformat((row.text or "").strip()) for row in rows}
    except ValueError:
        raise SourceError("FRED's reply has a release date that is not a date.") from None
    return sorted(day for day in days if day >= today)
