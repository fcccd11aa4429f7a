"""The parts of a gap's change, under the names that a sentence and a table give them."""

from dataclasses import dataclass

from comove.base.formatting import listed
from comove.records.changes import GapChange, ReadingChange
from comove.records.results import GapResult
from comove.records.units import capitalised

NEW_ESTIMATES = "new estimates"


@dataclass(frozen=True)
class GapPart:
    in_sentence: str
    in_table: str
    value: float


def edit_of(keys: list[str]) -> str:
    return f"the config edit ({', '.join(keys)})"


def gap_parts(result: GapResult, gap: GapChange) -> list[GapPart]:
    """They add up to the gap's change. Some may be zero."""
    name = result.series_name
    # A latest reading also moves where it takes a period's mean in place of its last day.
    moved = "Move of" if _is_of_latest(gap) else "New data,"
    parts = [GapPart(name(key), f"{moved} {key}", value) for key, value in gap.from_new_data.items()]
    parts += [
        GapPart(f"revisions of {name(key)}", f"Revisions, {key}", value) for key, value in gap.from_revisions.items()
    ]
    others = [
        _named("values known before", sum(gap.from_known_values.values())),
        _named("the trend", gap.from_trend),
        _named("the season", gap.from_season if isinstance(gap, ReadingChange) else 0.0),
        _named("new software", gap.from_software or 0.0),
        GapPart("config edit", f"Config edit, {listed(gap.config_keys)}", gap.from_config or 0.0),
    ]
    rest = gap.from_estimates - sum(part.value for part in others)
    return [*parts, *others, _named(_name_of_the_rest(result, gap), rest)]


def _is_of_latest(gap: GapChange) -> bool:
    return isinstance(gap, ReadingChange) and gap.involves_latest


def _named(name: str, value: float) -> GapPart:
    return GapPart(name, capitalised(name), value)


def _name_of_the_rest(result: GapResult, gap: GapChange) -> str:
    """Mostly new estimates. Causes that could not be told apart are named together."""
    change, names = result.change, []
    if change.software and gap.from_software is None:
        names.append("new software")
    # A result of release 1.2 names no periods, and does not say which of the edited keys bear on the gap.
    if gap.from_config is None and (gap.config_keys if gap.after_period else change.config_keys):
        names.append("config edit")
    if not names and gap.data_changed_estimator:
        return "the switch of gaps"
    if change.has_data_causes and not gap.from_series:
        names.append("the data")
    if not names or change.has_data_causes or gap.previous_estimator == "pooled_dols":
        names.append(NEW_ESTIMATES)
    # In a latest reading the season has a part of its own.
    if result.config.seasonal and gap.before_period != gap.after_period and not _is_of_latest(gap):
        names.append("the season")
    return listed(names)
