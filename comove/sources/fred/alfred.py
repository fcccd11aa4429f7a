"""Past vintages from ALFRED, in windows that stay under its cap."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

import numpy as np

from comove.base.errors import SourceError
from comove.base.periods import FOREVER
from comove.sources.fred.client import FredClient
from comove.sources.fred.current import date_column, series_info, value_column
from comove.sources.fred.errors import WindowTooLargeError
from comove.sources.frequency import to_period_starts
from comove.sources.http.errors import TooSlowError
from comove.sources.series import Batch, SeriesInfo
from comove.sources.source_keys import BY_ID

WINDOW_VINTAGES = 1000
# Below this size a time-out means an outage, and splitting further would only multiply requests.
SMALLEST_SPLIT = 8
# A time-out may have been chance, so after this many good windows a larger one is tried.
GROW_AFTER = 8


def fetch_vintages(client: FredClient, series_id: str, stored: Collection[date]) -> Iterator[Batch]:
    """The vintages not yet `stored`, a window at a time.

    Newest first: an interrupted backfill then leaves the early days unknown, not wrongly known.
    """
    info = replace(series_info(client, series_id), source="alfred", last_updated=None, source_key=BY_ID)
    try:
        rows = client.rows("series/vintagedates", series_id=series_id)
        days = sorted({date.fromisoformat((row.text or "").strip()) for row in rows})
    except ValueError:
        raise SourceError("FRED's reply has a vintage that is not a date.") from None
    missing = [list(run) for known, run in groupby(days, key=lambda day: day in stored) if not known]
    size, good = WINDOW_VINTAGES, 0
    for run in reversed(missing):
        while wanted := run[-size:]:
            divisible = len(wanted) >= SMALLEST_SPLIT
            try:
                window = _window(client, info, wanted, divisible)
            except (WindowTooLargeError, TooSlowError) as error:
                if not (divisible if isinstance(error, TooSlowError) else wanted[1:]):
                    raise
                # The windows that follow keep this size, or each would wait for a time-out of its own.
                size, good = (len(wanted) + 1) // 2, 0
                continue
            del run[-size:]
            if (good := good + 1) % GROW_AFTER == 0:
                size = min(2 * size, WINDOW_VINTAGES)
            # Today's units describe today's vintage only: series are rebased under the same id.
            yield window if wanted[-1] == days[-1] else replace(window, info=replace(info, units=None))


def _window(client: FredClient, info: SeriesInfo, days: Sequence[date], divisible: bool) -> Batch:
    rows = client.rows(
        "series/observations", divisible=divisible, series_id=info.id, realtime_start=days[0], realtime_end=days[-1]
    )
    first, last, forever = np.array([days[0], days[-1], FOREVER], "datetime64[s]")
    known_to = date_column(rows, "realtime_end")
    columns: dict[str, np.ndarray] = {
        "date": to_period_starts(date_column(rows, "date"), info.frequency),
        "value": value_column(rows),
        "known_from": np.maximum(date_column(rows, "realtime_start"), first),
        # A span clipped to the window goes on until the next vintage, which the warehouse knows.
        "known_to": np.where(known_to >= last, forever, known_to),
    }
    present = ~np.isnan(columns["value"])
    return Batch(info, {name: column[present] for name, column in columns.items()}, tuple(days), archival=True)
