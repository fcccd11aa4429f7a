"""The overview's few lines, as a message."""

from collections.abc import Mapping

from comove.records.outcome import Outcome
from comove.reports.group.words import gaps_cell, group_headline
from comove.reports.overview.changes import changed, headline, software_reasons
from comove.reports.overview.gap import gap_cell, monitor_cell


def digest(outcome: Outcome) -> list[str]:
    """A paragraph for each relation or group that has news; none on a quiet night."""
    paragraphs = []
    for result in changed(outcome.results):
        cells = {"Gap": gap_cell(result, outcome.series), "Monitor": monitor_cell(result, outcome.series)}
        paragraphs.append(_paragraph(f"{result.title}: {headline(result)}", cells))
    for group in outcome.groups:
        if news := group_headline(group):
            verdict = f"{group.verdict_words}. {group.grounds}" if group.grounds else None
            cells = {"Verdict": verdict, "Gaps": gaps_cell(group, outcome.series)}
            paragraphs.append(_paragraph(f"{group.title}: {news}", cells))
    return paragraphs + software_reasons([*outcome.results, *outcome.groups])


def _paragraph(news: str, cells: Mapping[str, str | None]) -> str:
    return "\n".join([news, *(f"{name}: {cell}" for name, cell in cells.items() if cell)])
