"""A run's series, read from the warehouse once however many stages need them."""

from datetime import date

from comove.sources.series import Snapshot
from comove.warehouse.connection import Warehouse
from comove.warehouse.series import snapshot

# About 80 MB. Series beyond it are read each time, so that memory does not grow with the config.
MOST_VALUES = 5_000_000


class Shelf:
    """The series as they were known on `as_of`. Ask for one only once the run has stored its batch."""

    def __init__(self, warehouse: Warehouse, as_of: date | None) -> None:
        self.warehouse, self.as_of = warehouse, as_of
        self._kept: dict[str, Snapshot | None] = {}
        self._values = 0

    def series(self, series_id: str) -> Snapshot | None:
        if series_id in self._kept:
            return self._kept[series_id]
        data = snapshot(self.warehouse, series_id, self.as_of)
        if self._values < MOST_VALUES:
            self._kept[series_id] = data
            self._values += len(data.dates) if data else 0
        return data
