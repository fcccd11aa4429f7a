"""Long tables, SDMX-CSV among them: label columns say which series a row belongs to."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from comove.sources.files.layouts.cells import VALUE_NAMES, is_text
from comove.sources.files.layouts.locations import plain
from comove.sources.files.numbers import is_missing
from comove.sources.files.statuses import STATUS_HEADING
from comove.sources.files.tables import DatedTable, Rows

# These describe one observation, so they may change within a series.
ATTRIBUTE = re.compile(
    r"^obs[_ ]|(?<![a-z])(flags?|(foot)?notes?|comments?|last.update|conf_status)(?![a-z])|^status$", re.I
)
DIMENSION = re.compile(r"country|geo|ref_area|location|region|series|id|code|ticker|symbol|variable|indicator", re.I)
SAMPLED = 50


@dataclass(frozen=True)
class Groups:
    """Each series' labels and rows (None for all of them), and the columns that hold no values."""

    series: list[tuple[dict[str, str], Rows | None]]
    label_columns: list[int]
    ignored: list[int]


def find_groups(table: DatedTable) -> Groups:
    groups = _find_groups(table)
    return _only_observations(table, groups) if _is_sdmx(table) and table.rows else groups


def _is_sdmx(table: DatedTable) -> bool:
    return "OBS_VALUE" in map(str.upper, table.header)


def _only_observations(table: DatedTable, groups: Groups) -> Groups:
    """Keep OBS_VALUE as the only column of values.

    Beside OBS_VALUE, a column of numbers describes the series if it stays the same in each, or else is skipped.
    """
    header, placed = table.header, {*groups.label_columns, *groups.ignored}
    series, labelled, ignored = groups.series, list(groups.label_columns), list(groups.ignored)
    for at in (at for at in table.value_columns if at not in placed and header[at].upper() != "OBS_VALUE"):
        cells = _stripped(table, at)
        held = [set(cells) if rows is None else {cells[row] for row in rows} for _, rows in series]
        if all(len(held_values) == 1 for held_values in held):
            series = [
                (labels | {_name(header, at): held_values.pop()}, rows)
                for (labels, rows), held_values in zip(series, held, strict=True)
            ]
            labelled.append(at)
        else:
            ignored.append(at)
    return Groups(series, labelled, ignored)


def _find_groups(table: DatedTable) -> Groups:
    header, count = table.header, len(table.rows)
    valued = any(header[at].upper() in VALUE_NAMES for at in table.value_columns)
    others = [at for at in table.value_columns if header[at].upper() not in VALUE_NAMES] if count else []
    dates = _codes(table.date_cells)
    repeats = _distinct(dates) < count
    texts = [at for at in others if (repeats or _opens_with_text(table, at)) and _holds_text(table.unmarked(at))]
    ignored = [at for at in others if ATTRIBUTE.search(header[at]) and (valued or at in texts)]
    ignored += [at for at in others if valued and at not in ignored and not any(table.cells(at))]
    columns = {at: _stripped(table, at) for at in texts if at not in ignored}
    if repeats:
        # A second spelling of the date, or a remark on each row, is no label.
        ignored += [at for at, cells in columns.items() if _follows_the_rows(_codes(cells), dates)]
        columns = _filled_down(table, {at: cells for at, cells in columns.items() if at not in ignored}, dates)
        columns = _respelled(columns, dates)
        columns |= _numbered_labels(table, [at for at in others if at not in texts + ignored], columns, dates)
    else:
        columns = {
            at: cells
            for at, cells in columns.items()
            if (distinct := len(set(cells))) == 1
            or ((_is_sdmx(table) or DIMENSION.fullmatch(header[at])) and 3 * distinct <= count)
        }
    for at in [at for at in columns if STATUS_HEADING.fullmatch(header[at]) or _spells_out(table, at, ignored)]:
        # A status changes within a series, unless it is all that tells two values of one date apart.
        rest = {other: cells for other, cells in columns.items() if other != at}
        dated_apart = [_distinct(_key(list(labels.values()), count), dates) for labels in (columns, rest)]
        if len(set(columns[at])) > 1 and dated_apart[0] == dated_apart[1]:
            columns, ignored = rest, [*ignored, at]
    key = _key(list(columns.values()), count)
    if _distinct(key) < 2 or (repeats and _distinct(key, dates) == _distinct(dates)):
        constant = {at: cells[0] for at, cells in columns.items() if len(set(cells)) == 1}
        return Groups([({_name(header, at): cell for at, cell in constant.items()}, None)], list(constant), ignored)
    for at in (at for at in others if at not in columns and at not in ignored):
        # A code that never changes within a series, such as a country's number.
        cells = _stripped(table, at)
        if all(map(_is_code, set(cells))) and _distinct(key, _codes(cells)) == _distinct(key) <= count / 3:
            columns[at] = cells
    groups = np.split(key.argsort(kind="stable"), np.bincount(key).cumsum()[:-1])
    labelled = sorted(columns)
    return Groups(
        [({_name(header, at): columns[at][rows[0]] for at in labelled}, rows) for rows in groups], labelled, ignored
    )


