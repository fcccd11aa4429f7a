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
from typing import Self, TypeAlias

from comove.base.errors import SourceError
from comove.sources.files.instructions import Instructions
from comove.sources.files.layouts.locations import Layout, SeriesLocation, spellings
from comove.sources.files.layouts.recognition import recognise
from comove.sources.files.sheets import Sheet, is_data_file, read_sheets
from comove.sources.files.tables import LayoutError, NoDatesError

# Each file's sheets, or the reason why it has none.
FileSheets: TypeAlias = dict[Path, list[Sheet] | SourceError]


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
    """The tables that some files hold.

    `undated` holds the sheets without a table in files that have one elsewhere. `sheets` has all, by place.

    `encoding` is the one in which the config says that text files are read.
    """

    encoding: str | None = None
    paths: dict[Layout, Path] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    undated: list[Problem] = field(default_factory=list)
    sheets: dict[str, tuple[Path, Sheet]] = field(default_factory=dict)
    _by_instructions: dict[tuple[Instructions, str | None], "Contents"] = field(default_factory=dict)

    @classmethod
    def of(cls, files: FileSheets, encoding: str | None) -> Self:
        contents = cls(encoding)
        for path, sheets in files.items():
            if isinstance(sheets, SourceError):
                contents.problems.append(Problem(path, str(sheets)))
            else:
                contents.add(path, sheets)
        return contents

    def with_instructions(self, instructions: Instructions, only: str | None = None) -> "Contents":
        """The same files, or `only` the sheet at one place, read as a config says."""
        if instructions == Instructions() and only is None:
            return self
        if (instructions, only) not in self._by_instructions:
            unreadable = [problem for problem in self.problems if not problem.sheet and not only]
            contents = Contents(self.encoding, problems=unreadable)
            chosen = [self.sheets[only]] if only else self.sheets.values()
            for path, group in groupby(chosen, lambda pair: pair[0]):
                contents.add(path, [replace(sheet, instructions=instructions) for _, sheet in group])
            self._by_instructions[instructions, only] = contents
        return self._by_instructions[instructions, only]

    def of_file(self, path: Path) -> "Contents":
        """The part that one of the files holds."""
        if all(other == path for other, _ in self.sheets.values()):
            return self
        return Contents(
            self.encoding,
            {layout: other for layout, other in self.paths.items() if other == path},
            [problem for problem in self.problems if problem.path == path],
            [problem for problem in self.undated if problem.path == path],
            {place: found for place, found in self.sheets.items() if found[0] == path},
        )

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
        """The locations of series, by name. ALFRED's `ID_YYYYMMDD` is found under its whole name and under ID."""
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


class OpenFiles:
    """Some files and folders. Each file is read once in each encoding, and searched for tables only on request."""

    def __init__(self, paths: Iterable[Path]) -> None:
        self.paths = _expand(paths)
        self._sheets: dict[str | None, FileSheets] = {}
        self._contents: dict[str | None, Contents] = {}

    def sheets(self, encoding: str | None) -> FileSheets:
        if encoding not in self._sheets:
            self._sheets[encoding] = {path: _sheets_or_error(path, encoding) for path in self.paths}
        return self._sheets[encoding]

    def contents(self, encoding: str | None) -> Contents:
        if encoding not in self._contents:
            self._contents[encoding] = Contents.of(self.sheets(encoding), encoding)
        return self._contents[encoding]


def _sheets_or_error(path: Path, encoding: str | None) -> list[Sheet] | SourceError:
    try:
        return read_sheets(path, encoding)
    except SourceError as error:
        return error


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
