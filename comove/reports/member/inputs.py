"""What a member's page is made from. It holds nothing of the other members that can move without a new analysis."""

from collections.abc import Mapping
from dataclasses import dataclass

from comove.records.groups import GroupResult, MemberResult
from comove.records.results import SeriesState

# A page links to so many members on either side. A link to each would make the report grow with the square.
NEIGHBOURS = 7


@dataclass(frozen=True)
class Neighbours:
    """The members around one, itself included, in the config's order, out of the `count` that have pages."""

    names: list[str]
    count: int


@dataclass(frozen=True)
class MemberInputs:
    """The group's analysis is there by its hash, and the fair value's history by the hashes in the result.

    `fallback` gives, for each of its series whose stored data stood in, the reason. `notes` are those of aligning.
    """

    result: MemberResult
    analysis_hash: str | None
    series: list[SeriesState]
    fallback: dict[str, str]
    notes: list[str]
    sides: list[str]
    neighbours: Neighbours
    carried_from: int | None


def member_inputs(
    group: GroupResult, series: Mapping[str, SeriesState], carried_from: int | None
) -> dict[str, MemberInputs]:
    """By the name of each tested member."""
    results = group.tested_members
    names = [result.member for result in results]
    return {
        result.member: MemberInputs(
            result=result,
            analysis_hash=group.analysis_hash,
            series=[series[key] for key in result.config.series_ids if key in series],
            fallback={key: group.fallback[key] for key in result.config.series_ids if key in group.fallback},
            notes=group.samples[result.member].notes,
            sides=group.config.sides,
            neighbours=neighbours_of(names, at),
            carried_from=carried_from,
        )
        for at, result in enumerate(results)
    }


def neighbours_of(names: list[str], at: int) -> Neighbours:
    width = 2 * NEIGHBOURS + 1
    first = max(0, min(at - NEIGHBOURS, len(names) - width))
    return Neighbours(names[first : first + width], len(names))
