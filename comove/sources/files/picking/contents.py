"""What some files hold: their tables, their series by name and by label, and what could not be read."""

import re
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path

from comove.base.errors import SourceError
from comove.sources.files.layouts.recognition import recognise
from comove.sources.files.layouts.tracks import Layout, Track, spellings
from comove.sources.files.sheets import Sheet, is_data_file, read_sheets
from comove.sources.files.tables import NoDatesError


@dataclass(frozen=True)
class Problem:
    path: Path
    message: str
    sheet: str | None = None


@dataclass
class Contents:
    """`undated` holds the sheets without a table in files that have one elsewhere."""

    paths: dict[Layout, Path] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    undated: list[Problem] = field(default_factory=list)

    @cached_property
    def tracks(self) -> list[Track]:
        return [track for layout in self.paths for track in layout.tracks]

    @cached_property
    def by_name(self) -> dict[str, list[Track]]:
        """ALFRED's `ID_YYYYMMDD` is found under its whole name and under ID."""
        found = defaultdict(list)
        for track in self.tracks:
            for name in {track.name, split_vintage(track.name)[0]}:
                found[name].append(track)
        return dict(found)

    @cached_property
    def by_label(self) -> dict[str, list[Track]]:
        found = defaultdict(list)
        for track in self.tracks:
            for label in {track.id}.union(*map(spellings, track.aliases)):
                found[label].append(track)
        return dict(found)


def open_files(paths: Iterable[Path]) -> Contents:
    contents = Contents()
    for path in _expand(paths):
        try:
            sheets = read_sheets(path)
        except SourceError as error:
            contents.problems.append(Problem(path, str(error)))
            continue
        undated: list[Problem] = []
        for sheet in sheets:
            try:
                contents.paths |= dict.fromkeys(recognise(sheet), path)
            except SourceError as error:
                problem = Problem(path, str(error), sheet_name(sheet))
                (undated if isinstance(error, NoDatesError) else contents.problems).append(problem)
        if len(undated) == len(sheets):
            contents.problems.append(undated[0] if undated else Problem(path, f"{path} holds no table of data."))
        else:
            contents.undated += undated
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
