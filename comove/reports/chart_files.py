"""The file of each chart's numbers, in the chart's own units."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from html import unescape
from typing import Any

from comove.base.formatting import spreadsheet_text
from comove.reports.charts import Chart, key_of_values
from comove.reports.rendering import ExportFolder, slug

Column = dict[Any, float | None]


def write_chart_files(charts: Mapping[str, Sequence[Chart]], folder: ExportFolder, prefix: str = "") -> None:
    """Write a file for each chart, and give the chart its links. `charts` are by what they are for."""
    taken: set[str] = set()
    for purpose, listed in charts.items():
        for number, chart in enumerate(listed, start=1):
            stem = f"{prefix}chart-{slug(purpose.replace('_', '-').replace(' ', '-'))}"
            stem += f"-{number}" if len(listed) > 1 else ""
            while stem.lower() in taken:  # some file systems ignore letter case
                stem += "_"
            taken.add(stem.lower())
            # The byte-order mark makes Excel read the Greek letters.
            with (folder.path / f"{stem}.csv").open("w", encoding="utf-8-sig", newline="") as stream:
                csv.writer(stream, lineterminator="\n").writerows(rows_of(chart))
            chart.link = f"{folder.link}/{stem}.csv"
            if script := chart.long_lines:
                (folder.path / f"{stem}.js").write_text(script, encoding="utf-8")
                chart.link_to_long_lines = f"{folder.link}/{stem}.js"


def rows_of(chart: Chart) -> Iterator[list[Any]]:
    """The headings, and then a row for each date, horizon or name."""
    columns = _columns(chart)
    axis = chart.layout["yaxis" if key_of_values(chart.traces[0]) == "x" else "xaxis"]
    places = list(dict.fromkeys(place for column in columns.values() for place in column))
    if axis.get("type") != "category":
        places.sort()
    first_heading, labels = chart.first_column or (unescape(axis["title"]["text"]) or "Name", places)
    yield [spreadsheet_text(text) for text in (first_heading, *(_heading(name, chart.unit) for name in columns))]
    for place, label in zip(places, labels, strict=True):
        label = spreadsheet_text(unescape(label)) if isinstance(label, str) else label
        yield [label, *(column.get(place) for column in columns.values())]


def _heading(name: str, unit: str) -> str:
    return unit if name == unit else f"{name} ({unit})"


def _columns(chart: Chart) -> dict[str, Column]:
    """Traces of one name are pieces of one line."""
    columns: dict[str, Column] = {}
    for trace in chart.traces:
        for name, places, values in _lines_of(trace):
            known = {place: value for place, value in zip(places, values, strict=True) if value is not None}
            column = columns.setdefault(unescape(name), {})
            column |= {place: known.get(place, column.get(place)) for place in places}
    return columns


def _lines_of(trace: Mapping[str, Any]) -> Iterator[tuple[str, list, list]]:
    """The name, places and values of each line of numbers that a trace holds."""
    key = key_of_values(trace)
    if key == "z":
        yield from ((name, trace["x"], row) for name, row in zip(trace["y"], trace["z"], strict=True))
    elif "base" in trace:  # bars that float
        yield f"{trace['name']}, from", trace["x"], trace["base"]
        yield f"{trace['name']}, to", trace["x"], [sum(ends) for ends in zip(trace["base"], trace["y"], strict=True)]
    elif trace.get("hoverinfo") != "skip":  # such a point repeats the end of a line
        yield trace["name"], trace["y" if key == "x" else "x"], trace[key]
