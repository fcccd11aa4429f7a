"""Where a table ends: at totals, at notes, or at a second table."""

import re
from dataclasses import dataclass

from comove.sources.files import numbers
from comove.sources.files.layouts.cells import DATE_NAMES, cell_at, has_digit, is_date, is_text, skipped
from comove.sources.files.layouts.stacked import grain
from comove.sources.files.sheets import Sheet

TOTALS = re.compile(r"(grand |sub-?)?(totals?|sum|summe|average|avg|mean|median|min|max|minimum|maximum|count)\b", re.I)
NOTES = re.compile(r"[*(\[]|(sources?|notes?|footnotes?|last updated?|updated)\b", re.I)


@dataclass(frozen=True)
class Body:
    """The table's own rows, and the first row of whatever follows it."""

    kept: list[int]
    end: int
    remarks: list[str]


def find_body(sheet: Sheet, start: int, column: int) -> Body:
    """A row that is neither dated nor plainly something else is kept, so that it is refused with its line."""
    rows = sheet.rows
    keys = [cell_at(row, column) for row in rows]
    kept: list[int] = []
    passed, at = [], start
    while at < len(rows):
        if rows[at][0][:2] in ("#", "# "):
            passed.append(at)
        elif is_date(keys[at]) or not kept or not _is_remark(sheet, at, column):
            kept.append(at)
        else:
            resumes = next((later for later in range(at, len(rows)) if is_date(keys[later])), None)
            if resumes is None:
                break
            between = range(at, resumes)
            if all(TOTALS.match(keys[row]) for row in between) or _goes_on(sheet, keys, kept, between):
                passed += between
            elif any(_is_header(sheet, row, column, set_off=row > at or _is_set_off(sheet, row)) for row in between):
                break
            else:
                kept += between
            at = resumes - 1
        at += 1
    return Body(kept, at, skipped([sheet.lines[row] for row in passed], "comments, totals or headings among the data"))


def _is_set_off(sheet: Sheet, at: int) -> bool:
    return sheet.lines[at] - sheet.lines[at - 1] > sheet.lines[at - 1] - sheet.lines[max(at - 2, 0)]


def _is_remark(sheet: Sheet, at: int, column: int) -> bool:
    row, key = sheet.rows[at], cell_at(sheet.rows[at], column)
    if not any(numbers.looks_like_number(cell) for position, cell in enumerate(row) if position != column):
        return True
    if not key:
        return _is_set_off(sheet, at) or any(TOTALS.match(cell.strip()) or NOTES.match(cell.strip()) for cell in row)
    return not has_digit(key) or bool(TOTALS.match(key) or NOTES.match(key))


def _is_header(sheet: Sheet, at: int, column: int, *, set_off: bool) -> bool:
    row = sheet.rows[at]
    named = any(cell.strip().lower() in DATE_NAMES for cell in row)
    others = (cell for position, cell in enumerate(row) if position != column)
    return (named or set_off) and not has_digit(cell_at(row, column)) and any(map(is_text, others))


def _goes_on(sheet: Sheet, keys: list[str], kept: list[int], between: range) -> bool:
    """Whether the same table resumes.

    It may after a heading such as `Quarterly`, or with new dates after its header is repeated.
    """
    rows = sheet.rows
    repeats = [rows[at] in rows[: kept[0]] for at in between]
    headings = [sum(bool(cell.strip()) for cell in rows[at]) == 1 for at in between]
    if grain(keys[kept[-1]]) != grain(keys[between.stop]):
        return all(repeat or heading for repeat, heading in zip(repeats, headings, strict=True))
    return all(repeats) and all(keys[at] != keys[between.stop] for at in kept)
