"""Text with commas, semicolons, tabs, bars or spaces between its cells."""

import csv
import io
import re
from collections.abc import Callable
from itertools import islice

from comove.sources.files.calendar_words import mentions_dates
from comove.sources.files.dates import is_bare_number, looks_like_date
from comove.sources.files.formats.grid import Grid, Limits
from comove.sources.files.numbers import is_missing, looks_like_number

# The comma is last, because it also turns up inside the cells of the others' files.
DELIMITERS = ("\t", ";", "|", ",")
QUOTED = re.compile(r'"[^"]*"')
SAMPLED_LINES, SAMPLED_WIDTH = 40, 20_000


def grid(text: str, limits: Limits) -> Grid:
    if not text.strip():
        raise ValueError("it is empty")
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise ValueError("it is a web page or XML, not a table; the download may have failed")
    limits.allow(text.count("\n"))
    lines = text.split("\n")
    delimiter = _delimiter([line for line in lines if line.strip()])
    if _lacks_a_heading_for_row_names(lines, delimiter):
        lines[0] = f'""{delimiter}{lines[0]}'
        text = "\n".join(lines)
    if delimiter == " ":
        return Grid(enumerate((_words(line, limits) for line in lines), start=1), delimiter=delimiter)
    if text.count(delimiter) > limits.cells:  # a single row could hold them all
        limits.allow(QUOTED.sub("", text).count(delimiter))
    if '"' not in text and " " not in text and max(map(len, lines)) < csv.field_size_limit():  # the same, but sooner
        return Grid(enumerate((line.split(delimiter) for line in lines), start=1), delimiter=delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return Grid(((reader.line_num, row) for row in reader), delimiter=delimiter)


def _words(line: str, limits: Limits) -> list[str]:
    if '"' not in line:
        return line.split(maxsplit=limits.cells)
    return [match[0].strip('"') for match in islice(re.finditer(r'"[^"]*"|\S+', line), limits.cells + 1)]


def _lacks_a_heading_for_row_names(lines: list[str], delimiter: str) -> bool:
    """Whether the first column holds R's row names.

    R writes a header that is one cell short, above row names that are quoted or count the rows.
    """
    bare = [QUOTED.sub('"', line[:SAMPLED_WIDTH].strip("\r")) for line in lines[:SAMPLED_LINES] if line.strip()]
    header, *rows = [line.split(delimiter.strip(" ") or None) for line in bare]
    if not rows or not lines[0].strip() or any(len(row) != len(header) + 1 or not row[-1] for row in rows):
        return False
    names = [row[0] for row in rows]
    if {*header, *names} == {'"'}:
        return delimiter != "," or not mentions_dates(lines[0].split(",")[0]) or lines[1].startswith('"1",')
    return len(rows) > 1 and names == [str(number + 1) for number in range(len(rows))]


def _delimiter(lines: list[str]) -> str:
    """The one that sets a date apart in most rows, or else the first that sets values apart."""
    sample = [QUOTED.sub(_stand_in, line[:SAMPLED_WIDTH]) for line in lines[:: max(1, len(lines) // SAMPLED_LINES)]]
    rows = {mark: [line.split(mark) for line in sample] for mark in DELIMITERS}
    words = [line.split() for line in sample]

    def having(test: Callable[[str], bool], table: list[list[str]], width: int | None = None) -> int:
        return sum(len(row) > 1 and any(map(test, row[:width])) for row in table)

    dated = {mark: having(_is_written_date, rows[mark], 8) for mark in DELIMITERS}
    best = max(dated, key=lambda mark: dated[mark])
    if 2 * dated[best] > len(sample):
        return best
    # A tab after a comma or a semicolon only lines the cells up.
    rows["\t"] = [re.sub(r"(?<=[,;])\t+", "", line).split("\t") for line in sample]
    valued = {mark: having(_is_value, rows[mark]) for mark in DELIMITERS}
    most = max(valued.values())
    best = next(mark for mark in DELIMITERS if 2 * valued[mark] > most or not most)
    # Spaces also pad cells and part the words of labels, so they count only in rows of nothing but values.
    bare = [row for row in words if len(row) > 1 and _is_dated_row(row)]
    if len(bare) > 2 * having(looks_like_date, rows[best], 8) and 2 * len(bare) > most:
        return " "
    if having(looks_like_date, words, 8) > 2 * most:
        return " "
    return best if most else max(DELIMITERS, key=lambda mark: sum(mark in line for line in sample))


def _stand_in(quoted: re.Match[str]) -> str:
    """A cell of the same kind, with no delimiter in it."""
    cell = quoted[0].strip('"')
    if looks_like_date(cell):
        return "2000" if is_bare_number(cell) else "2000-01-01"
    return "1" if _is_value(cell) else "label"


def _is_written_date(cell: str) -> bool:
    return looks_like_date(cell) and not is_bare_number(cell)


def _is_value(cell: str) -> bool:
    text = cell.strip()
    return 0 < len(text) < 60 and (looks_like_number(text) or is_missing(text) or looks_like_date(text))


def _is_dated_row(words: list[str]) -> bool:
    return any(map(looks_like_date, words[:2])) and all(map(_is_value, words[:8]))
