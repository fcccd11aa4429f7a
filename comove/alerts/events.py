"""Which changes deserve an alert, and their words."""

from collections.abc import Callable

from comove.alerts.gaps import gap_alerts, members_alert
from comove.alerts.state import Alert, AlertState, Candidate
from comove.base.formatting import RENEWAL, counted, group_verdict_words, p_equals, verdict_words
from comove.records.changes import Cause, Change
from comove.records.equations import equation_hashes
from comove.records.groups import GroupChange, GroupResult, MemberResult
from comove.records.results import RelationResult
from comove.stats.results import Monitor
from comove.stats.types import FOUND, SIGNIFICANCE

# Looking every night inflates false alarms, so a changed verdict must be clear, or less clear and lasting.
FOUND_AT_ONCE, FOUND_IF_LASTING, LOST_AT_ONCE = 0.005, 0.02, 0.10
LASTING, LASTING_IF_LOST = 12, 2


def relation_alerts(
    state: AlertState,
    result: RelationResult,
    *,
    with_news: bool = True,
    page_of: Callable[[RelationResult], str | None] = lambda result: None,
) -> list[Alert]:
    """Those of a relation, or of each named relation of a system."""
    _follow_name(state, result, "relation")
    state.follow_equations(result.name, equation_hashes(result.config))
    if result.verdict == "failed":
        return []
    parts = result.parts
    about = [(part, alert) for part in parts for alert in _alerts_of_one(state, part, with_news=with_news)]
    # The monitors of a system end together.
    watching = next((part.monitor for part in parts if part.monitor and part.monitor.variables), None)
    if watching and (notice := _horizon_alert(state, result, watching)):
        about.append((result, notice))
    return [alert.model_copy(update={"page": page_of(subject)}) for subject, alert in about]


def _alerts_of_one(state: AlertState, result: RelationResult, *, with_news: bool) -> list[Alert]:
    """The night's news is given once, after the last alert that it could explain."""
    alerts = [*filter(None, [_verdict_alert(state, result), _alarm_alert(state, result)]), *gap_alerts(state, result)]
    if alerts and with_news and result.change.news:
        alerts[-1].body += f" {result.change.news}"
    return alerts


def is_due(verdict: str, pvalue: float | None, held: int) -> bool:
    """Whether to announce a changed verdict that has `held` through so many more observations."""
    if pvalue is None:
        return held >= LASTING
    if verdict in FOUND:
        return pvalue <= FOUND_AT_ONCE or (pvalue <= FOUND_IF_LASTING and held >= LASTING)
    return pvalue >= LOST_AT_ONCE or held >= LASTING_IF_LOST


def group_alerts(
    state: AlertState,
    group: GroupResult,
    *,
    with_news: bool = True,
    page_of: Callable[[MemberResult], str | None] = lambda member: None,
) -> list[Alert]:
    """At most one for its verdict and one for its members' gaps."""
    _follow_name(state, group, "group")
    state.keep_members(group.name, group.config.members)
    if not (analysis := group.analysis):
        return []
    upgraded = group.change.causes == ["software"]
    before = _announce(state, group, lambda held: upgraded or not analysis.borderline or held >= LASTING_IF_LOST)
    alerts = [_changed_verdict(group, group_verdict_words(before), upgraded)] if before else []
    if alerts and with_news and group.change.news:
        alerts[0].body += f" {group.change.news}"
    if wide := members_alert(state, group, page_of, with_news=with_news):
        alerts.append(wide)
    return alerts


def _follow_name(state: AlertState, result: RelationResult | GroupResult, kind: str) -> None:
    """What was announced goes with a relation or a group to its new name, and to no other that takes its old one."""
    old_name = result.change.renamed_from
    if old_name and state.kinds.get(old_name, kind) == kind:
        state.rename(old_name, result.name)
    # Release 1.2 kept no kinds. There, a first result shows that the name was another's.
    was = state.kinds.get(result.name, kind if result.change.previous_verdict else None)
    if was != kind:
        state.forget(result.name)
    state.kinds[result.name] = kind


def _verdict_alert(state: AlertState, result: RelationResult) -> Alert | None:
    upgraded = _through_an_upgrade(result)  # that is one event, and no further look
    before = _announce(state, result, lambda held: upgraded or is_due(result.verdict, result.pvalue, held))
    return _changed_verdict(result, verdict_words(before, alone=result.config.alone), upgraded) if before else None


