"""What some files hold: their tables, their series by name and by label, and what could not be read."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import groupby
from pathlib import Path

from comove.base.errors import SourceError
from comove.sources.files.instructions import Instructions
from comove.sources.files.layouts.locations import Layout, SeriesLocation, spellings
from comove.sources.files.layouts.recognition import recognise
from comove.sources.files.sheets import Sheet, is_data_file, read_sheets
from comove.sources.files.tables import LayoutError, NoDatesError


@dataclass(frozen=True)
class Problem:
    path: Path
    message: str
    sheet: str | None = None
    error: LayoutError | None = None

    def raised(self, message: str) -> SourceError:
        """An error in these words, which keeps what is known of a remedy."""
        if self.error is None:
            return SourceError(message)
        error = self.error
        return LayoutError(message, error.sheet, error.options, searchable=error.searchable, column=error.column)


@dataclass
class Contents:
    """`undated` holds the sheets without a table in files that have one elsewhere. `sheets` has all, by place."""

    paths: dict[Layout, Path] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    undated: list[Problem] = field(default_factory=list)
    sheets: dict[str, tuple[Path, Sheet]] = field(default_factory=dict)
    _retold: dict[tuple[Instructions, str | None], "Contents"] = field(default_factory=dict)

    def retold(self, told: Instructions, only: str | None = None) -> "Contents":
        """The same files, or `only` the sheet at one place, read as a config says."""
        if told == Instructions() and only is None:
            return self
        if (told, only) not in self._retold:
            contents = Contents(problems=[problem for problem in self.problems if not problem.sheet and not only])
            chosen = [self.sheets[only]] if only else self.sheets.values()
            for path, group in groupby(chosen, lambda pair: pair[0]):
                contents.add(path, [replace(sheet, told=told) for _, sheet in group])
            self._retold[told, only] = contents
        return self._retold[told, only]

    def add(self, path: Path, sheets: list[Sheet]) -> None:
        undated: list[Problem] = []
        for sheet in sheets:
            self.sheets[sheet.place] = path, sheet
            try:
                self.paths |= dict.fromkeys(recognise(sheet), path)
            except SourceError as error:
                problem = Problem(
                    path, str(error), sheet_name(sheet), error if isinstance(error, LayoutError) else None
                )
                (undated if isinstance(error, NoDatesError) else self.problems).append(problem)
        if len(undated) < len(sheets):
            self.undated += undated
        elif undated:
            self.problems.append(
                max(undated, key=lambda problem: len(problem.error.sheet.rows) if problem.error else 0)
            )
        else:
            self.problems.append(Problem(path, f"{path} holds no table of data."))

    @cached_property
    def locations(self) -> list[SeriesLocation]:
        return [location for layout in self.paths for location in layout.locations]

    @cached_property
    def by_name(self) -> dict[str, list[SeriesLocation]]:
        """ALFRED's `ID_YYYYMMDD` is found under its whole name and under ID."""
        found = defaultdict(list)
        for location in self.locations:
            for name in {location.name, split_vintage(location.name)[0]}:
                found[name].append(location)
        return dict(found)

    @cached_property
    def by_label(self) -> dict[str, list[SeriesLocation]]:
        found = defaultdict(list)
        for location in self.locations:
            for label in {location.id}.union(*map(spellings, location.aliases)):
                found[label].append(location)
        return dict(found)


def open_files(paths: Iterable[Path]) -> Contents:
    contents = Contents()
    for path in _expand(paths):
        try:
            contents.add(path, read_sheets(path))
        except SourceError as error:
            contents.problems.append(Problem(path, str(error)))
    return contents


def sheet_name(sheet: Sheet) -> str:
    """A file in an archive is picked as a sheet is, by its name without the suffix."""
    return sheet.name or sheet.stem


def split_vintage(name: str) -> tuple[str, date | None]:
    if match := re.fullmatch(r"(.+)_(\d{8})", name):
        with suppress(ValueError):
            return match[1], date.fromisoformat(match[2])
    return name, None


def _expand(paths: Iterable[Path]) -> list[Path]:
    files = []
    for path in paths:
        if path.is_dir():
            files += sorted(file for file in path.iterdir() if file.is_file() and is_data_file(file.name))
        else:
            files.append(path)
    return list(dict.fromkeys(files))
