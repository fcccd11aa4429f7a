"""A relation's dates on a chart: which are drawn, which follow, and which are marked."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from comove.base.periods import period_label, period_span
from comove.config.schema import Relation
from comove.reports.charts import band, date_axis, days, line, upright
from comove.stats.calendar import Calendar
from comove.stats.errors import InfeasibleTestError
from comove.stats.model.results import Forecast
from comove.stats.types import Array

# US recessions: the months of each peak and trough, as dated by the National Bureau of Economic Research.
RECESSIONS = (
    *(("1857-06", "1858-12"), ("1860-10", "1861-06"), ("1865-04", "1867-12"), ("1869-06", "1870-12")),
    *(("1873-10", "1879-03"), ("1882-03", "1885-05"), ("1887-03", "1888-04"), ("1890-07", "1891-05")),
    *(("1893-01", "1894-06"), ("1895-12", "1897-06"), ("1899-06", "1900-12"), ("1902-09", "1904-08")),
    *(("1907-05", "1908-06"), ("1910-01", "1912-01"), ("1913-01", "1914-12"), ("1918-08", "1919-03")),
    *(("1920-01", "1921-07"), ("1923-05", "1924-07"), ("1926-10", "1927-11"), ("1929-08", "1933-03")),
    *(("1937-05", "1938-06"), ("1945-02", "1945-10"), ("1948-11", "1949-10"), ("1953-07", "1954-05")),
    *(("1957-08", "1958-04"), ("1960-04", "1961-02"), ("1969-12", "1970-11"), ("1973-11", "1975-03")),
    *(("1980-01", "1980-07"), ("1981-07", "1982-11"), ("1990-07", "1991-03"), ("2001-03", "2001-11")),
    *(("2007-12", "2009-06"), ("2020-02", "2020-04")),
)


@dataclass(frozen=True)
class Timeline:
    dates: pd.DatetimeIndex
    relation: Relation

    @property
    def axis(self) -> dict[str, Any]:
        return date_axis(self.relation.frequency)

    @cached_property
    def _days(self) -> list[str]:
        return days(self.dates)

    @property
    def step(self) -> pd.Timedelta:
        return (self.dates[-1] - self.dates[0]) / max(len(self.dates) - 1, 1)

    def label(self, row: int) -> str:
        return period_label(self.dates[row], self.relation.frequency)

    def path(self, values: Array, name: str, tone: int = 0, dash: str = "solid") -> dict[str, Any]:
        """A line that ends with the sample."""
        return line(self._days[-len(values) :], values, name, tone, dash)

    def ahead(self, periods: Sequence[str]) -> list[str]:
        """The last date and those forecast. Dates that keep to no frequency have only "+1" and so on for labels."""
        last = self.dates[-1]
        following = [
            last + int(period) * self.step if period[0] == "+" else period_span(period)[0] for period in periods
        ]
        return days(pd.DatetimeIndex([last, *map(pd.Timestamp, following)]))

    def fan(self, periods: Sequence[str], last: float, ahead: Forecast, shown: Callable[[Array], Array]) -> list[dict]:
        """The traces of a forecast's fan, which opens from the last observation.

        `shown` converts to the chart's unit.
        """
        x = self.ahead(periods)
        paths = (ahead.mean, ahead.lower, ahead.upper, ahead.lower_50, ahead.upper_50)
        mean, lower, upper, lower_50, upper_50 = (shown(np.array([last, *path])) for path in paths)
        return [
            *band(x, lower, upper, "90% band", 0.2, tone=1),
            *band(x, lower_50, upper_50, "50% band", 0.4, tone=1),
            line(x, mean, "Forecast", 1),
        ]

    def recessions(self, first_row: int = 0) -> list[dict]:
        first, last = self.dates[first_row], self.dates[-1]
        spans = [(max(pd.Timestamp(peak), first), min(pd.Timestamp(trough), last)) for peak, trough in RECESSIONS]
        shapes = [_shading(start, end) for start, end in spans if self.relation.recessions and start < end]
        return _in_legend(shapes, "US recession (NBER)", "recession")

    @cached_property
    def marks(self) -> list[dict]:
        """The shapes that mark recessions, and the declared outliers and shifts."""
        half = self.step / 2
        outliers = [_shading(self.dates[rows[0]] - half, self.dates[rows[-1]] + half) for rows in self._outliers]
        shifts = [upright(self.dates[row] + half) for row in self._shifts]
        return [
            *self.recessions(),
            *_in_legend(outliers, "Declared outliers", "outlier"),
            *_in_legend(shifts, "Declared shift", "ink"),
        ]

    @cached_property
    def _outliers(self) -> list[list[int]]:
        return self._rows(self.relation.outliers)

    @cached_property
    def _shifts(self) -> list[int]:
        return [rows[-1] for rows in self._rows(self.relation.shifts_after) if rows[-1] < len(self.dates) - 1]

    def _rows(self, periods: Sequence[str]) -> list[list[int]]:
        """A run about the past may end before a declared date, which then has no rows."""
        if not periods:
            return []
        calendar = Calendar([self.label(row) for row in range(len(self.dates))], self.dates, self.relation.frequency)
        found = []
        for period in periods:
            with suppress(InfeasibleTestError):
                found.append(calendar.rows(period, "", strict=False))
        return [rows for rows in found if rows]

    @property
    def first_declared(self) -> int:
        """The first row that is marked as declared, or the number of rows."""
        return min([len(self.dates), *self._shifts, *(rows[0] for rows in self._outliers)])


def _shading(start: pd.Timestamp, end: pd.Timestamp) -> dict[str, Any]:
    x0, x1 = (f"{day:%Y-%m-%d %H:%M}" for day in (start, end))
    return {
        "type": "rect",
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "x0": x0,
        "x1": x1,
        "layer": "below",
        "line": {"width": 0},
    }


def _in_legend(shapes: list[dict], name: str, paint: str) -> list[dict]:
    """Give the shapes one entry in the legend. `paint` names a colour of the theme."""
    return [
        shape | {"paint": paint, "name": name, "legendgroup": name, "showlegend": not at}
        for at, shape in enumerate(shapes)
    ]
