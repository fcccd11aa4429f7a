"""Dates down a column: the usual wide table, and the frame of the long one."""

from comove.config.expressions import canonical_id
from comove.sources.files.layouts import metadata
from comove.sources.files.layouts.below import find_body
from comove.sources.files.layouts.cells import VALUE_NAMES, from_row
from comove.sources.files.layouts.headers import find_header
from comove.sources.files.layouts.long import find_groups
from comove.sources.files.layouts.tracks import Layout, Track
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import DatedTable, line_error


def dates_down(sheet: Sheet) -> tuple[Layout, Sheet]:
    """The first table, and the rows below it."""
    header = find_header(sheet)
    column = header.date_column
    body = find_body(sheet, header.start, column)
    rows, lines = [sheet.rows[at] for at in body.kept], [sheet.lines[at] for at in body.kept]
    named = {at for cells in (header.names, *header.labels.values()) for at, name in enumerate(cells) if name}
    width = max([column, *named]) + 1
    for row, line in zip(rows, lines, strict=True):
        if len(row) > width and any(cell.strip() for cell in row[width:]):
            raise line_error(sheet, line, "the row has more cells than the header. A number may hold an unquoted comma")
    table = DatedTable(sheet, (header.names + [""] * width)[:width], column, rows, lines)
    groups = find_groups(table)
    unvalued = {*groups.label_columns, *groups.ignored}
    table.value_columns = [at for at in table.value_columns if at in named and at not in unvalued]

    kind = "a table with a header of several rows" if header.labels else "a table with a column for each series"
    layout = Layout(
        "a long table" if len(groups.series) > 1 else kind, table, header.preamble, header.remarks + body.remarks
    )
    if ignored := [table.header[at] for at in sorted(groups.ignored) if table.header[at]]:
        layout.remarks.append(f"Skipped columns that neither hold values nor name a series: {', '.join(ignored)}.")
    layout.describing = frozenset(filter(metadata.DESCRIBING.search, header.labels))
    own = metadata.own_id(sheet, header.preamble)
    for at in table.value_columns:
        above = {key: cells[at] for key, cells in header.labels.items() if cells[at]}
        name = canonical_id(table.header[at] or next(reversed(above.values())))
        layout.tracks += [
            Track(layout, at, own if name in VALUE_NAMES else name, labels | above, group)
            for labels, group in groups.series
        ]
    return layout, from_row(sheet, body.end)
