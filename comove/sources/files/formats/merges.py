"""A workbook's merged cells, which say how far a heading reaches."""

from bisect import bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

# A line, counted from 1, and a column, counted from 0.
Cell: TypeAlias = tuple[int, int]


class Merge(NamedTuple):
    """A rectangle of cells that is shown as one. Both ends belong to it."""

    first_line: int
    last_line: int
    first_column: int
    last_column: int


@dataclass
class Merges:
    """The merged cells of one sheet. A text file has none."""

    ranges: list[Merge] = field(default_factory=list)
    _by_column: dict[int, list[Merge]] = field(default_factory=dict)

    def separate(self, one: Cell, other: Cell) -> bool:
        """Tell whether one of two cells lies in a merge that leaves the other out."""
        return bool(self.ranges) and self._around(one) != self._around(other)

    def _around(self, cell: Cell) -> Merge | None:
        line, column = cell
        if column not in self._by_column:
            crossing = (merge for merge in self.ranges if merge.first_column <= column <= merge.last_column)
            self._by_column[column] = sorted(crossing)
        merges = self._by_column[column]
        at = bisect_right(merges, line, key=lambda merge: merge.first_line)
        return merges[at - 1] if at and line <= merges[at - 1].last_line else None
