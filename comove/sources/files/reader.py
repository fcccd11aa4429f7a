"""Series from users' files and folders."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from comove.base.errors import SourceError, nearest_name
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import Instructions
from comove.sources.files.layouts.locations import SeriesLocation
from comove.sources.files.picking.assembling import assemble, file_name
from comove.sources.files.picking.choosing import Choice, Chooser, first_tables
from comove.sources.files.picking.config_lines import pointing_to_query
from comove.sources.files.picking.contents import OpenFiles, split_vintage
from comove.sources.files.picking.leniency import read_by_keys
from comove.sources.files.picking.other_keys import advice_on_encoding, advice_on_header
from comove.sources.files.picking.remedies import explained
from comove.sources.files.picking.sampled import EVERY_DAY, Reach
from comove.sources.files.querying.sandbox import Sandbox
from comove.sources.files.querying.selection import read_query
from comove.sources.files.tables import LayoutError
from comove.sources.series import Batch, SeriesInfo, Unavailable

logger = logging.getLogger(__name__)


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
    """Read the files, with one item for each id in `wanted`, or for every series and unreadable file if that is None.

    `vintage` is the day on which the values were known, except in ALFRED's dated columns.
    `settings` pick among the files' series, and `folder` is that of the config which holds them.
    `reaches` has the first and last day that is needed of a series. A fault outside them refuses nothing.
    """
    files, folder, settings = OpenFiles(paths), folder or Path.cwd(), settings or {}
    # A file that cannot be read as it stands is no cause for alarm if some series says how to read it.
    instructed = any(
        keys.query or keys.encoding or Instructions.of(keys) != Instructions() for keys in settings.values()
    )
    for problem in [] if instructed or reaches else files.contents(None).problems:
        logger.warning("%s", problem.message)
    if wanted is None:
        yield from _every_series(Chooser(files.contents(None), place, folder), vintage)
        return
    with Sandbox() as sandbox:
        reader, plain = _Reader(files, place, folder, vintage, sandbox), SeriesSettings()
        for rank, series_id in enumerate(wanted):
            reach = (reaches or {}).get(series_id, EVERY_DAY)
            yield reader.read(series_id, settings.get(series_id, plain), reach, rank)


def read_series_files(
    settings: Mapping[str, SeriesSettings], folder: Path, vintage: date, reaches: Mapping[str, Reach] | None = None
) -> Iterator[Batch | Unavailable]:
    """Read each of these series from its `file`, in their order. A file is read once, and held while it is needed."""
    paths = {series_id: folder / Path(keys.file or "").expanduser() for series_id, keys in settings.items()}
    last = {path: series_id for series_id, path in paths.items()}
    held: dict[Path, OpenFiles] = {}
    with Sandbox() as sandbox:
        for series_id, path in paths.items():
            if not path.exists():
                beside = [file.name for file in path.parent.glob("*")]
                hint = nearest_name(path.name, beside, likeness=0.8)
                hint = hint if hint.endswith("?") else "A relative path starts at the config's folder."
                yield Unavailable(series_id, f"series.{series_id}.file: there is no file {path}. {hint}")
                continue
            if path not in held:
                held[path] = OpenFiles([path])
            files = held.pop(path) if last[path] == series_id else held[path]
            rank = [key for key, other in paths.items() if other == path].index(series_id)
            reach = (reaches or {}).get(series_id, EVERY_DAY)
            yield _Reader(files, str(path), folder, vintage, sandbox).read(series_id, settings[series_id], reach, rank)


@dataclass(frozen=True)
class _Reader:
    """Reads series from a set of files. `place` names the files in messages, and `folder` is the config's."""

    files: OpenFiles
    place: str
    folder: Path
    vintage: date
    sandbox: Sandbox

    def read(self, series_id: str, settings: SeriesSettings, reach: Reach, rank: int) -> Batch | Unavailable:
        """Read one series. `rank` is the series' place among those that are asked of these files."""
        if settings.query:
            return self._queried(series_id, settings)
        chooser = Chooser(self.files.contents(settings.encoding), self.place, self.folder)
        try:
            return read_by_keys(chooser, series_id, settings, self.vintage, reach)
        except SourceError as error:
            return Unavailable(series_id, self._refusal(error, chooser, series_id, settings, reach, rank))

    def _queried(self, series_id: str, settings: SeriesSettings) -> Batch | Unavailable:
        try:
            path, reading, doubts = read_query(self.files, series_id, settings, self.sandbox)
        except SourceError as error:
            return Unavailable(series_id, str(error))
        return Batch.from_snapshots(
            SeriesInfo(series_id, reading.frequency, "files"),
            {self.vintage: reading.observations},
            notes=(reading.note,) if reading.note else (),
            doubts=tuple(doubts),
            files=(file_name(path, self.folder),),
        )

    def _refusal(
        self, error: SourceError, chooser: Chooser, series_id: str, settings: SeriesSettings, reach: Reach, rank: int
    ) -> str:
        """Give the cause, with the lines that mend it if some are found, and otherwise the way to a query."""
        if advice := advice_on_encoding(self.files, self.folder, series_id, settings, reach):
            return advice
        if advice := advice_on_header(chooser, series_id, settings, reach):
            return advice
        if isinstance(error, LayoutError):
            return explained(error, chooser.contents, self.folder, series_id, settings, rank)
        return pointing_to_query(str(error), chooser.contents)


def _every_series(chooser: Chooser, vintage: date) -> Iterator[Batch | Unavailable]:
    yield from (Unavailable(problem.path.name, problem.message) for problem in chooser.contents.problems)
    by_id: dict[str, list[SeriesLocation]] = defaultdict(list)
    for location in chooser.contents.locations:
        by_id[split_vintage(location.id)[0]].append(location)
    for series_id, locations in by_id.items():
        try:
            yield assemble(chooser, series_id, Choice(*first_tables(series_id, locations)), vintage)
        except SourceError as error:
            yield Unavailable(series_id, str(error))
