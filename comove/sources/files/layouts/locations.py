"""Where each series of a file lies, and the names and labels to which it answers."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from comove.config.expressions import canonical_id
from comove.sources.files.tables import DatedTable, Rows, cell_or_blank


@dataclass(eq=False)
class Layout:
    """One table of a sheet. `remarks` say what was skipped or assumed, and `number` counts the sheet's tables.

    Blocks that stand side by side share a number. `groups` has the labels and rows of each series in a column, if
    the table's columns are the sheet's. `header_lines` are the lines of its headings, and `date_columns` the sheet's
    columns that date its values. `attributes` has the columns that describe single values, by their plain headings.
    """

    kind: str
    table: DatedTable
    preamble: dict[str, str] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    locations: list["SeriesLocation"] = field(default_factory=list)
    number: int = 1
    describing: frozenset[str] = frozenset()
    groups: list[tuple[dict[str, str], Rows | None]] = field(default_factory=list)
    header_lines: tuple[int, ...] = ()
    date_columns: tuple[int, ...] = ()
    attributes: dict[str, int] = field(default_factory=dict)


@dataclass(eq=False)
class SeriesLocation:
    """A series, still unread. `name` is its column's, and `id` sets it apart from the others in its table."""

    layout: Layout
    position: int
    name: str
    labels: dict[str, str] = field(default_factory=dict)
    rows: Rows | None = None
    id: str = ""
    last_actual: str = ""

    @property
    def column(self) -> str:
        return cell_or_blank(self.layout.table.header, self.position)

    @property
    def aliases(self) -> list[str]:
        """The labels that may stand for the series. A header's row of units or notes names none."""
        return [value for key, value in self.labels.items() if key not in self.layout.describing]

    def label(self, key: str) -> str | None:
        wanted = plain(key)
        return next((value for name, value in self.labels.items() if wanted in spellings(name)), None)


def plain(label: str) -> str:
    """The label without the differences that a reader does not see, or that a keyboard makes."""
    return canonical_id(unicodedata.normalize("NFKC", label))


@lru_cache(maxsize=4096)
def spellings(label: str) -> frozenset[str]:
    """The spellings that a label answers to. `DE: Germany` answers to either half, and a workbook's 111.0 to 111."""
    code, _, words = label.partition(":")
    return frozenset(filter(None, map(plain, (label, code, words, re.sub(r"^(\d+)\.0$|\.$", r"\1", label)))))


def telling_keys(labels: Sequence[Mapping[str, str]]) -> list[str]:
    """Few labels that tell these series apart, with codes rather than long names."""
    keys = list(dict.fromkeys(key for series_labels in labels for key in series_labels))
    columns = {key: [series_labels.get(key, "") for series_labels in labels] for key in keys}

    def distinct(chosen: Sequence[str]) -> int:
        return len(set(zip(*(columns[key] for key in chosen), strict=True))) or 1

    def awkwardness(key: str) -> tuple[bool, bool, int]:
        return not all(columns[key]), not any(map(str.isalpha, columns[key][0])), sum(map(len, columns[key]))

    kept = [key for key in keys if len(set(columns[key])) > 1]
    whole = distinct(kept)
    for key in sorted(kept, key=awkwardness, reverse=True):
        if distinct(rest := [other for other in kept if other != key]) == whole:
            kept = rest
    return kept


def give_ids(locations: Sequence[SeriesLocation]) -> None:
    """A column's name where that is enough, and otherwise the telling labels, joined by dots."""
    namesakes: dict[str, list[SeriesLocation]] = {}
    for location in locations:
        namesakes.setdefault(location.name, []).append(location)
    for name, group in namesakes.items():
        keys = telling_keys([location.labels for location in group]) if len(group) > 1 else []
        codes = [_codes([location.labels.get(key, "") for location in group]) for key in keys]
        for at, location in enumerate(group):
            parts = [column_codes[at] for column_codes in codes]
            if len(namesakes) > 1:
                parts.append(name)
            location.id = canonical_id(".".join(filter(None, parts))) or name


def _codes(labels: list[str]) -> list[str]:
    """The codes in labels.

    That of `DE: Germany` is `DE`, but a key such as `A:JP:628` stays whole, since its first part says too little.
    """
    codes = [label.partition(":")[0] for label in labels]
    is_key = all(re.fullmatch(r"\w+(:\w+){2,}", label) for label in labels)
    return [label.replace(":", ".") for label in labels] if is_key or len(set(codes)) < len(set(labels)) else codes
