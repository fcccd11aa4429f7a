"""The lines of a config that pick one series of a file."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from comove.base.formatting import shell_word
from comove.sources.files.instructions import Instructions, letter_of
from comove.sources.files.layouts.cells import VALUE_NAMES
from comove.sources.files.layouts.locations import Layout, SeriesLocation, telling_keys
from comove.sources.files.picking.contents import Contents, sheet_name, split_vintage
from comove.sources.files.sheets import Sheet

# YAML would read these as something other than text.
_RESERVED = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")
SHOWN_ROWS, SHOWN_COLUMNS, CELL_WIDTH = 6, 8, 16


def series_line(
    series_id: str,
    location: SeriesLocation,
    contents: Contents,
    file: str,
    told: Instructions | None = None,
    whole: Contents | None = None,
    *,
    any_id: bool = False,
) -> str:
    """With `any_id`, it names the column even if that is the id.

    `whole` has all sheets of the file, where `contents` has only one.
    """
    layout = location.layout
    keys, told = {"file": quoted(file)}, told or layout.table.sheet.told
    path, place = contents.paths[layout], layout.table.sheet.place
    siblings = [other for other, own in contents.paths.items() if own == path]
    sheets = [sheet for own, sheet in whole.sheets.values() if own == path] if whole else []
    if len({sheet_name(sheet) for sheet in sheets or [other.table.sheet for other in siblings]}) > 1:
        keys["sheet"] = quoted(sheet_name(layout.table.sheet))
    keys |= _told_keys(told)
    siblings = [other for other in siblings if other.table.sheet.place == place]
    beside = [own for other in siblings if other.number == layout.number for own in other.locations]
    name = split_vintage(location.name)[0]
    namesakes = [other for other in beside if other.name == location.name and other.position != location.position]
    if layout.groups and any(other.layout is not layout or other.labels == location.labels for other in namesakes):
        keys["column"] = quoted(letter_of(location.position))
    elif (any_id or name != series_id) and len({split_vintage(other.name)[0] for other in beside}) > 1:
        keys["column"] = quoted(location.column if location.column.upper() in (name, *VALUE_NAMES) else name)
    telling = telling_keys([other.labels for other in layout.locations if other.name == location.name])
    where = {key: location.labels.get(key, "") for key in telling}
    if any(other.number != layout.number for other in siblings):
        where["table"] = str(layout.number)
    if where:
        keys["where"] = "{" + ", ".join(f"{quoted(key)}: {quoted(value)}" for key, value in where.items()) + "}"
    return f"  {quoted(series_id)}: {{{', '.join(f'{key}: {value}' for key, value in keys.items())}}}"


def _told_keys(told: Instructions) -> dict[str, str]:
    keys = {"header": str(told.header or "")}
    keys["date"] = quoted(told.date[0]) if len(told.date) == 1 else _list(told.date)
    keys |= {"date_format": quoted(told.date_format) if told.date_format else "", "missing": _list(told.missing)}
    return {key: value for key, value in keys.items() if value}


def _list(texts: Sequence[str]) -> str:
    return f"[{', '.join(map(quoted, texts))}]" if texts else ""


def first_rows(sheet: Sheet) -> str:
    """The top left of a sheet, with the numbers of its lines and the letters of its columns."""
    rows = [[" ".join(cell.split()) for cell in row[:SHOWN_COLUMNS]] for row in sheet.rows[:SHOWN_ROWS]]
    width = max(map(len, rows), default=0)
    table = [["line", *map(letter_of, range(width))]]
    for line, row in zip(sheet.lines, rows, strict=False):
        cells = [cell if len(cell) <= CELL_WIDTH else cell[: CELL_WIDTH - 1] + "…" for cell in row]
        table.append([str(line), *cells, *[""] * (width - len(row))])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return "\n".join(["Its first rows:", *("  " + " | ".join(map(str.ljust, row, widths)).rstrip() for row in table)])


def quoted(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_/][\w./ -]*(?<! )|[1-9]\d{0,8}", text) and text.lower() not in _RESERVED
    return text if plain else json.dumps(text, ensure_ascii=False)


def shown_path(path: Path, folder: Path) -> str:
    """As a config in `folder` would name it."""
    path = path.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def see_inspect(layouts: Sequence[Layout], contents: Contents) -> str:
    path = shown_path(contents.paths[layouts[0]], Path.cwd())
    return f"`comove inspect {shell_word(path)}` shows how the file is read."
