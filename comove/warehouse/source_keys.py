"""The source keys of vintages that were stored before comove recorded any."""

import json
from collections.abc import Collection
from pathlib import Path

from comove.config.schema import SeriesSettings
from comove.sources.source_keys import BY_ID, source_key
from comove.warehouse.connection import Warehouse

# Release 1.2 dated a provider's week by its Monday. Those values are no earlier vintage of the Fridays' values.
DATED_BY_MONDAY = "mondays"


def fill_in_source_keys(warehouse: Warehouse, series_ids: Collection[str], folder: Path) -> None:
    """Give each of these series the key that follows from the config under which it was last stored."""
    if not series_ids:  # as in a warehouse that is only read
        return
    rows = warehouse.execute(
        "SELECT series_id, vintages.source, frequency, config -> '$.series'"
        " FROM (SELECT * FROM vintages WHERE source_key IS NULL AND series_id IN ?"
        "   QUALIFY vintage = max(vintage) OVER (PARTITION BY series_id)"
        " ) AS vintages LEFT JOIN runs USING (run_id)",
        [list(series_ids)],
    ).fetchall()
    for series_id, origin, frequency, configured in rows:
        if origin in ("fred", "alfred", "sample"):
            key = BY_ID
        elif (origin, frequency) == ("sdmx", "weekly"):
            key = DATED_BY_MONDAY
        else:
            settings = json.loads(configured or "{}").get(series_id, {})
            key = source_key(SeriesSettings.model_construct(**settings), folder)
        warehouse.execute(
            "UPDATE vintages SET source_key = ? WHERE series_id = ? AND source_key IS NULL", [key, series_id]
        )
