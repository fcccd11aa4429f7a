"""One sentence on what was released, and what it did to the gap."""

from collections.abc import Mapping

from comove.base.formatting import listed, number
from comove.base.periods import period_label
from comove.records.results import Change, RelationResult
from comove.reports.equilibrium import is_wild
from comove.reports.units import Unit


def news_in_words(result: RelationResult, change: Change, units: Mapping[str, Unit]) -> str | None:
    """None if no data that the relation uses has changed."""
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
    gap, model = change.gap, result.analysis and result.analysis.model
    if not (gap and model) or is_wild(model, model.relations[0]):
        return f"{subject} came in" + (
            "; no relation is found, so there is no gap." if result.analysis and not model else "."
        )
    unit = units[model.relations[0].variable]
    before, after = (unit.amount(value, signed=True, short=True) for value in (gap.before, gap.after))
    known = sum(gap.from_known_values.values())
    parts = {f"new {series_id}": value for series_id, value in gap.from_new_data.items()}
    parts |= {f"revised {series_id}": value for series_id, value in gap.from_revisions.items()}
    parts |= {"values known before": known, "new estimates": gap.from_estimates - known}
    scale, least = 100 / unit.log_scale if unit.log_scale else 1, 0.02 * max(map(abs, parts.values()))
    largest = sorted((item for item in parts.items() if abs(item[1]) > least), key=lambda item: -abs(item[1]))
    shares = ", ".join(f"{name} {number(scale * value, 2, signed=True)}" for name, value in largest)
    move = f"left the gap at {after}" if before == after else f"moved the gap from {before} to {after}"
    return f"{subject} {move}" + (f" ({shares})." if shares else ".")
