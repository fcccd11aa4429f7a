"""The note as plain text, for a chat."""

from collections.abc import Mapping

from comove.records.groups import GroupResult
from comove.records.outcome import Outcome
from comove.records.results import RelationResult
from comove.reports.group.words import gaps_cell, group_headline
from comove.reports.note.stories import gravity
from comove.reports.overview.changes import changed, headline, parts_of, software_reasons, title_among
from comove.reports.overview.gap import gap_cell, monitor_cell


def digest(outcome: Outcome) -> list[str]:
    """A paragraph for each relation or group that has news, the gravest first; none on a quiet night."""
    results = parts_of(outcome.results)
    tested: list[RelationResult | GroupResult] = [*results, *outcome.groups]
    paragraphs = []
    for result in changed(results):
        cells = {
            "Reading" if result.reading and not result.shows_rotation else "Gap": gap_cell(result, outcome.series),
            "Monitor": monitor_cell(result, outcome.series),
        }
        paragraphs.append((gravity(result), _paragraph(f"{title_among(result, tested)}: {headline(result)}", cells)))
    for group in outcome.groups:
        if news := group_headline(group):
            verdict = f"{group.verdict_words}. {group.grounds}" if group.grounds else None
            cells = {"Verdict": verdict, "Gaps": gaps_cell(group, outcome.series)}
            paragraphs.append((gravity(group), _paragraph(f"{title_among(group, tested)}: {news}", cells)))
    paragraphs.sort(key=lambda entry: entry[0], reverse=True)
    return [text for _, text in paragraphs] + software_reasons(tested)


def _paragraph(news: str, cells: Mapping[str, str | None]) -> str:
    return "\n".join([news, *(f"{name}: {cell}" for name, cell in cells.items() if cell)])
