"""The table `cells`, which is a sheet as a query sees it."""

import csv
from collections.abc import Iterator
from pathlib import Path

from comove.sources.files.instructions import letter_of
from comove.sources.files.sheets import Sheet


def column_letters(sheet: Sheet) -> list[str]:
    return [letter_of(column) for column in range(max(map(len, sheet.rows), default=0))]


def row_count(sheet: Sheet) -> int:
    return sheet.row_numbers.get(sheet.lines[-1], sheet.lines[-1]) if sheet.lines else 0


def numbered_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    """Yield every row up to the last that holds something, with its number. All have the same length."""
    width, previous = len(column_letters(sheet)), 0
    for line, row in zip(sheet.lines, sheet.rows, strict=True):
        number = sheet.row_numbers.get(line, line)
        for blank in range(previous + 1, number):
            yield blank, [""] * width
        yield number, [cell.strip() for cell in row] + [""] * (width - len(row))
        previous = number


def write_cells(sheet: Sheet, path: Path) -> int:
    """Save the cells as a CSV in which an empty cell is null, and return the most bytes that a row can take."""
    longest = 0
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for number, row in numbered_rows(sheet):
            longest = max(longest, writer.writerow([number, *row]))
    return 4 * longest
