"""How today's reading differs from the last run's, the part of each cause, and whether that is news.

A move is measured from the reading that was last news, so that many small steps cannot add up unseen.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from math import isfinite

from comove.base.errors import SampleError
from comove.records.changes import Change, Quoted, ReadingChange
from comove.records.equations import gap_series
from comove.records.groups import MemberResult
from comove.records.results import GapResult
from comove.sources.series import Snapshot
from comove.tasks.changes.steps import Step, Steps
from comove.transforms.relation import Aligned, transform
from comove.transforms.valuation.arithmetic import combination
from comove.transforms.valuation.latest import Equation
from comove.transforms.valuation.newest import Observed, newest, values_of

# Both are in standard deviations of the gap.
LEAST_NEWS, ROUNDING = 0.25, 1e-9


@dataclass(frozen=True)
class Valued:
    """A gap's equation, and the values that its reading takes from each series."""

    equation: Equation
    observed: dict[str, Observed]

    @property
    def gap(self) -> float:
        return self.equation.gap(self.observed)


def reading_change(
    steps: Steps[GapResult],
    previous_inputs: Mapping[str, Snapshot] | None,
    inputs: Mapping[str, Snapshot],
    change: Change,
) -> ReadingChange | None:
    """None without a reading, or if the last run's gap cannot be compared with it.

    As for the sample's gap, the software is changed first, then the config, then the series one after another.
    """
    previous, current, aligned = steps.previous.result, steps.current.result, steps.current.aligned
    gap, then, now = change.gap, previous.reading, current.reading
    if not (gap and now and aligned and (old := steps.previous.shown)):
        return None
    quotes = {"quoted_before": _quoted(previous), "quoted_after": _quoted(current)}
    if not (previous.latest or current.latest or gap.last_shown):
        return ReadingChange(**dict(gap), **quotes)
    if previous_inputs is None:
        return None

    before = then.gap.value if then else old.gap.value
    with_software = _on_old_data(steps.new_software, steps, previous_inputs, inputs)
    is_same_step = steps.new_config is steps.new_software
    with_config = with_software if is_same_step else _on_old_data(steps.new_config, steps, previous_inputs, inputs)
    base = with_config or _on_old_data(steps.previous, steps, previous_inputs, inputs)
    if base is None:
        return None
    observed = _observed(current, base.equation.shown.beta, inputs, aligned, is_latest=now.is_latest)
    # The trend and the seasons of the old equation count periods from the old sample's last.
    added = int((aligned.table.index > base.equation.aligned.table.index[-1]).sum())
    observed = {key: replace(series, ahead=series.ahead + added) for key, series in observed.items()}
    if (effects := _effects(base, observed)) is None:
        return None

    revised = [
        key for key in effects if _is_revised(base.observed[key], observed[key], previous_inputs[key], inputs[key])
    ]
    from_software = with_software.gap - before if with_software else None
    from_trend = _trend(base.equation, observed) - _trend(base.equation, base.observed)
    from_terms = base.equation.gap(observed) - base.gap - sum(effects.values())
    parts = {
        "before": before,
        "after": now.gap.value,
        "before_period": then.period if then else previous.last_period,
        "after_period": now.period,
        "last_shown": None,
        "from_series": dict.fromkeys(gap_series(current.config), 0.0) | effects,
        "from_estimates": now.gap.value - before - sum(effects.values()),
        "from_new_data": {key: effect for key, effect in effects.items() if effect and key not in revised},
        "from_revisions": {key: effects[key] for key in revised},
        "from_known_values": {},
        "from_software": from_software if change.software else 0.0,
        "from_config": with_config.gap - with_software.gap if with_config and with_software else None,
        "from_trend": from_trend,
        "from_season": from_terms - from_trend if base.equation.relation.seasonal else 0.0,
    }
    return ReadingChange(**dict(gap) | parts, **quotes, involves_latest=bool(previous.latest or current.latest))


def follow_reading(previous: GapResult, result: GapResult) -> tuple[ReadingChange | None, ReadingChange | None]:
    """The move since the reading that was last news: first if it is news now, and second if it is not yet.

    It is news once it is large, and whenever its own sample changes or an edit changes the estimates, as those are
    told in any case. What other members' data do to a common slope must add up like any small move.
    """
    tonight, shown = result.change.reading, result.shown
    if not (tonight and shown):
        return None, previous.untold_move if previous.input_hash == result.input_hash else None
    move = _joined(previous.untold_move, tonight) if previous.untold_move else tonight
    is_large = abs(move.after - move.before) >= LEAST_NEWS * shown.deviation
    from_terms = tonight.from_trend + tonight.from_season
    has_new_estimates = abs(tonight.from_estimates - from_terms) > ROUNDING * shown.deviation
    if is_large or result.change.has_data_causes or (has_new_estimates and result.change.causes):
        return move, None
    return None, move if move.involves_latest or has_new_estimates or previous.untold_move else None


