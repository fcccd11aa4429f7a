"""What a run hands back to its caller."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from comove.records.results import RelationResult, ScreenSummary, SeriesState


@dataclass(frozen=True)
class Outcome:
    results: list[RelationResult]
    series: list[SeriesState]
    screens: Sequence[ScreenSummary] = ()
    report: Path | None = None

    @property
    def problems(self) -> list[str]:
        """Why the run is done in part; empty if it is all done."""
        return [
            *(state.problem for state in self.series if state.problem),
            *(f"{result.name} failed. {result.error}" for result in self.results if result.error),
            *(f"Screen {screen.name} failed. {screen.error}" for screen in self.screens if screen.error),
        ]
