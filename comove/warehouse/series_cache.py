"""A run's series, read from the warehouse once however many stages need them."""

from collections.abc import Collection, Sequence
from datetime import date

from comove.sources.inversion import in_direction
from comove.sources.series import Snapshot
from comove.warehouse.connection import Warehouse
from comove.warehouse.series import Vintage, snapshot, snapshots

# About 80 MB. Series beyond it are read each time, so that memory does not grow with the config.
MOST_VALUES = 5_000_000
SERIES_AT_ONCE = 50


class SeriesCache:
    """The series as they were known on `as_of`. Ask for one only once the run has stored its batch.

    `inverted_ids` are the series that the config inverts. A vintage that was stored the other way up is turned.
    Without them, each is read as it was stored.
    """

    def __init__(self, warehouse: Warehouse, as_of: date | None, inverted_ids: Collection[str] | None = None) -> None:
        self.warehouse, self.as_of, self._inverted_ids = warehouse, as_of, inverted_ids
        self._kept: dict[str, Snapshot | None] = {}
        self._values = 0

    def get(self, series_id: str) -> Snapshot | None:
        if series_id in self._kept:
            return self._kept[series_id]
        data = self._as_configured(snapshot(self.warehouse, series_id, self.as_of))
        self._keep(series_id, data)
        return data

    def read_ahead(self, vintages: Sequence[Vintage]) -> None:
        """Read these series together, given their vintages on `as_of`.

        A query for many costs little more than for one.
        """
        for at in range(0, len(vintages), SERIES_AT_ONCE):
            if self._values < MOST_VALUES:
                for series_id, data in snapshots(self.warehouse, vintages[at : at + SERIES_AT_ONCE]).items():
                    self._keep(series_id, self._as_configured(data))

    def _as_configured(self, data: Snapshot | None) -> Snapshot | None:
        if data is None or self._inverted_ids is None:
            return data
        turned = in_direction(data, invert=data.info.id in self._inverted_ids)
        return turned if len(turned.dates) else None

    def _keep(self, series_id: str, data: Snapshot | None) -> None:
        if self._values < MOST_VALUES:
            self._kept[series_id] = data
            self._values += len(data.dates) if data else 0
