"""Dates down a column: the usual wide table, blocks side by side, and the frame of the long table."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby, pairwise, takewhile

from comove.base.formatting import listed
from comove.config.expressions import canonical_id
from comove.sources.files.calendar_words import mentions_dates, part_named
from comove.sources.files.dates import YEARS
from comove.sources.files.instructions import letter_of
from comove.sources.files.layouts import metadata
from comove.sources.files.layouts.blocks import PUBLICATION, Arrangement, Block
from comove.sources.files.layouts.cells import VALUE_NAMES, cell_at, from_row, is_date, is_text, is_year, skipped
from comove.sources.files.layouts.date_columns import Dating, coded_columns, find_datings
from comove.sources.files.layouts.headers import Header, find_header
from comove.sources.files.layouts.instructed import named_dating
from comove.sources.files.layouts.locations import Layout, SeriesLocation, plain
from comove.sources.files.layouts.long import find_groups
from comove.sources.files.layouts.table_end import find_body
from comove.sources.files.numbers import is_missing, looks_like_number
from comove.sources.files.sheets import Sheet
from comove.sources.files.tables import DatedTable, LayoutError

OVERFLOW = "the row has more cells than the header. A number may hold an unquoted comma"


def dates_down(sheet: Sheet, column: int | None = None) -> tuple[list[Layout], Sheet]:
    """The first table, as a layout for each block with dates of its own, and the rows below it."""
    main = None if sheet.instructions.header is None else 0
    if sheet.instructions.date:
        sheet, dating, main = named_dating(sheet)
        everything = frozenset(range(max(map(len, sheet.rows)))) - set(dating.columns)
        layout, rest = _block(sheet, Block(dating, everything), main)
        return [layout], rest
    header = find_header(sheet, column, main)
    column, start = header.date_column, header.start
    end = find_body(sheet, start, column).end
    if start < end and is_year(cell_at(sheet.rows[start], column)):  # rows may go on under a year written once
        end += sum(1 for _ in takewhile(lambda row: _goes_on_undated(row, column), sheet.rows[end:]))
    datings = find_datings(header.names, sheet.rows[start:end])
    if len(datings) == 1 and PUBLICATION.search(cell_at(header.names, column).lower()):
        datings += coded_columns(sheet.rows[start:end], but=datings[0])
    its_dating = next((dating for dating in datings if column in dating.columns), Dating((column,)))
    if its_dating == Dating((column,)) and datings in ([], [its_dating]):
        layout, rest = _table(sheet, header)
        return [layout], rest
    datings = sorted({its_dating, *datings}, key=lambda dating: min(dating.columns))
    firsts = [dating.columns[0] for dating in datings]
    while end < len(sheet.rows) and any(is_date(cell_at(sheet.rows[end], at)) for at in firsts):
        end += 1
    blocks = Arrangement(header.names, sheet.rows[start:end], datings).blocks(its_dating)
    if not blocks:
        blocks = [Block(its_dating, frozenset(range(len(header.names))) - set(its_dating.columns))]
    read = [_block(sheet, block, header.row, among_others=len(blocks) > 1) for block in blocks]
    layouts = [layout for layout, _ in read]
    for layout, block in zip(layouts, blocks, strict=True):
        if block.choices:
            layout.table.refusal = _unclear(sheet, header.names, block.choices)
        elif len(datings) > 1:
            layout.remarks.append(f"The dates are those of {_described(block.dating, header.names)}.")
    below = min((rest for _, rest in read), key=lambda rest: -rest.lines[0] if rest.lines else float("-inf"))
    return layouts, from_row(sheet, sheet.lines.index(below.lines[0]) if below.lines else len(sheet.rows))


def _goes_on_undated(row: list[str], column: int) -> bool:
    return not cell_at(row, column) and any(map(looks_like_number, row))


def _described(dating: Dating, names: list[str]) -> str:
    letters = [letter_of(at) + (f" ({name})" if (name := cell_at(names, at)) else "") for at in dating.columns]
    noun = "columns" if len(letters) > 1 else "column"
    return f"{noun} {listed(letters)}"


def _unclear(sheet: Sheet, names: list[str], choices: tuple[Dating, ...]) -> LayoutError:
    places = " or ".join(_described(dating, names) for dating in choices)
    options = []
    for dating in choices:
        parts = dict(zip(dating.parts, dating.columns, strict=False))
        finer = [parts[part] for part in ("month", "period", "week", "quarter", "half") if part in parts][:1]
        columns = [dating.columns[0], *finer, *([parts["day"]] if "day" in parts else [])]
        options.append({"date": tuple(map(letter_of, columns))})
    return LayoutError(f"{sheet.place}: it is unclear which dates belong to the values: {places}.", sheet, options)


def _block(sheet: Sheet, block: Block, main: int | None, *, among_others: bool = False) -> tuple[Layout, Sheet]:
    """The other columns are emptied, not removed, so that each keeps its letter."""
    column, first = block.dating.columns[0], 0 if main is None else main + 1
    dates = [cell_at(row, column) for row in sheet.rows[:first]] + block.dating.cells(sheet.rows[first:])
    rows: list[list[str]] = []
    lines, heading = [], None
    for at, (row, day) in enumerate(zip(sheet.rows, dates, strict=True)):
        in_block = [cell if position in block.columns else "" for position, cell in enumerate(row)]
        in_block += [""] * (column + 1 - len(in_block))
        in_block[column] = day
        if any(map(str.strip, in_block)):
            heading = len(rows) if at == main else heading
            rows.append(in_block)
            lines.append(sheet.lines[at])
    alone = replace(sheet, rows=rows, lines=lines)
    if among_others and heading is not None and sum(map(bool, rows[heading])) == 1:
        name = rows[heading][column]
        if not name or mentions_dates(name) or column + 1 not in block.columns:
            heading = None
        else:  # the series' name stands above its dates
            rows[heading] = [*[""] * column, "date", name]
    header = find_header(alone, column, heading)
    layout, rest = _table(alone, header)
    layout.date_columns = block.dating.columns
    if among_others and header.row and (title := cell_at(rows[header.row - 1], column)):
        for location in layout.locations:
            location.labels["block"] = title
    return layout, rest


def _table(sheet: Sheet, header: Header) -> tuple[Layout, Sheet]:
    column = header.date_column
    named = {at for cells in (header.names, *header.labels.values()) for at, name in enumerate(cells) if name}
    width = max([column, *named]) + 1
    widest = max(map(len, sheet.rows[header.start :]), default=0)
    inside = sheet if widest <= width else replace(sheet, rows=[row[:width] for row in sheet.rows])
    body = find_body(inside, header.start, column)
    early = _too_early(sheet, body.kept, header)
    kept = [at for at in body.kept if at not in early and (inside is sheet or any(map(str.strip, inside.rows[at])))]
    # With dates that the config names, other columns may be longer than they are.
    # When faults are deferred such rows stay in the table, where their neighbours place them in or outside a sample.
    sets_aside = sheet.instructions.date and not sheet.instructions.defer_faults
    undated = [at for at in kept if is_missing(cell_at(sheet.rows[at], column))] if sets_aside else []
    kept = sorted(set(kept) - set(undated))
    rows, lines = [sheet.rows[at] for at in kept], [sheet.lines[at] for at in kept]
    table = DatedTable(sheet, (header.names + [""] * width)[:width], column, rows, lines)
    table.undated = {sheet.lines[at]: sheet.rows[at] for at in undated}
    beyond = [at for at, row in enumerate(rows) if len(row) > width and any(map(str.strip, row[width:]))]
    if beyond and sheet.delimiter:
        table.faults = dict.fromkeys(_split_rows(table, beyond, header), OVERFLOW)
    groups = find_groups(table)
    unvalued = {*groups.label_columns, *groups.ignored}
    table.value_columns = [at for at in table.value_columns if at in named and at not in unvalued]

    kind = "a table with a header of several rows" if header.labels else "a table with a column for each series"
    remarks = header.remarks + body.remarks + skipped([sheet.lines[at] for at in sorted(early)], "years before 1600")
    layout = Layout("a long table" if len(groups.series) > 1 else kind, table, header.preamble, remarks)
    layout.groups = [(_apart_from_header(labels, header), group) for labels, group in groups.series]
    layout.header_lines, layout.date_columns = header.lines, (column,)
    layout.attributes = {plain(table.header[at]): at for at in groups.ignored}
    if beyond:
        layout.remarks.append(f"Skipped cells under no heading, first on line {lines[beyond[0]]}.")
    if ignored := [table.header[at] for at in sorted(groups.ignored) if table.header[at]]:
        layout.remarks.append(f"Skipped columns that neither hold values nor name a series: {', '.join(ignored)}.")
    layout.describing = frozenset(filter(metadata.DESCRIBING.search, header.labels))
    stated_id = metadata.stated_series_id(sheet, header.preamble)
    for at in table.value_columns:
        above = {key: cells[at] for key, cells in header.labels.items() if cells[at]}
        name = canonical_id(table.header[at] or next(reversed(above.values())))
        layout.locations += [
            SeriesLocation(layout, at, stated_id if name in VALUE_NAMES else name, labels | above, group)
            for labels, group in layout.groups
        ]
    return layout, from_row(sheet, body.end)


def _apart_from_header(labels: dict[str, str], header: Header) -> dict[str, str]:
    """Name a label column by its number if a row of the header has its name, since one would hide the other."""
    shared = [key for key in labels if key in header.labels and key in header.names]
    names = {key: f"column {header.names.index(key) + 1}" for key in shared}
    return {names.get(key, key): label for key, label in labels.items()} if names else labels


def _split_rows(table: DatedTable, beyond: list[int], header: Header) -> list[int]:
    """The rows with cells `beyond` the last heading in which a delimiter may have split a cell."""
    rows, width = table.rows, len(table.header)
    headed = width if header.row is None else len(table.sheet.rows[header.row])
    usual = Counter(map(len, rows)).most_common(1)[0][0]
    ends_in_text = 2 * sum(is_text(cell_at(row, width - 1)) for row in rows[:50]) > len(rows[:50])

    def is_split(row: Sequence[str]) -> bool:
        cell = cell_at(row, width)
        if len(row) > headed:
            return bool(cell) and (ends_in_text or not is_text(cell))
        fragment = table.sheet.delimiter == "," and re.fullmatch(r"\d+|\d{3}\.\d+", cell)
        return bool(fragment) and (
            len(row) != usual or (2 * len(beyond) > len(rows) and not table.sheet.instructions.header)
        )

    return [at for at in beyond if is_split(rows[at])]


def _too_early(sheet: Sheet, kept: list[int], header: Header) -> set[int]:
    """Rows of years before comove's calendar. A small number that fills a gap between two years is mistyped."""
    if part_named(cell_at(header.names, header.date_column)) != "year" and not sheet.instructions.date:
        return set()
    keys = {at: cell_at(sheet.rows[at], header.date_column).removesuffix(".0") for at in kept}
    years = [int(key) if key.removeprefix("-").isdecimal() and len(key) < 6 else None for key in keys.values()]
    real = [int(key[:4]) for key in keys.values() if is_year(key)]
    if not real:
        return set()
    steps = Counter(later > earlier for earlier, later in pairwise(real) if later != earlier)
    early: set[int] = set()
    for small, group in groupby(range(len(kept)), lambda at: (years[at] or YEARS.start) < YEARS.start):
        run = list(group)
        before, after = (years[at] if 0 <= at < len(years) else None for at in (run[0] - 1, run[-1] + 1))
        fills_a_gap = before and after and abs(after - before) == len(run) + 1
        at_the_late_end = (after if steps[True] >= steps[False] else before) is None
        if small and not fills_a_gap and not at_the_late_end:
            early |= {kept[at] for at in run}
    return early
