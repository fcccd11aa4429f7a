"""Which tracks a series' id, `sheet`, `column` and `where` pick. A choice in doubt is refused."""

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
from comove.sources.files.layouts.long import DIMENSION
from comove.sources.files.layouts.tracks import Track, plain, spellings, telling_keys
from comove.sources.files.numbers import looks_like_number
from comove.sources.files.picking.config_lines import first_rows, quoted, see_inspect, series_line, shown_path
from comove.sources.files.picking.contents import Contents, sheet_name, split_vintage
from comove.sources.files.picking.readings import read_track
from comove.sources.files.tables import LayoutError

# Ids of quite different series look much alike, so only a near miss is suggested.
ID_LIKENESS = 0.8
FREQUENCY_KEYS = frozenset({"FREQ", "FREQUENCY"})
MOST_JOINED = 12


@dataclass(frozen=True)
class Choice:
    """`doubts` are for the user to see. `frequency` picks among stacked ones."""

    tracks: list[Track]
    doubts: tuple[str, ...] = ()
    frequency: str | None = None


@dataclass(frozen=True)
class Chooser:
    """`place` names the files in messages, and `folder` is the config's."""

    contents: Contents
    place: str
    folder: Path

    def choose(self, series_id: str, settings: SeriesSettings) -> Choice:
        tracks, frequency = self._on_sheet(series_id, settings.sheet), None
        for key, value in settings.where.items():
            if canonical_id(key) == "FREQUENCY" and value.lower() in DAYS and not any(t.label(key) for t in tracks):
                frequency = value.lower()
            else:
                tracks = self._where(series_id, tracks, key, value)
        if not tracks:
            raise self._absent(series_id, settings)
        allowed = None if len(tracks) == len(self.contents.tracks) else set(tracks)
        name = canonical_id(settings.column or series_id)
        named = _among(self.contents.by_name.get(name, []), allowed)
        if settings.column and not named:
            named = [track for track in tracks if canonical_id(track.column) == name]
        found = named or _among(self.contents.by_label.get(name, []), allowed)
        if settings.column and not named and all(track.rows is not None for track in found):
            found = _lettered(settings.column, tracks) or found
        if not found and settings.column:
            hint = nearest_name(settings.column, [track.column for track in tracks])
            raise self._error(
                f"series.{series_id}.column: there is no '{settings.column}' in {self.place}. {hint}", tracks
            )
        # A sheet that could not be read may hold the series, so no other stands in for it unasked.
        unread = [] if settings.sheet else [problem for problem in self.contents.problems if problem.sheet]
        if not found and not unread and (settings.file or settings.sheet or settings.where):
            found = [track for track in tracks if track.column.upper() in VALUE_NAMES] or tracks
            if len({split_vintage(track.name)[0] for track in found}) > 1:
                raise self._in_doubt(series_id, found)
        if not found:
            raise self._absent(series_id, settings)
        if len(found) > 1 and (named or settings.column):
            found = _among(self.contents.by_label.get(series_id, []), set(found)) or found if _differ(found) else found
        choice = self._settled(series_id, found, frequency, by_name=bool(named))
        paths = {self.contents.paths[track.layout] for track in choice.tracks}
        doubts = [
            f"{series_id} was read without one part of its file. {problem.message} `sheet` picks another."
            for problem in unread
            if problem.path in paths
        ]
        return replace(choice, doubts=(*choice.doubts, *doubts[:1]))

    def _on_sheet(self, series_id: str, sheet: str | None) -> list[Track]:
        if sheet is None:
            return self.contents.tracks
        names = {layout: sheet_name(layout.table.sheet) for layout in self.contents.paths}
        layouts = [layout for layout, name in names.items() if canonical_id(name) == canonical_id(sheet)]
        if names and not layouts:
            for problem in self.contents.problems + self.contents.undated:
                if canonical_id(problem.sheet or "") == canonical_id(sheet):
                    raise problem.raised(problem.message)
            hint = nearest_name(sheet, names.values())
            raise SourceError(f"series.{series_id}.sheet: there is no sheet '{sheet}' in {self.place}. {hint}")
        return [track for layout in layouts for track in layout.tracks]

    def _where(self, series_id: str, tracks: list[Track], key: str, value: str) -> list[Track]:
        labels = {track: label for track in tracks if (label := track.label(key)) is not None}
        if not labels and canonical_id(key) == "TABLE":
            labels = {track: str(track.layout.number) for track in tracks}
        wanted = plain(value)
        found = [track for track, label in labels.items() if label == value]
        found = found or [track for track, label in labels.items() if wanted in spellings(label)]
        if found or not tracks:
            return found
        if labels:
            problem = f"no series that is left has {key} '{value}'. {nearest_name(value, labels.values())}"
        else:
            hint = nearest_name(key, (name for track in tracks for name in track.labels))
            problem = f"no label column or header row is named '{key}'. {hint}"
        raise self._error(f"series.{series_id}.where: in {self.place}, {problem}", tracks)

    def _settled(self, series_id: str, tracks: list[Track], frequency: str | None, *, by_name: bool) -> Choice:
        """Several tracks are one series if they are copies, vintages, frequencies or stretches of it."""
        if len(tracks) == 1:
            return Choice(tracks, (), frequency)
        tracks, doubts = first_tables(series_id, tracks)
        by_layout: dict[object, list[Track]] = {}
        for track in tracks:
            by_layout.setdefault(track.layout, []).append(track)
        if len({(_place(track), track.layout.number) for track in tracks}) < len(by_layout):  # blocks side by side
            raise self._in_doubt(series_id, tracks)
        tracks = []
        for group in by_layout.values():
            if _differ(group):
                keys = telling_keys([track.labels for track in group])
                if len({track.name for track in group}) > 1 or len(group) > MOST_JOINED:
                    raise self._in_doubt(series_id, group)
                if not _differ(group, but=FREQUENCY_KEYS):
                    group = [_finest(group, frequency)]
                elif _follow_one_another(group):
                    doubts += (f"{series_id} joins rows of {_place(group[0])} that differ in {listed(keys)}.",)
                else:
                    raise self._in_doubt(series_id, group)
            tracks += group
        if not by_name and len(by_layout) > 1 and _differ(tracks):
            raise self._in_doubt(series_id, tracks)
        return Choice(tracks, doubts, frequency)

    def _line(self, series_id: str, track: Track) -> str:
        return series_line(series_id, track, self.contents, shown_path(self.contents.paths[track.layout], self.folder))

    def _in_doubt(self, series_id: str, tracks: list[Track]) -> SourceError:
        if refusal := _as_parts_of_years(tracks):
            return refusal
        layouts = list(dict.fromkeys(track.layout for track in tracks))
        described = listed(dict.fromkeys(f"{layout.table.sheet.place} is {layout.kind}" for layout in layouts[:3]))
        ids = ", ".join(track.id for track in tracks[:6]) + (", …" if len(tracks) > 6 else "")
        return self._error(
            f"{described}, and {series_id} could be any of {len(tracks):,} series ({ids}).\n"
            f"{first_rows(self.contents.sheets[_place(tracks[0])][1])}\n"
            f"Pick one in the config, such as:\nseries:\n{self._line(series_id, _likeliest(tracks))}\n",
            tracks,
        )

    def _absent(self, series_id: str, settings: SeriesSettings) -> SourceError:
        problems = self.contents.problems
        opening = f"{series_id} is not in {self.place}."
        namesakes = [problem for problem in problems if series_id in problem.path.name.upper()]
        own = [track for track in self.contents.tracks if canonical_id(track.layout.table.sheet.stem) == series_id]
        if own and not namesakes:
            return self._in_doubt(series_id, own)
        if problems:
            shown = (namesakes or problems)[:3]
            return shown[-1].raised(" ".join([opening, *(problem.message for problem in shown)]))
        ids = (split_vintage(track.id)[0] for track in self.contents.tracks)
        message = f"{opening} {nearest_name(series_id, ids, likeness=ID_LIKENESS)}".strip()
        labelled = [track for track in self.contents.tracks if track.id != track.name]
        if not labelled:
            return SourceError(message)
        return self._error(
            f"{message} {_place(labelled[0])} is {labelled[0].layout.kind}. To take a series from it, add lines "
            f"such as:\nseries:\n{self._line(series_id, labelled[0])}\n",
            labelled,
        )

    def _error(self, message: str, tracks: Sequence[Track]) -> SourceError:
        gap = "" if message.endswith(("\n", " ")) else " "
        return SourceError(message + gap + see_inspect([tracks[0].layout], self.contents))