def _joined(earlier: ReadingChange, later: ReadingChange) -> ReadingChange:
    """Two moves as one. The earlier was no news, so it has no parts of the software or the config."""

    def summed(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
        return {key: first.get(key, 0.0) + second.get(key, 0.0) for key in {**first, **second}}

    from_series = summed(earlier.from_series, later.from_series)
    return later.model_copy(
        update={
            "before": earlier.before,
            "before_period": earlier.before_period,
            "quoted_before": earlier.quoted_before,
            "involves_latest": earlier.involves_latest or later.involves_latest,
            "from_series": from_series,
            "from_estimates": later.after - earlier.before - sum(from_series.values()),
            "from_new_data": summed(earlier.from_new_data, later.from_new_data),
            "from_revisions": summed(earlier.from_revisions, later.from_revisions),
            "from_trend": earlier.from_trend + later.from_trend,
            "from_season": earlier.from_season + later.from_season,
        }
    )


def _quoted(result: GapResult) -> Quoted | None:
    if not (reading := result.reading):
        return None
    return Quoted(series=reading.fair_value.series, actual=reading.actual, level=reading.level)


def _on_old_data(
    step: Step[GapResult] | None,
    steps: Steps[GapResult],
    inputs: Mapping[str, Snapshot],
    todays_inputs: Mapping[str, Snapshot],
) -> Valued | None:
    """A step's equation at the last run's values, if its gap is the same gap as today's."""
    if not (step and step.shown and step.shows_gap_of(steps.current)):
        return None
    if step.shown.badly_scaled:
        return None
    previous, relation = steps.previous.result, step.result.config
    has_same_series = all(inputs[key].hash == data.hash for key, data in todays_inputs.items())
    aligned = steps.current.aligned if has_same_series and relation.shape == steps.current.result.config.shape else None
    try:
        aligned = aligned or transform(relation, inputs, previous.cut_at or date.max)
    except SampleError:
        return None
    equation = Equation(relation, step.shown, step.result.trend, aligned)
    # The last run's reading is known. Another step has a latest one wherever the newest values give one.
    choices = [False] if _has_ended(step.result) else [True, False]
    for is_latest in [bool(previous.latest)] if step is steps.previous else choices:
        observed = _observed(step.result, step.shown.beta, inputs, aligned, is_latest=is_latest, day=previous.cut_at)
        if isfinite(equation.gap(observed)):
            return Valued(equation, observed)
    return None


def _has_ended(result: GapResult) -> bool:
    """A member whose sample ends long before its group's gets no latest reading."""
    return isinstance(result, MemberResult) and bool(result.analysis and result.analysis.has_ended(result.member))


def _observed(
    result: GapResult,
    weights: Mapping[str, float],
    inputs: Mapping[str, Snapshot],
    aligned: Aligned,
    *,
    is_latest: bool,
    day: date | None = None,
) -> dict[str, Observed]:
    """Each series' newest values, or else those of the sample's last period, as an `end` there would give them."""
    relation = result.config if is_latest else result.config.model_copy(update={"end": result.last_period})
    return newest(relation, weights, inputs, aligned, day or date.max)


def _effects(base: Valued, observed: Mapping[str, Observed]) -> dict[str, float] | None:
    """What each series' new values do to the gap, when the series change one after another.

    A series waits while it would leave a variable undefined. None if no order avoids that.
    """

    def level(blend: Mapping[str, Observed]) -> float:
        return combination(base.equation.relation, base.equation.shown.beta, values_of(blend)).item()

    state, last, effects = base.observed, level(base.observed), {}
    while waiting := [key for key in observed if key not in effects]:
        for key in waiting:
            blend = state | {key: observed[key]}
            if isfinite(reached := level(blend)):
                state, last, effects[key] = blend, reached, reached - last
        if not effects.keys() & waiting:
            return None
    return effects


def _trend(equation: Equation, observed: Mapping[str, Observed]) -> float:
    return equation.trend * max(series.ahead for series in observed.values())


def _is_revised(old: Observed, new: Observed, old_data: Snapshot, data: Snapshot) -> bool:
    """Whether a series has changed without bringing a later observation. So a withdrawal counts."""
    return new.date <= old.date and data.last_date <= old_data.last_date and data.hash != old_data.hash
