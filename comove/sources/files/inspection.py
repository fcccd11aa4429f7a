"""How a file is read, for `comove inspect`."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import partial, reduce
from pathlib import Path

import numpy as np

from comove.base.errors import SourceError
from comove.base.formatting import counted, listed
from comove.base.periods import Frequency, period_label
from comove.config.expressions import canonical_id
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import letter_of
from comove.sources.files.layouts.locations import Layout, SeriesLocation, give_ids
from comove.sources.files.picking.choosing import Chooser
from comove.sources.files.picking.config_lines import (
    pointing_to_query,
    see_query,
    settings_for,
    settings_line,
    shown_path,
)
from comove.sources.files.picking.contents import Contents, OpenFiles, Problem, split_vintage
from comove.sources.files.picking.leniency import read_by_keys
from comove.sources.files.picking.other_keys import possible_encodings
from comove.sources.files.picking.readings import Reading, holds_numbers, is_sound, read_location, united
from comove.sources.files.picking.remedies import explained
from comove.sources.files.picking.stretches import whole_series
from comove.sources.files.tables import LayoutError
from comove.sources.frequency import times_a_month
from comove.sources.series import Batch, Observations

CONFIG_LINES = 5


@dataclass(frozen=True)
class Listed:
    id: str
    frequency: str | None = None
    count: int | None = None
    span: str | None = None
    first: float | None = None
    last: float | None = None


@dataclass(frozen=True)
class Inspection:
    """What `inspect` shows of one table.

    `series` holds the first few of the `matching` ones, and `problems` their errors.
    """

    place: str
    kind: str
    total: int
    matching: int
    series: list[Listed]
    labels: dict[str, list[str]]
    remarks: list[str]
    problems: list[str]
    config: list[str]


def inspect_table(
    layout: Layout,
    contents: Contents,
    words: Sequence[str],
    limit: int,
    taken_ids: set[str],
    hide: Callable[[str], str] = str,
) -> Inspection:
    """List the series in a table.

    `words` must all occur in a series' id or labels. The ids of the config lines are added to `taken_ids`.

    `hide` masks a secret in a name before an id is made of it, which would drop the signs that it is known by.
    """
    wanted, path = [canonical_id(word) for word in words], contents.paths[layout]
    locations = list(filter(holds_numbers, layout.locations))
    every, changing = whole_series(locations)
    matching = [(name, stretches) for name, stretches in _named(every, changing) if _mentions(stretches, wanted)]
    remarks, series = list(layout.remarks), []
    problems: list[str] = []
    if junk := sorted({location.name for location in layout.locations} - {location.name for location in locations}):
        remarks.append(f"Skipped columns without values: {', '.join(junk[:limit])}.")
    config: list[str] = []
    offered: set[str] = set()
    for name, stretches in matching[:limit]:
        try:
            reading = reduce(partial(united, name), map(read_location, stretches))
        except SourceError as error:
            series.append(Listed(name))
            if not any(problem.startswith(str(error)) for problem in problems):
                problems.append(_refusal(error, hide(name), stretches[0], contents))
            continue
        series.append(listed_series(name, reading.frequency, reading.observations))
        remarks += _remarks(name, reading, path)
        # The vintages of a series share one line.
        is_new = split_vintage(name)[0] not in offered
        if len(config) == CONFIG_LINES or not (is_new and series[-1].count and is_sound(reading)):
            continue
        offered.add(split_vintage(name)[0])
        config_id = _config_id(hide(name), taken_ids)
        if found := _working_keys(config_id, stretches[0], reading, contents, changing):
            taken_ids.add(config_id)
            config.append(settings_line(config_id, found[0]))
            remarks += found[1].doubts
        else:
            remarks.append(f"No keys pick {name} alone. {see_query(path)}")
    if any(split_vintage(stretches[0].name)[1] for _, stretches in matching[:limit]):
        remarks.append("A column named ID_YYYYMMDD is the vintage of ID on that day.")
    labels: dict[str, dict[str, None]] = {}
    for location in (location for _, stretches in matching for location in stretches):
        for key, value in location.labels.items():
            labels.setdefault(key, {})[value] = None
    return Inspection(
        layout.table.sheet.place + (f", table {layout.number}" if layout.number > 1 else ""),
        layout.kind,
        len(every),
        len(matching),
        series,
        {key: list(values) for key, values in labels.items()},
        list(dict.fromkeys(remarks)),
        list(dict.fromkeys(problems)),
        config,
    )


def listed_series(name: str, frequency: Frequency, observations: Observations) -> Listed:
    dates, values = observations
    if not len(dates):
        return Listed(name, count=0)
    span = " to ".join(period_label(day, frequency) for day in dates[[0, -1]].tolist())
    times = times_a_month(dates, frequency)
    return Listed(
        name, f"{times} a month" if times else frequency, len(dates), span, float(values[0]), float(values[-1])
    )


def problem_in_words(problem: Problem, contents: Contents) -> str:
    if problem.sheet and any(
        path == problem.path and sheet.encoding_assumed for path, sheet in contents.sheets.values()
    ):
        for encoding in possible_encodings(problem.path, []):
            if not OpenFiles([problem.path]).contents(encoding).problems:
                return (
                    f"{problem.path} is not UTF-8, and its table is read only in its own encoding. It is read with "
                    f"`--encoding {encoding}`, for one; check that its letters then look right."
                )
    if problem.error is None:
        return pointing_to_query(problem.message, contents)
    return explained(problem.error, contents, Path.cwd(), "MINE", SeriesSettings(file=str(problem.path)))


def _named(every: list[list[SeriesLocation]], changing: Collection[str]) -> list[tuple[str, list[SeriesLocation]]]:
    """Give each series its id, which has no label that changes within a series."""
    firsts = [stretches[0] for stretches in every]
    if changing:
        lasting = [{key: label for key, label in first.labels.items() if key not in changing} for first in firsts]
        firsts = [
            SeriesLocation(first.layout, first.position, first.name, labels)
            for first, labels in zip(firsts, lasting, strict=True)
        ]
        give_ids(firsts)
    return [(first.id, stretches) for first, stretches in zip(firsts, every, strict=True)]


def _working_keys(
    series_id: str, location: SeriesLocation, reading: Reading, contents: Contents, changing: Collection[str]
) -> tuple[SeriesSettings, Batch] | None:
    """Try keys on the file as a run would, and return the first that give every value that was listed."""
    path = contents.paths[location.layout]
    chooser = Chooser(contents.of_file(path), str(path), Path.cwd())
    for settings in _possible_keys(location, contents, changing):
        with suppress(SourceError):
            series = read_by_keys(chooser, series_id, settings, date.today())
            found = (series.latest.dates, series.latest.numbers)
            if series.archival or all(map(np.array_equal, found, reading.observations)):
                return settings, series
    return None


def _possible_keys(location: SeriesLocation, contents: Contents, changing: Collection[str]) -> Iterator[SeriesSettings]:
    """Yield the shortest keys, and then ones that leave less to be found."""
    file = shown_path(contents.paths[location.layout], Path.cwd())
    shortest = settings_for(None, location, contents, file, changing=changing)
    yield shortest
    column = letter_of(location.position) if location.layout.groups else shortest.column
    yield shortest.model_copy(update={"column": column})
    labels = {key: label for key, label in location.labels.items() if key not in changing}
    yield shortest.model_copy(update={"column": column, "where": labels | shortest.where})


def _refusal(error: SourceError, name: str, location: SeriesLocation, contents: Contents) -> str:
    if not isinstance(error, LayoutError):
        return pointing_to_query(str(error), contents)
    column = letter_of(location.position) if location.layout.groups else None
    settings = SeriesSettings(file=str(contents.paths[location.layout]), column=column, where=location.labels)
    return explained(error, contents, Path.cwd(), _config_id(name), settings)


def _config_id(name: str, taken: Collection[str] = ()) -> str:
    """Make an id that an expression can hold, and that no earlier line has, so that all can be pasted together."""
    stem = re.sub(r"\W+", "_", split_vintage(name)[0]).strip("_")
    config_id = stem = stem if stem[:1].isalpha() else f"S{stem}"
    number = 1
    while config_id in taken:
        number += 1
        config_id = f"{stem}_{number}"
    return config_id


def _mentions(stretches: list[SeriesLocation], words: Sequence[str]) -> bool:
    texts = (text for location in stretches for text in (location.id, *location.labels.values()))
    described = canonical_id(" ".join(texts))
    return all(word in described for word in words)


def _remarks(name: str, reading: Reading, path: Path) -> Iterator[str]:
    if reading.note:
        yield reading.note
    if others := [frequency for frequency, _ in reading.passed_over]:
        yield (
            f"Frequencies are stacked: took the {reading.frequency} values and skipped the {listed(others)} ones. "
            f"`where: {{frequency: {others[0]}}}` picks those."
        )
    if reading.estimates:
        yield f"The file marks {counted(len(reading.estimates), 'value')} of {name} as estimated."
    if not is_sound(reading):
        yield f"{name} has repeated or irregular dates, or a value that is not finite, which a run refuses."
        yield see_query(path)
