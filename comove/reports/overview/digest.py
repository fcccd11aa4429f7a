"""The overview's few lines, as a message."""

from comove.records.outcome import Outcome
from comove.reports.group.words import group_headline
from comove.reports.overview.changes import changed, headline, software_reasons
from comove.reports.overview.gap import gap_cell, monitor_cell


def digest(outcome: Outcome) -> list[str]:
    """A paragraph for each relation or group that has news; none on a quiet night."""
    paragraphs = []
    for result in changed(outcome.results):
        cells = {"Gap": gap_cell(result, outcome.series), "Monitor": monitor_cell(result, outcome.series)}
        lines = [f"{result.title}: {headline(result)}", *(f"{name}: {cell}" for name, cell in cells.items() if cell)]
        paragraphs.append("\n".join(lines))
    paragraphs += [f"{group.title}: {text}" for group in outcome.groups if (text := group_headline(group))]
    return paragraphs + software_reasons([*outcome.results, *outcome.groups])
