"""Current series from the FRED API."""

from collections import deque
from collections.abc import Generator, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from datetime import date
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from comove.base.errors import SourceError
from comove.base.periods import Frequency
from comove.sources.fred.client import FredClient
from comove.sources.frequency import to_period_starts
from comove.sources.http.errors import TransientError
from comove.sources.series import Batch, Fetched, SeriesInfo, Unavailable, Unchanged, observations
from comove.stats.types import Array

FREQUENCIES: dict[str, Frequency] = {
    "D": "daily",
    "W": "weekly",
    "BW": "biweekly",
    "M": "monthly",
    "Q": "quarterly",
    "SA": "semiannual",
    "A": "annual",
}
# Half of the series failing in a row is an outage, within these bounds.
FEWEST_OUTAGE_FAILURES, MOST_OUTAGE_FAILURES = 3, 12


def fetch_series(
    client: FredClient, ids: Sequence[str], known_updates: Mapping[str, str | None], today: date
) -> Generator[Fetched, None, None]:
    """Fetch concurrently and yield in order, holding only a few series in memory."""
    failures_in_a_row = 0
    outage_after = min(max(len(ids) // 2, FEWEST_OUTAGE_FAILURES), MOST_OUTAGE_FAILURES)

    def fetch(series_id: str) -> Fetched:
        nonlocal failures_in_a_row
        try:
            fetched = _fetch(client, series_id, known_updates.get(series_id), today)
        except SourceError as error:
            failures_in_a_row += isinstance(error, TransientError)
            if failures_in_a_row >= outage_after:
                client.stop(SourceError(f"FRED appears to be down. {error}"))
            return Unavailable(series_id, f"Could not fetch {series_id}. {error}")
        failures_in_a_row = 0
        return fetched

    if not ids:
        return
    with ThreadPoolExecutor(client.settings.workers) as pool:
        try:
            yield fetch(ids[0])  # alone, so that a bad key costs one request
            pending: deque[Future[Fetched]] = deque()
            for series_id in ids[1:]:
                pending.append(pool.submit(fetch, series_id))
                if len(pending) > 2 * client.settings.workers:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            client.stop(SourceError("The fetch was stopped."))


def series_info(client: FredClient, series_id: str) -> SeriesInfo:
    try:
        fields = client.info(series_id)
    except ValueError:
        raise SourceError("FRED's reply describes no series.") from None
    if fields.get("frequency_short") not in FREQUENCIES:
        raise SourceError(f"comove does not handle its frequency, '{fields.get('frequency')}'.")
    return SeriesInfo(
        series_id,
        FREQUENCIES[fields["frequency_short"]],
        "fred",
        title=fields.get("title"),
        units=fields.get("units"),
        seasonal_adjustment=fields.get("seasonal_adjustment"),
        last_updated=fields.get("last_updated"),
    )


def date_column(rows: Sequence[Element], name: str) -> NDArray[np.datetime64]:
    try:
        return np.array([row.attrib[name] or "?" for row in rows], "datetime64[D]").astype("datetime64[s]")
    except (KeyError, ValueError):
        raise SourceError(f"FRED's reply has a row without a valid {name}.") from None


def value_column(rows: Sequence[Element]) -> Array:
    try:
        return np.array([np.nan if (text := row.attrib["value"]) == "." else float(text) for row in rows])
    except (KeyError, ValueError):
        raise SourceError("FRED's reply has a value that is not a number.") from None


def _fetch(client: FredClient, series_id: str, known_update: str | None, today: date) -> Batch | Unchanged:
    info = series_info(client, series_id)
    if known_update and info.last_updated == known_update:
        return Unchanged(series_id)
    rows = client.rows("series/observations", series_id=series_id)
    dates = to_period_starts(date_column(rows, "date"), info.frequency)
    series = Batch.from_snapshots(info, {today: observations(dates, value_column(rows))})
    return replace(series, listed_from=dates.min() if len(dates) else None)