def _spells_out(table: DatedTable, column: int, attributes: list[int]) -> bool:
    """Tell whether a column holds the words for the codes on its left, which are an attribute's."""
    return column - 1 in attributes and np.array_equal(_codes(table.cells(column - 1)), _codes(table.cells(column)))


def _name(header: list[str], at: int) -> str:
    return header[at] if header[at] and header.index(header[at]) == at else f"column {at + 1}"


def _stripped(table: DatedTable, column: int) -> list[str]:
    return list(map(str.strip, table.cells(column)))


def _opens_with_text(table: DatedTable, column: int) -> bool:
    cell = table.unmarked(column)[0]
    return any(map(str.isalpha, cell)) and is_text(cell)


def _holds_text(cells: Sequence[str]) -> bool:
    sample = [cell for cell in {*cells[:: max(1, len(cells) // SAMPLED)], *cells[:3]} if not is_missing(cell)]
    return bool(sample) and 2 * sum(map(is_text, sample)) >= len(sample)


def _is_code(cell: str) -> bool:
    return cell.removesuffix(".0").isdigit()


def _codes(cells: Iterable[object]) -> Rows:
    """Number the cells. Equal cells get equal numbers, in the order of their first rows."""
    seen: dict[object, int] = {}
    return np.array([seen.setdefault(cell, len(seen)) for cell in cells], np.intp)


def _key(columns: Sequence[Sequence[str]], count: int) -> Rows:
    return _codes(zip(*columns, strict=True)) if columns else np.zeros(count, np.intp)


def _distinct(codes: Rows, others: Rows | None = None) -> int:
    if others is None or not len(codes):
        return int(codes.max(initial=-1)) + 1
    return 1 + int(np.count_nonzero(np.diff(np.sort(codes * _distinct(others) + others))))


def _follows_the_rows(codes: Rows, dates: Rows) -> bool:
    distinct = _distinct(codes)
    return (
        distinct > 1
        and _distinct(dates) > 1
        and (_distinct(codes, dates) == _distinct(dates) or distinct == len(codes))
    )


def _respelled(columns: dict[int, list[str]], dates: Rows) -> dict[int, list[str]]:
    """Give each label one spelling.

    `DE`, `de` and `DE.` are one label, typed differently, unless that would repeat a date.
    """
    mended = {}
    for at, cells in columns.items():
        usual: dict[str, str] = {}
        spelled = {cell: usual.setdefault(plain(cell).rstrip("."), cell) for cell, _ in Counter(cells).most_common()}
        if len(usual) < len(spelled):
            mended[at] = [spelled[cell] for cell in cells]
    if not mended:
        return columns
    before, after = (
        _distinct(_key(list(version.values()), len(dates)), dates) for version in (columns, columns | mended)
    )
    return columns | mended if after == before else columns


def _filled_down(table: DatedTable, columns: dict[int, list[str]], dates: Rows) -> dict[int, list[str]]:
    """A label may be written on its series' first row only, as merged cells are."""
    count = len(dates)
    sparse = [at for at, cells in columns.items() if cells[0] and 2 * cells.count("") > count]
    if not sparse or _distinct(_key(list(columns.values()), count), dates) == count:
        return columns
    return columns | {at: _carried_down(table, at, columns[at]) for at in sparse}


def _carried_down(table: DatedTable, column: int, cells: list[str]) -> list[str]:
    """Fill each blank with the label above it, unless the workbook's merges set the two apart."""
    carried, label, source = [], "", (0, column)
    for line, cell in zip(table.lines, cells, strict=True):
        if cell or table.sheet.merges.separate(source, (line, column)):
            label, source = cell, (line, column)
        carried.append(label)
    return carried


def _numbered_labels(
    table: DatedTable, candidates: list[int], labels: dict[int, list[str]], dates: Rows
) -> dict[int, list[str]]:
    """Columns of numbers, such as a maturity, where the text leaves many dates repeated."""
    count, found = len(dates), {}
    key = _key(list(labels.values()), count)
    for at in candidates:
        if (distinct := _distinct(key, dates)) > 0.75 * count:
            break
        cells = _stripped(table, at)
        finer = _codes(zip(key.tolist(), cells, strict=True))
        if 3 * _distinct(finer) <= count and _distinct(finer, dates) >= 1.3 * distinct:
            found[at], key = cells, finer
    return found
