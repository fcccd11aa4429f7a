"""Which locations a series' id, `sheet`, `column` and `where` pick. A choice in doubt is refused."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from comove.base.errors import SourceError, nearest_name
from comove.base.formatting import listed
from comove.base.periods import DAYS
from comove.config.expressions import canonical_id
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import column_lettered, letter_of
from comove.sources.files.layouts.cells import VALUE_NAMES, is_year
from comove.sources.files.layouts.date_columns import FISCAL, evident_part
from comove.sources.files.layouts.locations import SeriesLocation, plain, spellings, telling_keys
from comove.sources.files.layouts.long import DIMENSION
from comove.sources.files.numbers import looks_like_number
from comove.sources.files.picking.config_lines import (
    first_rows,
    quoted,
    see_inspect,
    settings_for,
    settings_line,
    shown_path,
)
from comove.sources.files.picking.contents import Contents, sheet_name, split_vintage
from comove.sources.files.picking.readings import read_location
from comove.sources.files.tables import LayoutError

# Ids of quite different series look much alike, so only a near miss is suggested.
ID_LIKENESS = 0.8
FREQUENCY_KEYS = frozenset({"FREQ", "FREQUENCY"})
MOST_JOINED = 12


@dataclass(frozen=True)
class Choice:
    """Where a series was found. `doubts` are for the user to see. `frequency` picks among stacked ones."""

    locations: list[SeriesLocation]
    doubts: tuple[str, ...] = ()
    frequency: str | None = None


@dataclass(frozen=True)
class Chooser:
    """Finds each series among the files' tables. `place` names the files in messages, and `folder` is the config's."""

    contents: Contents
    place: str
    folder: Path

    def choose(self, series_id: str, settings: SeriesSettings) -> Choice:
        locations, frequency = self._on_sheet(series_id, settings.sheet), None
        attributes: dict[str, str] = {}
        for key, value in settings.where.items():
            is_label = any(location.label(key) is not None for location in locations)
            if canonical_id(key) == "FREQUENCY" and value.lower() in DAYS and not any(t.label(key) for t in locations):
                frequency = value.lower()
            elif not is_label and any(plain(key) in location.layout.attributes for location in locations):
                attributes[key] = value
            else:
                locations = self._where(series_id, locations, key, value)
        if not locations:
            raise self._absent(series_id, settings)
        allowed = None if len(locations) == len(self.contents.locations) else set(locations)
        name = canonical_id(settings.column or series_id)
        named = _among(self.contents.by_name.get(name, []), allowed)
        if settings.column and not named:
            named = [location for location in locations if canonical_id(location.column) == name]
        found = named or _among(self.contents.by_label.get(name, []), allowed)
        if settings.column and not named and all(location.rows is not None for location in found):
            found = _lettered(settings.column, locations) or found
        if not found and settings.column:
            hint = nearest_name(settings.column, [location.column for location in locations])
            raise self._error(
                f"series.{series_id}.column: there is no '{settings.column}' in {self.place}. {hint}", locations
            )
        # A sheet that could not be read may hold the series, so no other stands in for it unasked.
        unread = [] if settings.sheet else [problem for problem in self.contents.problems if problem.sheet]
        if not found and not unread and (settings.file or settings.sheet or settings.where):
            found = [location for location in locations if location.column.upper() in VALUE_NAMES] or locations
            if len({split_vintage(location.name)[0] for location in found}) > 1:
                raise self._in_doubt(series_id, found)
        if not found:
            raise self._absent(series_id, settings)
        if len(found) > 1 and (named or settings.column):
            found = _among(self.contents.by_label.get(series_id, []), set(found)) or found if _differ(found) else found
        choice = self._settled(series_id, found, frequency, by_name=bool(named))
        for key, value in attributes.items():
            choice = replace(choice, locations=self._rows_with(series_id, choice.locations, key, value))
        paths = {self.contents.paths[location.layout] for location in choice.locations}
        doubts = [
            f"{series_id} was read without one part of its file. {problem.message} `sheet` picks another."
            for problem in unread
            if problem.path in paths
        ]
        return replace(choice, doubts=(*choice.doubts, *doubts[:1]))

    def _on_sheet(self, series_id: str, sheet: str | None) -> list[SeriesLocation]:
        if sheet is None:
            return self.contents.locations
        names = {layout: sheet_name(layout.table.sheet) for layout in self.contents.paths}
        layouts = [layout for layout, name in names.items() if canonical_id(name) == canonical_id(sheet)]
        if names and not layouts:
            for problem in self.contents.problems + self.contents.undated:
                if canonical_id(problem.sheet or "") == canonical_id(sheet):
                    raise problem.raised(problem.message)
            hint = nearest_name(sheet, names.values())
            raise SourceError(f"series.{series_id}.sheet: there is no sheet '{sheet}' in {self.place}. {hint}")
        return [location for layout in layouts for location in layout.locations]

    def _where(self, series_id: str, locations: list[SeriesLocation], key: str, value: str) -> list[SeriesLocation]:
        labels = {location: label for location in locations if (label := location.label(key)) is not None}
        if not labels and canonical_id(key) == "TABLE":
            labels = {location: str(location.layout.number) for location in locations}
        wanted = plain(value)
        found = [location for location, label in labels.items() if label == value]
        found = found or [location for location, label in labels.items() if wanted in spellings(label)]
        if labels and not value:  # a blank in a header's row is no label, but it does set its column apart
            found = [location for location in locations if not labels.get(location)]
        if found or not locations:
            return found
        if labels:
            problem = f"no series that is left has {key} '{value}'. {nearest_name(value, labels.values())}"
        else:
            hint = nearest_name(key, (name for location in locations for name in location.labels))
            problem = f"no label column or header row is named '{key}'. {hint}"
        raise self._error(f"series.{series_id}.where: in {self.place}, {problem}", locations)

    def _rows_with(self, series_id: str, locations: list[SeriesLocation], key: str, value: str) -> list[SeriesLocation]:
        """Keep the rows whose status, or other attribute, is the one that `where` asks for."""
        narrowed = []
        for location in locations:
            if (column := location.layout.attributes.get(plain(key))) is not None:
                cells = location.layout.table.cells(column)
                rows = range(len(cells)) if location.rows is None else location.rows.tolist()
                kept = [row for row in rows if plain(value) in {plain(cells[row]), *spellings(cells[row])}]
                narrowed += [replace(location, rows=np.array(kept, np.intp))] if kept else []
        if not narrowed:
            raise self._error(
                f"series.{series_id}.where: in {self.place}, none of its rows has {key} '{value}'.", locations
            )
        return narrowed

    def _settled(
        self, series_id: str, locations: list[SeriesLocation], frequency: str | None, *, by_name: bool
    ) -> Choice:
        """Decide among several locations.

        Several locations are one series if they are copies, vintages, frequencies or stretches of it.
        """
        if len(locations) == 1:
            return Choice(locations, (), frequency)
        locations, doubts = first_tables(series_id, locations)
        by_layout: dict[object, list[SeriesLocation]] = {}
        for location in locations:
            by_layout.setdefault(location.layout, []).append(location)
        if len({(_place(location), location.layout.number) for location in locations}) < len(
            by_layout
        ):  # blocks side by side
            raise self._in_doubt(series_id, locations)
        locations = []
        for group in by_layout.values():
            if _differ(group):
                keys = telling_keys([location.labels for location in group])
                if len({location.name for location in group}) > 1 or len(group) > MOST_JOINED:
                    raise self._in_doubt(series_id, group)
                if not _differ(group, but=FREQUENCY_KEYS):
                    group = [_finest(group, frequency)]
                elif follow_one_another(group):
                    doubts += (f"{series_id} joins rows of {_place(group[0])} that differ in {listed(keys)}.",)
                else:
                    raise self._in_doubt(series_id, group)
            locations += group
        if not by_name and len(by_layout) > 1 and _differ(locations):
            raise self._in_doubt(series_id, locations)
        return Choice(locations, doubts, frequency)

    def _line(self, series_id: str, location: SeriesLocation) -> str:
        file = shown_path(self.contents.paths[location.layout], self.folder)
        return settings_line(series_id, settings_for(series_id, location, self.contents, file))

    def _in_doubt(self, series_id: str, locations: list[SeriesLocation]) -> SourceError:
        if refusal := _as_parts_of_years(locations):
            return refusal
        layouts = list(dict.fromkeys(location.layout for location in locations))
        described = listed(dict.fromkeys(f"{layout.table.sheet.place} is {layout.kind}" for layout in layouts[:3]))
        ids = ", ".join(location.id for location in locations[:6]) + (", …" if len(locations) > 6 else "")
        return self._error(
            f"{described}, and {series_id} could be any of {len(locations):,} series ({ids}).\n"
            f"{first_rows(self.contents.sheets[_place(locations[0])][1])}\n"
            f"Pick one in the config, such as:\nseries:\n{self._line(series_id, _likeliest(locations))}\n",
            locations,
        )

    def _absent(self, series_id: str, settings: SeriesSettings) -> SourceError:
        problems = self.contents.problems
        opening = f"{series_id} is not in {self.place}."
        namesakes = [problem for problem in problems if series_id in problem.path.name.upper()]
        in_its_file = [
            location
            for location in self.contents.locations
            if canonical_id(location.layout.table.sheet.stem) == series_id
        ]
        if in_its_file and not namesakes:
            return self._in_doubt(series_id, in_its_file)
        if problems:
            shown = (namesakes or problems)[:3]
            return shown[-1].raised(" ".join([opening, *(problem.message for problem in shown)]))
        ids = (split_vintage(location.id)[0] for location in self.contents.locations)
        message = f"{opening} {nearest_name(series_id, ids, likeness=ID_LIKENESS)}".strip()
        labelled = [location for location in self.contents.locations if location.id != location.name]
        if not labelled:
            return SourceError(message)
        return self._error(
            f"{message} {_place(labelled[0])} is {labelled[0].layout.kind}. To take a series from it, add lines "
            f"such as:\nseries:\n{self._line(series_id, labelled[0])}\n",
            labelled,
        )

    def _error(self, message: str, locations: Sequence[SeriesLocation]) -> SourceError:
        gap = "" if message.endswith(("\n", " ")) else " "
        return SourceError(message + gap + see_inspect(self.contents.paths[locations[0].layout]))


def first_tables(series_id: str, locations: list[SeriesLocation]) -> tuple[list[SeriesLocation], tuple[str, ...]]:
    """The locations of a series in the first table that has it.

    Where a table lower on a sheet repeats a name, the first one has it.
    """
    first: dict[str, int] = {}
    kept = [
        location
        for location in locations
        if first.setdefault(_place(location), location.layout.number) == location.layout.number
    ]
    if len(kept) == len(locations):
        return locations, ()
    lower = next(location for location in locations if location.layout.number != first[_place(location)])
    return kept, (
        f"{_place(lower)} holds {series_id} in more than one table, and the first was read. "
        f"`where: {{table: {lower.layout.number}}}` picks the next.",
    )


def _as_parts_of_years(locations: list[SeriesLocation]) -> LayoutError | None:
    """Rows that are dated by years, and differ only in a label that counts to 4 or 12, are likelier one series."""
    table, keys = locations[0].layout.table, telling_keys([location.labels for location in locations])
    if len(keys) != 1 or keys[0] not in table.header or DIMENSION.search(keys[0]) or not locations[0].layout.groups:
        return None
    part = evident_part([location.labels.get(keys[0], "") for location in locations])
    if part not in ("quarter", "month") or not all(map(is_year, table.date_cells)):
        return None
    if FISCAL.search(table.header[table.date_column]):
        return LayoutError(f"{table.sheet.place} has {part}s of fiscal years. Give each its date.", table.sheet)
    return LayoutError(
        f"{table.sheet.place} has a row for each year and {keys[0]}, which may be its {part}. If it labels series, "
        f"pick one with `where: {{{quoted(keys[0])}: {quoted(locations[0].labels[keys[0]])}}}`.",
        table.sheet,
        [{"date": (letter_of(table.date_column), letter_of(table.header.index(keys[0])))}],
    )


def _lettered(letter: str, locations: list[SeriesLocation]) -> list[SeriesLocation]:
    """The locations that lie in the column, or else its cells, if it has no heading."""
    column, locations = column_lettered(letter), [location for location in locations if location.layout.groups]
    if column is None:
        return []
    if any(
        location.position == column
        for layout in {location.layout for location in locations}
        for location in layout.locations
    ):
        return [location for location in locations if location.position == column]
    return [
        SeriesLocation(layout, column, letter.upper(), labels, rows, letter.upper())
        for layout in dict.fromkeys(location.layout for location in locations)
        if column != layout.table.date_column and any(map(looks_like_number, layout.table.cells(column)))
        for labels, rows in layout.groups
        if any(location.layout is layout and location.rows is rows for location in locations)
    ]


def _place(location: SeriesLocation) -> str:
    return location.layout.table.sheet.place


def _among(locations: list[SeriesLocation], allowed: set[SeriesLocation] | None) -> list[SeriesLocation]:
    return locations if allowed is None else [location for location in locations if location in allowed]


def _differ(locations: list[SeriesLocation], but: frozenset[str] = frozenset()) -> bool:
    """Whether labels or names set the locations apart. The columns of ALFRED's vintages do not."""
    if all(split_vintage(location.name)[1] for location in locations) and len(
        {location.name for location in locations}
    ) == len(locations):
        return len({split_vintage(location.name)[0] for location in locations}) > 1
    marks = {
        (
            "" if location.column.upper() in VALUE_NAMES else split_vintage(location.name)[0],
            *(item for item in location.labels.items() if not but & spellings(item[0])),
        )
        for location in locations
    }
    return len(marks) > 1


def _finest(locations: list[SeriesLocation], frequency: str | None) -> SeriesLocation:
    readings = {location: read_location(location) for location in locations}

    def rank(location: SeriesLocation) -> tuple[bool, bool, float]:
        reading = readings[location]
        return reading.frequency != frequency, not len(reading.observations.dates), DAYS[reading.frequency]

    return min(locations, key=rank)


def follow_one_another(locations: list[SeriesLocation]) -> bool:
    """Whether the locations are stretches of one series.

    Rows of one column that share no date, as when a label such as the source changes over time.
    """
    if any(location.rows is None for location in locations):
        return False
    table = locations[0].layout.table
    cells = [table.date_cells[row] for row in np.concatenate([t.rows for t in locations if t.rows is not None])]
    return len(set(cells)) == len(cells) and len({read_location(location).frequency for location in locations}) == 1


def _likeliest(locations: list[SeriesLocation]) -> SeriesLocation:
    """The location that a user most likely means: among a day's prices, the close."""
    return next(
        (
            location
            for location in locations
            if "CLOSE" in map(canonical_id, (location.name, *location.labels.values()))
        ),
        locations[0],
    )
