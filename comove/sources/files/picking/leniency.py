"""Reading a series by its keys, such that a key which only confirms what comove would find never costs the series.

`header`, `date` and `date_format` switch off some of the reader's own ways, such as a row for each year, or an id above
the header. So if a series fails with them it is read without, and that reading counts if it is what they describe.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import combinations

import numpy as np

from comove.base.errors import SourceError
from comove.config.schema import SeriesSettings
from comove.sources.files.date_formats import iso_dates
from comove.sources.files.instructions import Instructions, column_lettered
from comove.sources.files.layouts.cells import cell_at
from comove.sources.files.layouts.locations import Layout, plain
from comove.sources.files.picking.assembling import assemble
from comove.sources.files.picking.choosing import Chooser
from comove.sources.files.picking.readings import is_regular
from comove.sources.files.picking.sampled import EVERY_DAY, Reach
from comove.sources.files.sheets import Sheet
from comove.sources.frequency import to_period_starts
from comove.sources.series import Batch

LAYOUT_KEYS = ("header", "date", "date_format")


def read_by_keys(
    chooser: Chooser, series_id: str, settings: SeriesSettings, vintage: date, reach: Reach = EVERY_DAY
) -> Batch:
    """Raises the error of the reading with all keys, if no other will do."""

    def read(instructions: Instructions) -> tuple[Batch, list[Layout]]:
        instructed = replace(chooser, contents=chooser.contents.with_instructions(instructions))
        try:
            choice = instructed.choose(series_id, settings)
            series = assemble(instructed, series_id, choice, vintage, settings, reach)
        except SourceError:
            if reach != EVERY_DAY and not instructions.defer_faults:
                with suppress(SourceError):
                    return read(replace(instructions, defer_faults=True))
            raise
        return series, [location.layout for location in choice.locations]

    def without_some_keys() -> Batch | None:
        for left_out, instructions in _with_fewer_keys(given):
            with suppress(SourceError):
                series, layouts = read(instructions)
                sheets = [chooser.contents.sheets[layout.table.sheet.place][1] for layout in layouts]
                confirmed = (
                    _confirms(key, given, layout, sheet, series)
                    for key in left_out
                    for layout, sheet in zip(layouts, sheets, strict=True)
                )
                if is_usable(series) and all(confirmed):
                    return series
        return None

    given = Instructions.of(settings)
    try:
        series, _ = read(given)
    except SourceError:
        if found := without_some_keys():
            return found
        raise
    if given == Instructions() or is_usable(series):
        return series
    return without_some_keys() or series


def is_usable(series: Batch) -> bool:
    """Tell whether a run would take the batch: it has values, and they are finite and regularly dated."""
    latest = series.latest
    return len(latest.dates) > 0 and is_regular(latest.dates, latest.numbers, series.info.frequency)


def _with_fewer_keys(given: Instructions) -> Iterator[tuple[tuple[str, ...], Instructions]]:
    keys = [key for key in LAYOUT_KEYS if getattr(given, key)]
    for count in range(1, len(keys) + 1):
        for left_out in combinations(keys, count):
            yield left_out, replace(given, **{key: getattr(Instructions(), key) for key in left_out})


def _confirms(key: str, given: Instructions, layout: Layout, sheet: Sheet, series: Batch) -> bool:
    """Tell whether a table that was read without a key is as that key says."""
    if key == "header":
        return not layout.header_lines if given.header == "none" else given.header in layout.header_lines
    if key == "date":
        return {_column_named(name, layout, sheet) for name in given.date} == set(layout.date_columns)
    days = iso_dates(layout.table.date_cells, given.date_format or "")
    spelled = np.array([day for day in days if day], "datetime64[s]")
    return bool(np.isin(series.latest.dates, to_period_starts(spelled, series.info.frequency)).all())


def _column_named(name: str, layout: Layout, sheet: Sheet) -> int | None:
    """Find the one column that has this heading, or else this letter."""
    header = [row for line, row in zip(sheet.lines, sheet.rows, strict=True) if line in layout.header_lines]
    headed = {at for row in header for at in range(len(row)) if plain(cell_at(row, at)) == plain(name)}
    if not headed:
        return column_lettered(name)
    return headed.pop() if len(headed) == 1 else None
