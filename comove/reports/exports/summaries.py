"""The workbook's two tables of today's readings. Their figures are those of the overview's and the groups' exports."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from comove.base.periods import period_span
from comove.reports.content import Content
from comove.reports.group.readings import readings_of
from comove.reports.group.readings_table import readings_table
from comove.reports.tables import Number, Row
from comove.reports.words.credit import sources_of

Value = str | float | date | None
# Rows differ in their units, so each column of figures has one of units beside it.
OVERVIEW = (
    *("Relation", "Sheet", "Date", "Period", "Quoted", "Actual", "Fair value", "Quoted in", "Gap", "Gap's unit"),
    *("Percentile", "Direction", "Half-life", "Half-life's unit", "Verdict", "p-value", "Theory", "Note", "Source"),
)
MEMBERS = (
    *("Group", "Sheet", "Member", "Date", "Period", "Quoted", "Actual", "Fair value", "Quoted in", "Gap", "Gap's unit"),
    *("Percentile", "Direction", "Side", "Note"),
)


def overview_rows(content: Content, sheets: Mapping[str, str]) -> Iterator[list[Value]]:
    """Those of the relations and groups that have `sheets`. A group's gap is the part that its members share."""
    overview, project = content.overview, content.project
    for result, row in zip(overview.tested, overview.table.rows, strict=True):
        if result.name not in sheets:
            continue
        cells = _by_heading(overview.table.header, row)
        if cells["Reading's date"]:
            cells |= {"Gap": cells["Reading's gap"], "Direction": cells["Reading's direction"]}
        period = cells["Reading's date"] or cells["Data to"]
        notes = [
            result.error,
            "The gap is the part that the members share." if cells["Gap's kind"] == "shared" else None,
            cells["Note"],
            cells["Older series"] and f"With {cells['Older series']}.",
        ]
        used = [project.series[key] for key in result.config.series_ids if key in project.series]
        source = [sources_of(used), "the bundled 2022 sample" if project.is_sample else None]
        source += [f"as known on {project.run.as_of}"] if project.run.as_of else []
        cells |= {
            "Sheet": sheets[result.name],
            **_dated(period),
            "Note": " ".join(str(note) for note in notes if note),
            "Source": "; ".join(filter(None, source)),
        }
        yield [cells[heading] for heading in OVERVIEW]


def member_rows(content: Content, sheets: Mapping[str, str]) -> Iterator[list[Value]]:
    for name, group in content.project.groups.items():
        if name not in sheets or not group.analysis:
            continue
        readings = readings_of(group, content.project.series)
        table, unit = readings_table(readings, group.config).export, readings.unit
        for row in table.rows:
            cells = _by_heading(table.header, row)
            notes = ["" if group.verdict == "holds" else "Not established."]
            notes += [f"With {cells['Older series']}."] if cells["Older series"] else []
            cells |= {
                "Group": group.title,
                "Sheet": sheets[name],
                **_dated(cells["Data to"]),
                "Gap": cells[unit.titled("Gap")],
                "Gap's unit": unit.of_difference,
                "Note": " ".join(notes).strip(),
            }
            yield [cells[heading] for heading in MEMBERS]


def _by_heading(header: Sequence[str], row: Row) -> dict[str, Value]:
    return {key: cell.value if isinstance(cell, Number) else str(cell) for key, cell in zip(header, row, strict=True)}


def _dated(period: Value) -> dict[str, Value]:
    return {"Period": period, "Date": period_span(str(period))[0] if period else None}
