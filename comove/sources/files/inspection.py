"""How a file is read, for `comove inspect`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from comove.base.errors import SourceError
from comove.base.formatting import counted, listed
from comove.base.periods import period_label
from comove.config.expressions import canonical_id
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import letter_of
from comove.sources.files.layouts.locations import Layout, SeriesLocation
from comove.sources.files.picking.config_lines import series_line, shown_path
from comove.sources.files.picking.contents import Contents, Problem, split_vintage
from comove.sources.files.picking.readings import holds_numbers, read_location
from comove.sources.files.picking.remedies import explained
from comove.sources.files.tables import LayoutError
from comove.sources.frequency import on_schedule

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
    """One table. `series` holds the first few of the `matching` ones, and `problems` their errors."""

    place: str
    kind: str
    total: int
    matching: int
    series: list[Listed]
    labels: dict[str, list[str]]
    remarks: list[str]
    problems: list[str]
    config: list[str]


def inspect_table(layout: Layout, contents: Contents, words: Sequence[str], limit: int) -> Inspection:
    """`words` must all occur in a series' id or labels."""
    wanted = [canonical_id(word) for word in words]
    locations = list(filter(holds_numbers, layout.locations))
    matching = [location for location in locations if _mentions(location, wanted)]
    remarks, problems, series = list(layout.remarks), [], []
    if junk := sorted({location.name for location in layout.locations} - {location.name for location in locations}):
        remarks.append(f"Skipped columns without values: {', '.join(junk[:limit])}.")
    usable: dict[str, SeriesLocation] = {}
    for location in matching[:limit]:
        try:
            series.append(_listed(location, remarks))
            usable.setdefault(_config_id(location), location)
        except SourceError as error:
            series.append(Listed(location.id))
            if not isinstance(error, LayoutError):
                problems.append(str(error))
            elif not any(problem.startswith(str(error)) for problem in problems):
                column = letter_of(location.position) if layout.groups else None
                settings = SeriesSettings(file=str(contents.paths[layout]), column=column, where=location.labels)
                problems.append(explained(error, contents, Path.cwd(), _config_id(location), settings))
    if any(split_vintage(location.name)[1] for location in matching[:limit]):
        remarks.append("A column named ID_YYYYMMDD is the vintage of ID on that day.")
    labels: dict[str, dict[str, None]] = {}
    for location in matching:
        for key, value in location.labels.items():
            labels.setdefault(key, {})[value] = None
    file = shown_path(contents.paths[layout], Path.cwd())
    config = [
        series_line(name, location, contents, file, any_id=True)
        for name, location in list(usable.items())[:CONFIG_LINES]
    ]
    return Inspection(
        layout.table.sheet.place + (f", table {layout.number}" if layout.number > 1 else ""),
        layout.kind,
        len(locations),
        len(matching),
        series,
        {key: list(values) for key, values in labels.items()},
        list(dict.fromkeys(remarks)),
        list(dict.fromkeys(problems)),
        config,
    )


def problem_in_words(problem: Problem, contents: Contents) -> str:
    if problem.error is None:
        return problem.message
    return explained(problem.error, contents, Path.cwd(), "MINE", SeriesSettings(file=str(problem.path)))


def _config_id(location: SeriesLocation) -> str:
    name = re.sub(r"\W+", "_", split_vintage(location.id)[0]).strip("_")
    return name if name[:1].isalpha() else f"S{name}"


def _mentions(location: SeriesLocation, words: Sequence[str]) -> bool:
    return all(word in canonical_id(" ".join([location.id, *location.labels.values()])) for word in words)


def _listed(location: SeriesLocation, remarks: list[str]) -> Listed:
    reading = read_location(location)
    dates, values = reading.observations
    if reading.note:
        remarks.append(reading.note)
    if others := [name for name, _ in reading.passed_over]:
        remarks.append(
            f"Frequencies are stacked: took the {reading.frequency} values and skipped the {listed(others)} ones. "
            f"`where: {{frequency: {others[0]}}}` picks those."
        )
    if reading.estimates:
        remarks.append(f"The file marks {counted(len(reading.estimates), 'value')} of {location.id} as estimated.")
    if not len(dates):
        return Listed(location.id, count=0)
    if (dates[1:] == dates[:-1]).any() or not on_schedule(dates, reading.frequency).all():
        remarks.append(f"{location.id} has repeated or irregular dates, which a run refuses.")
    span = " to ".join(period_label(day, reading.frequency) for day in dates[[0, -1]].tolist())
    return Listed(location.id, reading.frequency, len(dates), span, float(values[0]), float(values[-1]))
