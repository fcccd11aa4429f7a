"""What a run hands back to its caller, and its JSON."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from comove.records.groups import GroupResult
from comove.records.results import JSON_SCHEMA, RelationResult, ScreenSummary, SeriesState


@dataclass(frozen=True)
class Outcome:
    results: list[RelationResult]
    series: list[SeriesState]
    screens: Sequence[ScreenSummary] = ()
    report: Path | None = None
    groups: Sequence[GroupResult] = ()

    @property
    def problems(self) -> list[str]:
        """Why the run is done in part; empty if it is all done."""
        return [
            *(state.problem for state in self.series if state.problem),
            *(f"{result.name} failed. {result.error}" for result in self.results if result.error),
            *(f"Group {group.name} failed. {group.error}" for group in self.groups if group.error),
            *(f"Screen {screen.name} failed. {screen.error}" for screen in self.screens if screen.error),
        ]


def results_json(
    results: Iterable[RelationResult], *, source: str, as_of: date | None, groups: Iterable[GroupResult] = ()
) -> str:
    document = {
        "schema": JSON_SCHEMA,
        "source": source,
        "as_of": as_of and as_of.isoformat(),
        "relations": {result.name: result.as_json() for result in results},
        "groups": {result.name: result.as_json() for result in groups},
    }
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
