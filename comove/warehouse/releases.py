"""What FRED has said of each series' release and its dates, and when it was last asked."""

from dataclasses import astuple, dataclass
from datetime import date
from typing import Self

from comove.warehouse.connection import Warehouse, transaction
from comove.warehouse.runs import insert_rows


@dataclass(frozen=True)
class Release:
    """The FRED release of a series.

    `id` is None until FRED has named one. After a request that `failed`, the answer before it stands.
    """

    id: int | None
    name: str | None
    asked_on: date
    failed: bool = False


@dataclass(frozen=True)
class Schedule:
    dates: list[date]
    asked_on: date
    failed: bool = False


@dataclass(frozen=True)
class Calendar:
    """What is known of FRED's releases. `releases` is keyed by series, and `schedules` by release."""

    releases: dict[str, Release]
    schedules: dict[int, Schedule]

    @classmethod
    def load(cls, warehouse: Warehouse) -> Self:
        return cls(
            {key: Release(*rest) for key, *rest in warehouse.execute("FROM series_releases").fetchall()},
            {key: Schedule(*rest) for key, *rest in warehouse.execute("FROM release_dates").fetchall()},
        )

    @property
    def answers(self) -> list[Release | Schedule]:
        return [*self.releases.values(), *self.schedules.values()]

    def save(self, warehouse: Warehouse) -> None:
        with transaction(warehouse):
            warehouse.execute("DELETE FROM series_releases; DELETE FROM release_dates")
            insert_rows(
                warehouse, "series_releases", [(key, *astuple(release)) for key, release in self.releases.items()]
            )
            insert_rows(
                warehouse, "release_dates", [(key, *astuple(schedule)) for key, schedule in self.schedules.items()]
            )
