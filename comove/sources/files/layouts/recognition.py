"""A sheet's tables, each in the first layout that fits it."""

from comove.base.errors import SourceError
from comove.sources.files.layouts.across import periods_across
from comove.sources.files.layouts.cells import skipped
from comove.sources.files.layouts.down import dates_down
from comove.sources.files.layouts.stacked import grains
from comove.sources.files.layouts.tracks import Layout, give_ids
from comove.sources.files.layouts.year_rows import year_rows
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import NoDatesError

MOST_TABLES = 100


def recognise(sheet: Sheet) -> list[Layout]:
    """What cannot be read below the first table is skipped, with a remark."""
    first, rest = _first_table(sheet)
    layouts = [first]
    while rest.rows:
        try:
            if len(layouts) == MOST_TABLES:
                raise SourceError(f"only the first {MOST_TABLES} tables of a sheet are read")
            layout, below = _first_table(rest)
            if len(layout.table.rows) < 2 or not layout.tracks:
                raise NoDatesError
        except SourceError as error:
            why = "notes or totals below the table" if isinstance(error, NoDatesError) else str(error).rstrip(".")
            layouts[-1].remarks += skipped(rest.lines, why)
            break
        layout.number, rest = len(layouts) + 1, below
        layouts.append(layout)
    return layouts


def _first_table(sheet: Sheet) -> tuple[Layout, Sheet]:
    layout, rest = year_rows(sheet) or periods_across(sheet) or dates_down(sheet)
    if grains(layout.table) is None and all(track.rows is None for track in layout.tracks):
        _ = layout.table.dates  # all series share them, so a bad one makes the table unreadable
    give_ids(layout.tracks)
    return layout, rest
