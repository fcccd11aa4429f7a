"""The lines of a config that pick one series of a file, and the other parts that refusals share."""

import json
import re
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path

from rich.cells import cell_len, set_cell_size

from comove.base.formatting import shell_word
from comove.base.periods import Frequency, period_label
from comove.config.schema import SeriesSettings
from comove.sources.files.instructions import letter_of
from comove.sources.files.layouts.cells import VALUE_NAMES
from comove.sources.files.layouts.locations import SeriesLocation, telling_keys
from comove.sources.files.picking.contents import Contents, sheet_name, split_vintage
from comove.sources.files.sheets import Sheet
from comove.sources.frequency import Dates

# YAML would read these as something other than text.
_RESERVED = ("true", "false", "null", "yes", "no", "on", "off", "y", "n")
# The keys that a line may have, in the order in which it has them.
KEYS = (
    *("file", "encoding", "sheet", "header", "date", "date_format", "missing", "column", "where", "query"),
    "fiscal_year",
    "invert",
)
SHOWN_ROWS, SHOWN_COLUMNS, CELL_WIDTH = 6, 8, 16


def settings_for(
    series_id: str | None,
    location: SeriesLocation,
    contents: Contents,
    file: str,
    whole: Contents | None = None,
    changing: Collection[str] = (),
) -> SeriesSettings:
    """Find the keys that pick a location under this id or, if that is None, under any.

    `whole` has all sheets of the file, where `contents` has only one. `changing` are labels that change within a
    series, so that they must not pick it.
    """
    layout, sheet = location.layout, location.layout.table.sheet
    path = contents.paths[layout]
    siblings = [other for other, other_path in contents.paths.items() if other_path == path]
    sheets = [other for other_path, other in whole.sheets.values() if other_path == path] if whole else []
    several_sheets = len({sheet_name(other) for other in sheets or [other.table.sheet for other in siblings]}) > 1
    # A sheet that cannot be read may hold the series too, so a run wants to hear which one is meant.
    several_sheets |= any(problem.path == path and bool(problem.sheet) for problem in contents.problems)
    siblings = [other for other in siblings if other.table.sheet.place == sheet.place]
    beside = [other for sibling in siblings if sibling.number == layout.number for other in sibling.locations]
    name, column = split_vintage(location.name)[0], None
    namesakes = [other for other in beside if other.name == location.name and other.position != location.position]
    if layout.groups and any(other.layout is not layout or other.labels == location.labels for other in namesakes):
        column = letter_of(location.position)
    elif name != series_id and len({split_vintage(other.name)[0] for other in beside}) > 1:
        column = location.column if location.column.upper() in (name, *VALUE_NAMES) else name
    labels = [other.labels for other in layout.locations if other.name == location.name]
    lasting = [{key: value for key, value in label.items() if key not in changing} for label in labels]
    where = {key: location.labels.get(key, "") for key in telling_keys(lasting)}
    if any(other.number != layout.number for other in siblings):
        where["table"] = str(layout.number)
    return SeriesSettings(
        file=file,
        encoding=contents.encoding,
        sheet=sheet_name(sheet) if several_sheets else None,
        header=sheet.instructions.header,
        date=list(sheet.instructions.date),
        date_format=sheet.instructions.date_format,
        missing=list(sheet.instructions.missing),
        column=column,
        where=where,
    )


def settings_line(series_id: str, settings: SeriesSettings) -> str:
    """Write the keys that say how a series is read as one line of YAML, indented to stand under `series:`."""
    keys = []
    for key in KEYS:
        value = getattr(settings, key)
        if not value:
            continue
        if key == "invert":
            text = "true"
        elif key == "where":
            text = "{" + ", ".join(f"{quoted(label)}: {quoted(cell)}" for label, cell in value.items()) + "}"
        elif key == "missing" or (key == "date" and len(value) > 1):
            text = f"[{', '.join(map(quoted, value))}]"
        else:
            text = quoted(value[0] if key == "date" else str(value))
        keys.append(f"{key}: {text}")
    return f"  {quoted(series_id)}: {{{', '.join(keys)}}}"


def offered_lines(spans: Mapping[str, str], path: Path) -> str:
    """Offer the first of some lines, each of which comes with the span that it reads, and the rest as comments."""
    (first, span), *others = spans.items()
    return "\n".join(
        [
            see_query(path),
            f"The lines below read it as {span}; check that this is what it means. Add to the config:",
            "series:",
            first,
            *(f"  # or, as {span}: {line.strip()}" for line, span in others),
            "",
        ]
    )


def span_of(dates: Dates, frequency: Frequency) -> str:
    return f"{frequency} from " + " to ".join(period_label(day, frequency) for day in dates[[0, -1]].tolist())


def first_rows(sheet: Sheet) -> str:
    """The top left of a sheet, with the numbers of its lines and the letters of its columns."""
    rows = list(zip(sheet.lines, sheet.rows[:SHOWN_ROWS], strict=False))
    letters = list(map(letter_of, range(max((len(row) for _, row in rows), default=0))))
    return f"Its first rows:\n{as_table(letters, rows)}"


def as_table(
    names: Sequence[str],
    rows: Sequence[tuple[int, Sequence[str]]],
    counter: str = "line",
    *,
    columns: int = SHOWN_COLUMNS,
    width: int = CELL_WIDTH,
) -> str:
    """Lay out the first columns of some numbered rows, with long cells cut short."""
    names = names[:columns]
    table = [[counter, *names]]
    for number, row in rows:
        cells = [_shortened(" ".join(cell.split()), width) for cell in row[: len(names)]]
        table.append([str(number), *cells, *[""] * (len(names) - len(cells))])
    # A Chinese or Japanese character takes two places on a screen.
    widths = [max(map(cell_len, column)) for column in zip(*table, strict=True)]
    return "\n".join("  " + " | ".join(map(set_cell_size, row, widths)).rstrip() for row in table)


def _shortened(cell: str, width: int) -> str:
    """Cut between words where there are several. The first few letters of an echoed secret could not be masked."""
    if len(cell) <= width:
        return cell
    return (cell[:width].rpartition(" ")[0] or cell[: width - 1]) + "…"


def quoted(text: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_/][\w./ -]*(?<! )|[1-9]\d{0,8}", text) and text.lower() not in _RESERVED
    if plain:
        return text
    # YAML allows fewer characters in a file than JSON does.
    return re.sub(
        "[\x7f-\xa0\u2028\u2029\ufeff]", lambda mark: f"\\u{ord(mark[0]):04x}", json.dumps(text, ensure_ascii=False)
    )


def shown_path(path: Path, folder: Path) -> str:
    """The path as a config in `folder` would name it."""
    path = path.absolute()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def see_inspect(path: Path) -> str:
    file = shell_word(shown_path(path, Path.cwd()))
    return f"`comove inspect {file}` shows how the file is read, and with `--cells` what a `query` can read instead."


def see_query(path: Path) -> str:
    file = shell_word(shown_path(path, Path.cwd()))
    return f"A `query` reads any layout, and `comove inspect {file} --cells` shows the cells to write it from."


def pointing_to_query(message: str, contents: Contents) -> str:
    """Add the way to a query to a refusal that names a sheet, unless it has it already."""
    if "`query`" not in message:
        for place, (path, _) in contents.sheets.items():
            if place in message:
                return f"{message} {see_query(path)}"
    return message