def _announce(state: AlertState, result: RelationResult | GroupResult, due: Callable[[int], bool]) -> str | None:
    """The verdict that was announced before, if a changed one is `due` after the observations that it has held."""
    announced = state.announced.setdefault(result.key, result.verdict)
    candidate = state.candidates.pop(result.key, None)
    if result.verdict == announced:
        return None
    if candidate is None or candidate.verdict != result.verdict:
        candidate = Candidate(verdict=result.verdict)
    end = str(result.end)  # a sample that is cut back brings no further observation
    candidate.sample_ends = [*(earlier for earlier in candidate.sample_ends if earlier < end), end][-LASTING - 1 :]
    if not due(len(candidate.sample_ends) - 1):
        state.candidates[result.key] = candidate
        return None
    state.announced[result.key] = result.verdict
    return announced


def _changed_verdict(result: RelationResult | GroupResult, before: str, upgraded: bool) -> Alert:
    evidence, reason = p_equals(result.pvalue) if result.pvalue else None, ""
    if isinstance(result, GroupResult) and (grounds := result.grounds):
        evidence, reason = grounds.evidence, f" {grounds.reason}"
    now = result.verdict_words.lower() + (f" ({evidence})" if evidence else "")
    causes = ", ".join(_cause_in_words(result, cause) for cause in result.change.causes)
    return Alert(
        title=f"The verdict on {result.key} changed",
        body=f"{result.title} went from {before.lower()} to {now}.{reason}"
        + (f" Causes: {causes}." if causes else "")
        + upgraded * " The change comes from an upgrade of the software, not from the data."
        + (f" {result.change.software_reason}" if result.change.software_reason else ""),
    )


def _cause_in_words(result: RelationResult | GroupResult, cause: Cause) -> str:
    change = result.change
    if cause == "config":
        return f"config ({', '.join(change.config_keys)})"
    if cause == "revision" and isinstance(change, Change) and change.withdrawn_observations:
        is_all = change.withdrawn_observations == change.revised_observations
        return "withdrawn data" if is_all else "revision, withdrawn data"
    if cause == "revision" and isinstance(change, GroupChange) and not change.revised_periods:
        return "withdrawn data" if any(move.last_shown for move in change.gaps.values()) else cause
    return cause.replace("_", " ")


def _alarm_alert(state: AlertState, result: RelationResult) -> Alert | None:
    alarm, monitor = result.first_alarm, result.monitor
    if monitor and not alarm:  # as after a change of source, which leaves the monitor's settings as they were
        state.alarms.pop(result.key, None)
    if not (alarm and monitor) or state.alarms.get(result.key) == alarm.setup:
        return None
    state.alarms[result.key] = alarm.setup
    return Alert(
        title=f"The monitor of {result.key} has raised an alarm",
        body=f"{result.title} no longer behaves as it did before {monitor.start}: the detector crossed its boundary "
        f"in {alarm.period}.{alarm.origin}"
        + (f" {result.change.software_reason}" if alarm.from_upgrade and result.change.software_reason else ""),
    )


def _horizon_alert(state: AlertState, result: RelationResult, monitor: Monitor) -> Alert | None:
    if not (monitor.near_end or monitor.looks >= monitor.horizon):
        return None
    stage = "ends soon" if monitor.near_end else "has ended"
    announced, notice = state.monitor_ends.get(result.name), f"{monitor.until} {stage}"
    if announced in (notice, f"{monitor.until} has ended"):
        return None
    state.monitor_ends[result.name] = notice
    left = (
        f"has {counted(monitor.horizon - monitor.looks, 'look')} left"
        if monitor.near_end
        else "has taken its last look"
    )
    return Alert(
        title=f"The monitor of {result.name} {stage}",
        body=f"{result.title}: the monitor {left}, and a break after {monitor.until} raises no alarm. {RENEWAL}",
    )


def _through_an_upgrade(result: RelationResult) -> bool:
    """Whether the new software gives the new verdict on the old data too."""
    change, moved = result.change, result.change.pvalue
    if not change.software or change.config_keys or change.previous_verdict == result.verdict:
        return False
    if moved is None or moved.from_other is None:
        return change.causes == ["software"]
    return (moved.before + moved.from_other <= SIGNIFICANCE + 1e-12) == (result.verdict in FOUND)
