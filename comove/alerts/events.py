"""Which changes deserve an alert, and their words."""

from comove.alerts.state import Alert, AlertState, Candidate
from comove.base.formatting import VERDICT_WORDS, p_equals
from comove.records.results import RelationResult
from comove.stats.types import SIGNIFICANCE

CLEARLY_BELOW, CLEARLY_ABOVE = 0.01, 0.10
PERSISTED_OBSERVATIONS = 2


def problem_title(key: str) -> str:
    kind, _, subject = key.partition(":")
    titles = {
        "refused": "New data for {} was refused",
        "unavailable": "{} could not be fetched",
        "stale": "{} has gone stale",
        "relation": "Relation {} failed",
        "screen": "Screen {} failed",
        "interrupted": "Run {} was interrupted",
        "displaced": "The report's {} is out of date",
    }
    return titles[kind].format(subject)


def verdict_alert(state: AlertState, result: RelationResult) -> Alert | None:
    """Looking every night inflates false alarms, so a change must be clear or must persist."""
    if (old_name := result.change.renamed_from) and old_name in state.announced:
        state.announced[result.name] = state.announced.pop(old_name)
        if waiting := state.candidates.pop(old_name, None):
            state.candidates[result.name] = waiting
    if result.verdict == "failed":
        return None
    announced = state.announced.setdefault(result.name, result.verdict)
    candidate = state.candidates.pop(result.name, None)
    if result.verdict == announced:
        return None
    if candidate is None or candidate.verdict != result.verdict:
        candidate = Candidate(verdict=result.verdict)
    candidate.sample_ends = sorted({*candidate.sample_ends, str(result.end)})
    clear = result.pvalue is not None and not CLEARLY_BELOW < result.pvalue < CLEARLY_ABOVE
    upgraded = _through_an_upgrade(result)  # that is one event, and no further look
    if not (clear or upgraded) and len(candidate.sample_ends) <= PERSISTED_OBSERVATIONS:
        state.candidates[result.name] = candidate
        return None
    state.announced[result.name] = result.verdict
    now = VERDICT_WORDS[result.verdict].lower() + (f" ({p_equals(result.pvalue)})" if result.pvalue else "")
    causes = ", ".join(cause.replace("_", " ") for cause in result.change.causes)
    return Alert(
        title=f"The verdict on {result.name} changed",
        body=f"{result.title} went from {VERDICT_WORDS[announced].lower()} to {now}."
        + (f" Causes: {causes}." if causes else "")
        + upgraded * " The change comes from an upgrade of the software, not from the data.",
    )


def _through_an_upgrade(result: RelationResult) -> bool:
    """Whether the new software gives the new verdict on the old data too."""
    change, moved = result.change, result.change.pvalue
    if not change.software or change.config_keys or change.previous_verdict == result.verdict:
        return False
    if moved is None or moved.from_other is None:
        return change.causes == ["software"]
    return (moved.before + moved.from_other <= SIGNIFICANCE + 1e-12) == (result.verdict == "cointegrated")