def first_tables(series_id: str, tracks: list[Track]) -> tuple[list[Track], tuple[str, ...]]:
    """Where a table lower on a sheet repeats a name, the first one has it."""
    first: dict[str, int] = {}
    kept = [track for track in tracks if first.setdefault(_place(track), track.layout.number) == track.layout.number]
    if len(kept) == len(tracks):
        return tracks, ()
    lower = next(track for track in tracks if track.layout.number != first[_place(track)])
    return kept, (
        f"{_place(lower)} holds {series_id} in more than one table, and the first was read. "
        f"`where: {{table: {lower.layout.number}}}` picks the next.",
    )


def _as_parts_of_years(tracks: list[Track]) -> LayoutError | None:
    """Rows that are dated by years, and differ only in a label that counts to 4 or 12, are likelier one series."""
    table, keys = tracks[0].layout.table, telling_keys([track.labels for track in tracks])
    if len(keys) != 1 or keys[0] not in table.header or DIMENSION.search(keys[0]) or not tracks[0].layout.groups:
        return None
    part = evident_part([track.labels.get(keys[0], "") for track in tracks])
    if part not in ("quarter", "month") or not all(map(is_year, table.date_cells)):
        return None
    if FISCAL.search(table.header[table.date_column]):
        return LayoutError(f"{table.sheet.place} has {part}s of fiscal years. Give each its date.", table.sheet)
    return LayoutError(
        f"{table.sheet.place} has a row for each year and {keys[0]}, which may be its {part}. If it labels series, "
        f"pick one with `where: {{{quoted(keys[0])}: {quoted(tracks[0].labels[keys[0]])}}}`.",
        table.sheet,
        [{"date": (letter_of(table.date_column), letter_of(table.header.index(keys[0])))}],
    )


