"""What was released, what it did to the gap, and any large move of the estimates."""

from collections.abc import Iterable, Iterator, Mapping

from comove.base.formatting import listed, number
from comove.base.periods import period_label
from comove.records.notices import said_once
from comove.records.results import UNITS_CHANGED, Change, EstimatesMoved, RelationResult, SeriesState
from comove.records.units import Unit, duration, variable_units


def news_in_words(result: RelationResult, change: Change, states: Mapping[str, SeriesState]) -> str | None:
    """What happened to a relation's data and estimates, or None if no data changed and no estimate has moved far."""
    sentences = [
        _release(result, change, variable_units(result.config, states)),
        *new_units(change.revised_observations, states),
        _moves(result, change.estimates) if change.estimates else None,
    ]
    return " ".join(filter(None, sentences)) or None


def new_units(revised_ids: Iterable[str], states: Mapping[str, SeriesState]) -> list[str]:
    """The reason for a revision that is only a change of units."""
    return said_once(
        (key, check.detail) for key in revised_ids for check in states[key].checks if check.name == UNITS_CHANGED
    )


def _moves(result: RelationResult, moved: EstimatesMoved) -> str:
    def each() -> Iterator[str]:
        for name, (old, new) in moved.slopes.items():
            yield f"the slope on {result.config.label(name)} has moved from {number(old)} to {number(new)}"
        if moved.half_life:
            was, now = (
                "none" if half_life is None else duration(half_life, result.config) for half_life in moved.half_life
            )
            yield f"the half-life has gone from {was} to {now}"

    hidden = " A new slope can absorb a break, and make the gap look smaller." if moved.slopes else ""
    return f"Since the estimate on data to {moved.since}, {listed(each())}.{hidden}"


def _release(result: RelationResult, change: Change, units: Mapping[str, Unit]) -> str | None:
    released, revised = list(change.new_observations), list(change.revised_observations)
    events = []
    if released:
        longer = result.end if result.end and result.end != change.previous_end else None
        period = f" to {period_label(longer, result.config.frequency)}" if longer else ""
        events.append(f"new data for {listed(released)}{period}")
    if revised:
        events.append(f"revisions of {'both' if len(revised) == 2 and revised == released else listed(revised)}")
    if not events:
        return None
    subject = " and ".join(events)
    subject = subject[0].upper() + subject[1:]
    gap, shown = change.gap, result.analysis and result.analysis.shown
    if not (gap and shown) or shown.badly_scaled:
        no_gap = result.analysis and not shown
        return f"{subject} came in" + (
            "; with no relation found and no theory given, there is no gap." if no_gap else "."
        )
    unit, noun = (
        units[shown.variable],
        "the theory's gap" if shown.kind == "theory" and not result.config.alone else "the gap",
    )
    before, after = (unit.amount(value, signed=True, short=True) for value in (gap.before, gap.after))
    known = sum(gap.from_known_values.values())
    parts = {f"new {series_id}": value for series_id, value in gap.from_new_data.items()}
    parts |= {f"revised {series_id}": value for series_id, value in gap.from_revisions.items()}
    parts |= {"values known before": known, "new estimates": gap.from_estimates - known}
    scale, least = 100 / unit.log_scale if unit.log_scale else 1, 0.02 * max(map(abs, parts.values()))
    largest = sorted((item for item in parts.items() if abs(item[1]) > least), key=lambda item: -abs(item[1]))
    shares = ", ".join(f"{name} {number(scale * value, 2, signed=True)}" for name, value in largest)
    detail = f" ({shares})." if shares else "."
    if gap.previous_kind != shown.kind and not result.config.alone:
        return (
            f"{subject} came in. The {shown.kind}'s gap, {after}, replaces the {gap.previous_kind}'s, {before}{detail}"
        )
    move = f"left {noun} at {after}" if before == after else f"moved {noun} from {before} to {after} since the last run"
    return f"{subject} {move}{detail}"
