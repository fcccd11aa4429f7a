"""A sheet's tables, each in the first layout that fits it."""

from dataclasses import replace

from comove.base.errors import SourceError
from comove.sources.files.layouts.across import periods_across
from comove.sources.files.layouts.cells import skipped
from comove.sources.files.layouts.down import dates_down
from comove.sources.files.layouts.instructed import from_header, in_date_format
from comove.sources.files.layouts.locations import Layout, give_ids
from comove.sources.files.layouts.stacked import grains
from comove.sources.files.layouts.year_rows import year_rows
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import NoDatesError

MOST_TABLES = 100


def recognise(sheet: Sheet) -> list[Layout]:
    """What cannot be read below the first table is skipped, with a remark."""
    layouts, rest = _first_table(from_header(sheet))
    number = 1
    while rest.rows:
        try:
            if number == MOST_TABLES:
                raise SourceError(f"only the first {MOST_TABLES} tables of a sheet are read")
            blocks, below = _first_table(
                replace(rest, instructions=replace(rest.instructions, header=None, defer_faults=False))
            )
            if len(blocks[0].table.rows) < 2 or not blocks[0].locations:
                raise NoDatesError("", rest)
        except SourceError as error:
            why = "notes or totals below the table" if isinstance(error, NoDatesError) else str(error).rstrip(".")
            layouts[-1].remarks += skipped(rest.lines, why)
            break
        number, rest = number + 1, below
        for layout in blocks:
            layout.number = number
        layouts += blocks
    return layouts


def _first_table(sheet: Sheet) -> tuple[list[Layout], Sheet]:
    instructions, column = sheet.instructions, None
    if instructions.date_format and not instructions.date:
        sheet, column = in_date_format(sheet, instructions.date_format)
    is_down = instructions.date or instructions.header == "none" or column is not None
    layouts, rest = (None if is_down else year_rows(sheet) or periods_across(sheet)) or dates_down(sheet, column)
    table, locations = layouts[0].table, [location for layout in layouts for location in layout.locations]
    alone = len(layouts) == 1 and not table.refusal and not instructions.defer_faults
    if alone and all(location.rows is None for location in locations):
        table.require_whole()
        if grains(table) is None:
            _ = table.dates  # all series share them, so a bad one makes the table unreadable
    give_ids(locations)
    return layouts, rest