def _lettered(letter: str, tracks: list[Track]) -> list[Track]:
    """Those of the tracks that lie in the column, or else its cells, if it has no heading."""
    column, tracks = column_lettered(letter), [track for track in tracks if track.layout.groups]
    if column is None:
        return []
    if any(track.position == column for layout in {own.layout for own in tracks} for track in layout.tracks):
        return [track for track in tracks if track.position == column]
    return [
        Track(layout, column, letter.upper(), labels, rows, letter.upper())
        for layout in dict.fromkeys(track.layout for track in tracks)
        if column != layout.table.date_column and any(map(looks_like_number, layout.table.cells(column)))
        for labels, rows in layout.groups
        if any(track.layout is layout and track.rows is rows for track in tracks)
    ]


def _place(track: Track) -> str:
    return track.layout.table.sheet.place


def _among(tracks: list[Track], allowed: set[Track] | None) -> list[Track]:
    return tracks if allowed is None else [track for track in tracks if track in allowed]


def _differ(tracks: list[Track], but: frozenset[str] = frozenset()) -> bool:
    """Whether labels or names set the tracks apart. The columns of ALFRED's vintages do not."""
    if all(split_vintage(track.name)[1] for track in tracks) and len({track.name for track in tracks}) == len(tracks):
        return len({split_vintage(track.name)[0] for track in tracks}) > 1
    marks = {
        (
            "" if track.column.upper() in VALUE_NAMES else split_vintage(track.name)[0],
            *(item for item in track.labels.items() if not but & spellings(item[0])),
        )
        for track in tracks
    }
    return len(marks) > 1


def _finest(tracks: list[Track], frequency: str | None) -> Track:
    readings = {track: read_track(track) for track in tracks}

    def rank(track: Track) -> tuple[bool, bool, float]:
        reading = readings[track]
        return reading.frequency != frequency, not len(reading.observations.dates), DAYS[reading.frequency]

    return min(tracks, key=rank)


def _follow_one_another(tracks: list[Track]) -> bool:
    """Rows of one column that share no date, as when a label such as the source changes over time."""
    if any(track.rows is None for track in tracks):
        return False
    table = tracks[0].layout.table
    cells = [table.date_cells[row] for row in np.concatenate([t.rows for t in tracks if t.rows is not None])]
    return len(set(cells)) == len(cells) and len({read_track(track).frequency for track in tracks}) == 1


def _likeliest(tracks: list[Track]) -> Track:
    """Of a day's prices, the close."""
    return next(
        (track for track in tracks if "CLOSE" in map(canonical_id, (track.name, *track.labels.values()))), tracks[0]
    )
