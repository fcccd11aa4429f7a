"""What each part of a page yields."""

from dataclasses import dataclass, field

from comove.reports.charts import Chart
from comove.reports.tables import Table


@dataclass(kw_only=True)
class Section:
    """One section of a relation's page.

    `words` and `charts` are keyed by what they are for, and `tables` by `Table.key`.

    `groups` holds rows of charts, each under a heading of its own.
    """

    words: dict[str, str] = field(default_factory=dict)
    charts: dict[str, list[Chart]] = field(default_factory=dict)
    groups: dict[str, list[tuple[str, list[Chart]]]] = field(default_factory=dict)
    tables: dict[str, Table] = field(default_factory=dict)

    def add_tables(self, *built: Table) -> None:
        self.tables |= {table.key: table for table in built if table.rows}

    @property
    def all_charts(self) -> dict[str, list[Chart]]:
        """Its `charts`, and those of its `groups` by the row's number."""
        rows = {f"{key}-{at}": row for key, rows in self.groups.items() for at, (_, row) in enumerate(rows, start=1)}
        return self.charts | rows

    def include(self, *others: "Section") -> None:
        for other in others:
            self.words |= other.words
            self.charts |= other.charts
            self.groups |= other.groups
            self.tables |= other.tables
