"""Series from users' files and folders."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from pathlib import Path

from comove.base.errors import SourceError, nearest_name
from comove.base.formatting import counted
from comove.config.expressions import canonical_id
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import Instructions
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.layouts.metadata import stated_id
from comove.sources.files.picking.choosing import Choice, Chooser, first_tables
from comove.sources.files.picking.config_lines import shown_path
from comove.sources.files.picking.contents import Contents, open_files, split_vintage
from comove.sources.files.picking.readings import Reading, is_sound, read_location, require_same_frequency, united
from comove.sources.files.picking.remedies import explained
from comove.sources.files.picking.sampled import EVERY_DAY, Reach, read_within
from comove.sources.files.tables import LayoutError
from comove.sources.series import Batch, SeriesInfo, Unavailable

logger = logging.getLogger(__name__)

TITLE_KEYS = ("title", "series description")


def read_files(
    paths: Iterable[Path],
    wanted: Sequence[str] | None,
    vintage: date,
    *,
    place: str = "the files",
    settings: Mapping[str, SeriesSettings] | None = None,
    folder: Path | None = None,
    reaches: Mapping[str, Reach] | None = None,
) -> Iterator[Batch | Unavailable]:
    """One item for each id in `wanted`, or for every series and unreadable file if that is None.

    `vintage` is the day on which the values were known, except in ALFRED's dated columns.
    `settings` pick among the files' series, and `folder` is that of the config which holds them.
    `reaches` has the first and last day that is needed of a series. A fault outside them refuses nothing.
    """
    chooser = Chooser(open_files(paths), place, folder or Path.cwd())
    instructed = any(Instructions.of(own) != Instructions() for own in (settings or {}).values())
    for problem in [] if instructed or reaches else chooser.contents.problems:
        logger.warning("%s", problem.message)
    if wanted is None:
        yield from (Unavailable(problem.path.name, problem.message) for problem in chooser.contents.problems)
        yield from _every_series(chooser, vintage)
        return
    plain = SeriesSettings()
    for rank, series_id in enumerate(wanted):
        reach = (reaches or {}).get(series_id, EVERY_DAY)
        yield _chosen(chooser, series_id, (settings or {}).get(series_id, plain), vintage, reach, rank)


def read_own_files(
    settings: Mapping[str, SeriesSettings], folder: Path, vintage: date, reaches: Mapping[str, Reach] | None = None
) -> Iterator[Batch | Unavailable]:
    """Each of these series from its own `file`, in their order. A file is read once, and held while it is needed."""
    paths = {series_id: folder / Path(own.file or "").expanduser() for series_id, own in settings.items()}
    last = {path: series_id for series_id, path in paths.items()}
    held: dict[Path, Contents] = {}
    for series_id, path in paths.items():
        if not path.exists():
            beside = [file.name for file in path.parent.glob("*")]
            hint = nearest_name(path.name, beside, likeness=0.8)
            hint = hint if hint.endswith("?") else "A relative path starts at the config's folder."
            yield Unavailable(series_id, f"series.{series_id}.file: there is no file {path}. {hint}")
            continue
        if path not in held:
            held[path] = open_files([path])
        contents = held.pop(path) if last[path] == series_id else held[path]
        rank = [key for key, own in paths.items() if own == path].index(series_id)
        reach = (reaches or {}).get(series_id, EVERY_DAY)
        yield _chosen(Chooser(contents, str(path), folder), series_id, settings[series_id], vintage, reach, rank)


def _chosen(
    chooser: Chooser, series_id: str, settings: SeriesSettings, vintage: date, reach: Reach, rank: int
) -> Batch | Unavailable:
    def read(told: Instructions) -> Batch:
        own = replace(chooser, contents=chooser.contents.retold(told))
        choice = own.choose(series_id, settings)
        return _assemble(own, series_id, choice, vintage, canonical_id(settings.column or series_id), reach)

    told = Instructions.of(settings)
    try:
        return read(told)
    except SourceError as error:
        if reach != EVERY_DAY:
            with suppress(SourceError):
                return read(replace(told, defer_faults=True))
        if isinstance(error, LayoutError):
            return Unavailable(series_id, explained(error, chooser.contents, chooser.folder, series_id, settings, rank))
        return Unavailable(series_id, str(error))


def _read(series_id: str, location: SeriesLocation, frequency: str | None, reach: Reach) -> tuple[Reading, list[str]]:
    """The reading, and a doubt if faults outside `reach` were left out of it."""
    if reach == EVERY_DAY:
        return read_location(location, frequency), []
    try:
        if is_sound(reading := read_location(location, frequency)):
            return reading, []
        fault = "Some dates are repeated or irregular, or a value is not finite."
    except SourceError as error:
        fault = str(error)
    reading, dropped = read_within(location, frequency, reach)
    doubt = f"{series_id} was read without {counted(dropped, 'row')} outside its sample. {fault}"
    return reading, [doubt] if dropped else []


def _every_series(chooser: Chooser, vintage: date) -> Iterator[Batch | Unavailable]:
    by_id: dict[str, list[SeriesLocation]] = defaultdict(list)
    for location in chooser.contents.locations:
        by_id[split_vintage(location.id)[0]].append(location)
    for series_id, locations in by_id.items():
        try:
            yield _assemble(chooser, series_id, Choice(*first_tables(series_id, locations)), vintage)
        except SourceError as error:
            yield Unavailable(series_id, str(error))


def _assemble(
    chooser: Chooser, series_id: str, choice: Choice, vintage: date, exact: str = "", reach: Reach = EVERY_DAY
) -> Batch:
    """A column that was asked for by its `exact` name is no vintage, however it ends."""
    days = [None if location.name == exact else split_vintage(location.name)[1] for location in choice.locations]
    readings: dict[date, Reading] = {}
    doubts = list(choice.doubts)
    for location, own_day in zip(choice.locations, days, strict=True):
        (reading, left_out), day = _read(series_id, location, choice.frequency, reach), own_day or vintage
        doubts += left_out
        readings[day] = united(series_id, readings[day], reading) if day in readings else reading
    fullest = max(readings.values(), key=lambda reading: len(reading.observations.dates))
    for reading in readings.values():
        require_same_frequency(series_id, fullest, reading)
    doubts += [
        f"{fullest.place} has more {name} values of {series_id} than {fullest.frequency} ones, which were read as the "
        f"finest. `where: {{frequency: {name}}}` picks the others."
        for name, count in fullest.passed_over
        if count > len(fullest.observations.dates) and not choice.frequency
    ]
    paths = dict.fromkeys(chooser.contents.paths[location.layout] for location in choice.locations)
    series = Batch.from_snapshots(
        _info(series_id, choice.locations[0], fullest),
        {day: reading.observations for day, reading in readings.items()},
        archival=all(days),
        notes=tuple(reading.note for reading in readings.values() if reading.note)[:1],
        doubts=tuple(doubts),
        files=tuple(
            path.name if not path.is_relative_to(chooser.folder) else shown_path(path, chooser.folder) for path in paths
        ),
    )
    estimates = readings[max(readings)].estimates
    return replace(series, estimates=estimates) if estimates else series


def _info(series_id: str, location: SeriesLocation, reading: Reading) -> SeriesInfo:
    facts = location.layout.preamble | {key.lower(): value for key, value in location.labels.items()}
    title = next((facts[key] for key in TITLE_KEYS if facts.get(key)), None)
    stated = stated_id(location.layout.preamble)
    return SeriesInfo(
        series_id,
        reading.frequency,
        "files",
        title=title or location.layout.table.sheet.descriptions.get(location.name),
        units=(facts.get("units") or facts.get("unit")) if stated else None,
        seasonal_adjustment=facts.get("seasonal adjustment"),
    )
