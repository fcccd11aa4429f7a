"""Which dates belong to which values, where a table has several columns of dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from comove.base.periods import DAYS, MONTHS
from comove.sources.files.calendar_words import folded, mentions_dates
from comove.sources.files.cell_error import CellError
from comove.sources.files.dates import parse_dates
from comove.sources.files.layouts.cells import cell_at, is_date, is_spelled_date
from comove.sources.files.layouts.date_columns import Dating
from comove.sources.files.numbers import is_missing, looks_like_number
from comove.sources.frequency import infer_frequency

# Such a heading says that its dates are not those of the values.
PUBLICATION = re.compile(r"publi[cs]|releas|updat|revis|vintage|real.?time|retriev|download|modified|veroffentl")


@dataclass(frozen=True)
class Block:
    """Some `columns` and their dates. With `choices`, it is unclear which of those dates are theirs."""

    dating: Dating
    columns: frozenset[int]
    choices: tuple[Dating, ...] = ()


class Arrangement:
    """A table's columns: those of dates, those of values, and the empty ones that set blocks apart."""

    def __init__(self, names: Sequence[str], rows: Sequence[Sequence[str]], datings: Sequence[Dating]) -> None:
        self.width = max(len(names), *map(len, rows))
        self.names = [cell_at(names, at) for at in range(self.width)]
        self.cells = [[cell_at(row, at) for row in rows] for at in range(self.width)]
        self.dates = {dating: dating.cells(rows) for dating in datings}
        dated = {column for dating in datings for column in dating.columns}
        self.others = frozenset(range(self.width)) - dated
        self.values = [
            at
            for at in sorted(self.others)
            if any(map(looks_like_number, self.cells[at])) or (self.names[at] and all(map(is_missing, self.cells[at])))
        ]
        if self.values[:1] == [0] and not self.names[0] and set(self.cells[0][:2]) in ({"0", "1"}, {"1", "2"}):
            del self.values[0]  # row numbers

    def blocks(self, main: Dating) -> list[Block]:
        """Divide the columns among the columns of dates. `main` is the one that the header names, or else the first."""
        datings = [dating for dating in self.dates if dating == main or not self._is_side_note(dating)]
        if (apart := self._side_by_side(datings)) and not any(block.choices for block in apart):
            return apart
        kept, labels = self._rivals(datings, main)
        if len(kept) == 1:
            return [Block(kept[0], self.others | labels)]
        return self._side_by_side(kept) or self._in_doubt(self.values, kept)

    def _heading(self, dating: Dating) -> str:
        return folded(self.names[dating.columns[0]])

    def _is_side_note(self, dating: Dating) -> bool:
        """A few dates under no heading of dates, which could date no column of values."""
        cells = self.dates[dating]
        if mentions_dates(self._heading(dating)) or 2 * sum(map(bool, cells)) >= len(cells):
            return False
        return not any(self.names[at] and any(self.cells[at]) and self._covers(dating, at) for at in self.values)

    def _covers(self, dating: Dating, column: int) -> bool:
        return all(
            day or not looks_like_number(cell) for day, cell in zip(self.dates[dating], self.cells[column], strict=True)
        )

    def _rivals(self, datings: list[Dating], main: Dating) -> tuple[list[Dating], frozenset[int]]:
        """The datings that disagree, and the columns of those that only label rows."""
        kept, labels = sorted(datings, key=lambda dating: dating != main), set()
        for dating in reversed(kept.copy()):
            rest, at = [other for other in kept if other != dating], dating.columns[0]
            among_values = bool(self.values) and self.values[0] < at < self.values[-1]
            if any(self._contains(dating, other) for other in rest):
                kept = rest
                # A trend that counts in years is a variable.
                if not mentions_dates(self.names[at]) and not any(map(is_spelled_date, self.cells[at][:3])):
                    labels |= {at} if len(dating.columns) == 1 else set()
            elif rest and (
                (dating != main and self._labels_rows(dating, main))
                or (PUBLICATION.search(self._heading(dating)) and not among_values)
            ):
                kept, labels = rest, labels | {at}
        return sorted(kept, key=lambda dating: min(dating.columns)), frozenset(labels)

    def _contains(self, outer: Dating, inner: Dating) -> bool:
        """Whether in every row the date of `inner` is that of `outer`, or lies in its month, quarter or year."""
        pairs = dict.fromkeys(zip(self.dates[outer], self.dates[inner], strict=True))
        dated = [(one, other) for one, other in pairs if is_date(one) or is_date(other)]
        if all(one == other for one, other in dated):
            return True
        try:
            wide, narrow = (parse_dates(cells) for cells in zip(*dated, strict=True))
        except CellError:
            return False
        if (wide == narrow).all():
            return True
        frequency = infer_frequency(wide)
        if frequency not in MONTHS or DAYS[infer_frequency(narrow)] > DAYS[frequency]:
            return False
        one, other = (days.astype("datetime64[M]").astype(int) // MONTHS[frequency] for days in (wide, narrow))
        return np.array_equal(one, other)

    def _labels_rows(self, dating: Dating, main: Dating) -> bool:
        """Whether each of this column's dates stands beside many of the main one's, as a vintage or an expiry does."""
        pairs = {pair for pair in zip(self.dates[dating], self.dates[main], strict=True) if all(pair)}
        distinct = {one for one, _ in pairs}
        whole = all(one for one, other in zip(self.dates[dating], self.dates[main], strict=True) if is_date(other))
        return len(pairs) >= 2 * len(distinct) > 0 and (whole or not self.values or dating.columns[0] > self.values[-1])

    def _side_by_side(self, datings: list[Dating]) -> list[Block] | None:
        """Split tables that stand side by side.

        Empty columns set blocks apart. Without them, each block must open with its dates.
        """
        runs = groupby(range(self.width), lambda at: bool(self.names[at] or any(self.cells[at])))
        owned: dict[Dating, list[int]] = {}
        for run in (list(columns) for filled, columns in runs if filled):
            inside = [dating for dating in datings if dating.columns[0] in run]
            if len(inside) == 1:
                owned[inside[0]] = [at for at in run if at in self.others]
            elif inside:
                owned |= self._after_their_dates(inside, run)
        owned = {dating: columns for dating, columns in owned.items() if set(columns) & set(self.values)}
        taken = {at for columns in owned.values() for at in columns}
        loose = [at for at in self.values if at not in taken and self.names[at]]
        if len(datings) < 2 or not owned or (len(owned) < len(datings) and (loose or len(owned) < 2)):
            return None
        if any(self._fits_another(at, dating, datings) for dating, columns in owned.items() for at in columns):
            return None
        shared = self.others - taken - set(self.values)
        labels = {at for at in shared if any(self.cells[at])}
        return [Block(dating, frozenset({*columns, *labels})) for dating, columns in owned.items()] + self._in_doubt(
            loose, datings
        )

    def _after_their_dates(self, datings: list[Dating], run: list[int]) -> dict[Dating, list[int]]:
        """Split a table into blocks that each open with their dates.

        Two kinds of date, such as a trade's and its settlement's, make no blocks unless their rows differ.
        """
        starts = [min(dating.columns) for dating in datings]
        owned = {
            dating: [at for at in range(start, stop) if at in self.others]
            for dating, start, stop in zip(datings, starts, [*starts[1:], run[-1] + 1], strict=True)
        }
        if any(run[0] <= at < starts[0] for at in self.values) or not all(
            set(columns) & set(self.values) for columns in owned.values()
        ):
            return {}
        kinds = set()
        for dating, columns in owned.items():
            heading = self._heading(dating)
            date_words = {word for at in columns for word in re.findall(r"[^\W_]+", folded(self.names[at]))}
            words = [word for word in re.findall(r"[^\W_]+", heading) if word not in date_words]
            named = mentions_dates(heading) or any(self.names[at] for at in columns)
            kinds.add(re.sub(r"s$|\d+", "", "".join(words)).removesuffix("s") if named else "")
        ends_with_its_values = all(
            any(self._filled(self.cells[at]) == self._filled(self.dates[dating]) for at in columns)
            for dating, columns in owned.items()
        )
        lengths = {self._filled(self.dates[dating]) for dating in datings}
        return owned if len(kinds - {""}) <= 1 or (len(lengths) == len(datings) and ends_with_its_values) else {}

    def _fits_another(self, column: int, dating: Dating, datings: list[Dating]) -> bool:
        """Whether these values go on past their own dates, and beside others."""
        return not self._covers(dating, column) and any(self._covers(other, column) for other in datings)

    def _in_doubt(self, columns: list[int], datings: list[Dating]) -> list[Block]:
        blocks = []
        for first, group in groupby(columns, lambda at: self._likeliest(at, datings)):
            choices = (first, *(dating for dating in datings if dating != first))
            blocks.append(Block(first, frozenset(group) | (self.others - set(self.values)), choices))
        return blocks

    def _likeliest(self, column: int, datings: list[Dating]) -> Dating:
        """The dates before a column or, where the table opens with values, those after it."""
        before = [dating for dating in datings if dating.columns[0] < column]
        if len(before) < len(datings) and (not before or self.values[0] < datings[0].columns[0]):
            return datings[len(before)]
        return next(
            dating for dating in before if not any(dating.columns[0] < at < before[-1].columns[0] for at in self.values)
        )

    @staticmethod
    def _filled(cells: Sequence[str]) -> tuple[bool, ...]:
        return tuple(map(bool, cells))
