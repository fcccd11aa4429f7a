"""The object that every source yields, and the view of one series on one day.

Both hold arrays, and make a DataFrame only on request: for a wide panel that would be most of the work.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from comove.base.hashing import hash_observations
from comove.base.periods import FOREVER, Frequency, period_label
from comove.sources.frequency import Dates
from comove.stats.types import Array

if TYPE_CHECKING:
    import pandas as pd

Origin: TypeAlias = Literal["fred", "alfred", "files", "sample", "sdmx", "url"]


@dataclass(frozen=True)
class SeriesInfo:
    """The description of a series.

    `source_key` is a hash of the config's keys that say where the series is read; None if that is not known.
    """

    id: str
    frequency: Frequency
    source: Origin
    title: str | None = None
    units: str | None = None
    seasonal_adjustment: str | None = None
    last_updated: str | None = None
    source_key: str | None = None

    @property
    def is_vouched_for(self) -> bool:
        """Whether its id alone shows that a batch is the same series. A file or a key may be changed under an id."""
        return self.source == "fred"

    def outranks(self, source: str) -> bool:
        """Whether this source's date of release beats the other's.

        ALFRED dates a release exactly, where a nightly fetch only brackets it.
        """
        return (self.source, source) == ("alfred", "fred")


class Observations(NamedTuple):
    dates: Dates
    numbers: Array


def observations(dates: ArrayLike, values: ArrayLike) -> Observations:
    """The dates and the values, oldest first, without the missing ones."""
    days, numbers = np.asarray(dates, "datetime64[s]"), np.asarray(values, float)
    present = np.flatnonzero(~np.isnan(numbers))
    order = present[days[present].argsort(kind="stable")]
    return Observations(days[order], numbers[order])


def _frame(columns: Mapping[str, np.ndarray]) -> "pd.DataFrame":
    import pandas as pd  # a screen of files does without

    return pd.DataFrame(columns, copy=False)


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A series as it was known on one day."""

    info: SeriesInfo
    dates: Dates
    numbers: Array

    @cached_property
    def hash(self) -> str:
        return hash_observations(self.dates, self.numbers)

    @cached_property
    def frame(self) -> "pd.DataFrame":
        return _frame({"date": self.dates, "value": self.numbers})

    @property
    def last_date(self) -> date:
        return self.dates[-1].item().date()

    def until(self, day: date) -> "Snapshot":
        """The series without the dates after `day`, which may leave none."""
        count = np.searchsorted(self.dates, np.datetime64(day, "s"), side="right")
        return self if count == len(self.dates) else Snapshot(self.info, self.dates[:count], self.numbers[:count])

    @property
    def span(self) -> str:
        return " to ".join(period_label(day, self.info.frequency) for day in self.dates[[0, -1]].tolist())


@dataclass(frozen=True, eq=False)
class Batch:
    """A batch from a source: everything that was known of a series on each of its `vintages`.

    `columns` are date, value, known_from and known_to. Spans that reach the last vintage end at
    FOREVER. An `archival` batch is a published record of vintages, so a shorter history in it is
    a fact, not an accident. `notes` are assumptions made in reading its numbers, and `doubts` in picking it
    from its `files`. `listed_from` is the first date that the source lists, with a value or without, where
    that tells a withdrawal from a moving window. `estimates` and `breaks` are the dates that the source marks so.
    `rescaled` are the dates whose values it gave in another multiple of the unit than the last one's.
    """

    info: SeriesInfo
    columns: Mapping[str, np.ndarray]
    vintages: tuple[date, ...]
    archival: bool = False
    notes: tuple[str, ...] = ()
    listed_from: np.datetime64 | None = None
    doubts: tuple[str, ...] = ()
    files: tuple[str, ...] = ()
    estimates: tuple[date, ...] = ()
    breaks: tuple[date, ...] = ()
    rescaled: tuple[date, ...] = ()

    @property
    def id(self) -> str:
        return self.info.id

    @classmethod
    def from_snapshots(
        cls,
        info: SeriesInfo,
        snapshots: Mapping[date, Observations],
        *,
        archival: bool = False,
        notes: tuple[str, ...] = (),
        doubts: tuple[str, ...] = (),
        files: tuple[str, ...] = (),
    ) -> Self:
        days = sorted(snapshots)
        ends = [day - timedelta(1) for day in days[1:]] + [FOREVER]
        dates, numbers = zip(*(snapshots[day] for day in days), strict=True)
        columns = {"date": np.concatenate(dates), "value": np.concatenate(numbers)}
        for name, bounds in (("known_from", days), ("known_to", ends)):
            columns[name] = np.repeat(np.array(bounds, "datetime64[s]"), list(map(len, dates)))
        return cls(info, columns, tuple(days), archival, notes, doubts=doubts, files=files)

    def reworded(self, reword: Callable[[str], str]) -> Self:
        """The batch with `reword` applied to every text that may quote its source."""
        info = self.info
        info = replace(
            info,
            title=info.title and reword(info.title),
            units=info.units and reword(info.units),
            seasonal_adjustment=info.seasonal_adjustment and reword(info.seasonal_adjustment),
        )
        return replace(self, info=info, notes=tuple(map(reword, self.notes)), doubts=tuple(map(reword, self.doubts)))

    @cached_property
    def spans(self) -> "pd.DataFrame":
        return _frame(self.columns)

    @cached_property
    def latest(self) -> Snapshot:
        live = self.columns["known_to"] == np.datetime64(FOREVER, "s")
        return Snapshot(self.info, *observations(self.columns["date"][live], self.columns["value"][live]))


@dataclass(frozen=True)
class Unavailable:
    """A series that its source could not supply."""

    id: str
    reason: str


@dataclass(frozen=True)
class Unchanged:
    """A series whose source says that it has not changed since `last_updated`."""

    id: str


Fetched: TypeAlias = Batch | Unchanged | Unavailable
