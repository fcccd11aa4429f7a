"""What the commands print of a group that is all they have to show: the table that leads its page, and its slopes."""

from collections.abc import Mapping

from comove.base.periods import when
from comove.cli.printing import print_table, say, say_wrapped
from comove.records.groups import GroupResult
from comove.records.results import SeriesState
from comove.records.units import example_of
from comove.reports.group.readings import readings_of
from comove.reports.group.readings_table import ReadingRow, readings_table
from comove.reports.group.slopes import slopes_in_words
from comove.reports.valuation.record import pooled_sentences


def print_group(group: GroupResult, series: Mapping[str, SeriesState]) -> None:
    analysis = group.analysis
    assert analysis
    table = readings_table(readings_of(group, series), group.config)
    doubt = "" if group.verdict == "holds" else " (levels not established)"
    say(f"{table.title}{doubt}:")
    direction = f"Direction since {table.earlier}"
    header = ("Member", "Quoted", "Data to", "Actual", table.level, "Gap", "Side", "Percentile", direction)
    columns = dict(zip(header, zip(*map(_cells, table.rows), strict=True), strict=True))
    filled = {name: cells for name, cells in columns.items() if any(cells)}
    print_table(list(filled), zip(*filled.values(), strict=True), ("Actual", table.level, "Gap", "Percentile"))
    paragraphs = [
        " ".join(table.notes),
        slopes_in_words(group.config, analysis),
        " ".join(pooled_sentences(analysis, example_of(group))),
    ]
    for paragraph in filter(None, paragraphs):
        say_wrapped(paragraph)


def _cells(row: ReadingRow) -> tuple[str | None, ...]:
    reading, today, move = row.reading, row.reading.today, row.reading.move
    name = f"{reading.name} {row.mark}" if row.mark else reading.name
    actual, fair = (today.actual, today.fair) if today else (None, None)
    if row.fair_period:
        fair = f"{fair} ({row.fair_period})"
    direction: str = move.direction
    if row.earlier:
        direction = move.since(when(row.earlier))
    elif move.direction != "steady":
        direction = f"{move.direction} {move.origin}"
    return name, row.quoted or "", row.period or "", actual, fair, move.amount, row.side, reading.rank, direction
