"""The object that every source yields, and the view of one series on one day."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from comove.hashing import hash_observations
from comove.periods import FOREVER, Frequency, period_label
from comove.stats.types import Array

Origin: TypeAlias = Literal["fred", "alfred", "files", "sample"]


@dataclass(frozen=True)
class SeriesInfo:
    id: str
    frequency: Frequency
    source: Origin
    title: str | None = None
    units: str | None = None
    seasonal_adjustment: str | None = None
    last_updated: str | None = None


def observations(dates: ArrayLike, values: ArrayLike) -> pd.DataFrame:
    """The columns date and value, oldest first, without the missing values."""
    days, numbers = np.asarray(dates, "datetime64[s]"), np.asarray(values, float)
    present = np.flatnonzero(~np.isnan(numbers))
    order = present[days[present].argsort(kind="stable")]
    return pd.DataFrame({"date": days[order], "value": numbers[order]}, copy=False)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A series as it was known on one day."""

    info: SeriesInfo
    observations: pd.DataFrame

    @cached_property
    def hash(self) -> str:
        return hash_observations(self.dates, self.numbers)

    @cached_property
    def dates(self) -> NDArray[np.datetime64]:
        return self.observations["date"].to_numpy()

    @cached_property
    def numbers(self) -> Array:
        return self.observations["value"].to_numpy()

    @property
    def values(self) -> pd.Series:
        return self.observations.set_index("date")["value"]

    @property
    def last_date(self) -> date:
        return self.observations["date"].iloc[-1].date()

    @property
    def span(self) -> str:
        ends = self.observations["date"].iloc[[0, -1]]
        return " to ".join(period_label(day, self.info.frequency) for day in ends)


@dataclass(frozen=True, eq=False)
class Series:
    """A batch from a source: everything that was known of a series on each of its `vintages`.

    `spans` has the columns date, value, known_from and known_to. Spans that reach the last vintage
    end at FOREVER. An `archival` batch is a published record of vintages, so a shorter history in it
    is a fact, not an accident. `notes` are assumptions made in reading it.
    """

    info: SeriesInfo
    spans: pd.DataFrame
    vintages: tuple[date, ...]
    archival: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def from_snapshots(
        cls,
        info: SeriesInfo,
        snapshots: Mapping[date, pd.DataFrame],
        *,
        archival: bool = False,
        notes: tuple[str, ...] = (),
    ) -> Self:
        days = sorted(snapshots)
        ends = [day - timedelta(1) for day in days[1:]] + [FOREVER]
        sizes = [len(snapshots[day]) for day in days]
        columns = {
            name: np.concatenate([snapshots[day][name].to_numpy() for day in days]) for name in ("date", "value")
        }
        for name, bounds in (("known_from", days), ("known_to", ends)):
            columns[name] = np.repeat(np.array(bounds, "datetime64[s]"), sizes)
        spans = pd.DataFrame(columns, copy=False)
        return cls(info, spans, tuple(days), archival, notes)

    @cached_property
    def latest(self) -> Snapshot:
        live = self.spans["known_to"].to_numpy() == np.datetime64(FOREVER, "s")
        return Snapshot(self.info, observations(*(self.spans[name].to_numpy()[live] for name in ("date", "value"))))


@dataclass(frozen=True)
class Unavailable:
    """A series that its source could not supply."""

    id: str
    reason: str
