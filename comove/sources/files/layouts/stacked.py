"""Years, quarters and months in one column or row. A series takes the finest that it has values for."""

import re
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from comove.base.periods import DAYS, Frequency
from comove.sources.files.dates import is_bare_number, looks_like_date
from comove.sources.files.tables import DatedTable, Rows
from comove.sources.frequency import infer_frequency

# The finest first. Months are not told from days, since one series may be dated both ways.
GRAINS: tuple[Frequency, ...] = ("monthly", "quarterly", "semiannual", "annual")
_FORMS = {
    3: re.compile(r"\d{4}([.,]0+)?( ?\[yr\d{4}\]|[- ]?a1?)?", re.I),
    2: re.compile(r"\d{4}[- ]?[sh][12]", re.I),
    1: re.compile(r".*(?<![a-z])q ?[1-4].*|\d{4}[- ]?[tk][1-4]|[tk][1-4][-/ ]\d{4}", re.I),
}
_known: WeakKeyDictionary[DatedTable, Rows | None] = WeakKeyDictionary()


@lru_cache(maxsize=4096)
def grain(cell: str) -> int:
    return next((code for code, form in _FORMS.items() if form.fullmatch(cell)), 0)


def grains(table: DatedTable) -> Rows | None:
    """Each row's place in GRAINS, or None if all rows are of one kind."""
    if table not in _known:
        kinds = {cell: 0 if cell.count("-") == 2 else grain(cell) for cell in set(table.date_cells)}
        # 1959 beside 1959.25 is a quarter.
        mixed = len(set(kinds.values())) > 1 and not all(is_bare_number(cell) and not _is_month(cell) for cell in kinds)
        # Other text among the dates is no frequency, and is refused with its line.
        mixed = mixed and all(cell[:4].isdigit() or looks_like_date(cell) for cell in kinds)
        _known[table] = np.array([kinds[cell] for cell in table.date_cells]) if mixed else None
    return _known[table]


def _is_month(cell: str) -> bool:
    return len(cell) == 6 and cell.isdigit()


def by_frequency(table: DatedTable, rows: Rows) -> dict[str, Rows]:
    """Group these rows by their frequency, the finest first. Empty if they have only one."""
    kinds = grains(table)
    if kinds is None or len(found := np.unique(kinds[rows])) < 2:
        return {}
    parts = [rows[kinds[rows] == code] for code in found]
    finest = infer_frequency(table.dates_of(parts[0])) if found[0] == 0 else GRAINS[found[0]]
    if DAYS[finest] >= DAYS[GRAINS[found[1]]]:  # one frequency, spelled in two ways
        return {}
    return dict(zip([finest, *(GRAINS[code] for code in found[1:])], parts, strict=True))
