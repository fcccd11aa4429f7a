"""The variables' forecasts and scenarios, in words and units that a person knows."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import groupby

import numpy as np

from comove.base.formatting import counted, listed, number, p_equals
from comove.records.results import RelationResult
from comove.records.units import Unit
from comove.stats.model.results import Model, Path, Scenario
from comove.stats.types import Array

NO_CAUSE = "A scenario shows what has usually come with such a path, not what a policy that set it would cause."
MOST_STRETCHES = 4


def known_scale(unit: Unit, last: float, end: str) -> tuple[str, Callable[[Array], Array]]:
    """A unit's name, and the conversion to it. A logarithm becomes its series' level, or else growth from `last`."""
    if not unit.log_scale:
        return unit.label, lambda values: values
    if unit.of_level:
        return unit.of_level, lambda values: np.exp(np.minimum(values / (unit.log_scale or 1), 700))
    return f"percent change from {end}", lambda values: unit.convert(values - last)


def milestones(horizon: int) -> list[int]:
    """The few steps that stand for a forecast in a short table."""
    return sorted({0, *(round(horizon * share) - 1 for share in (0.5, 1) if horizon * share >= 1)})


def outlook_rows(
    result: RelationResult, model: Model, forecasts: Mapping[str, Path], units: Mapping[str, Unit]
) -> Iterator[tuple[str, ...]]:
    """For each variable: its name, its last value, its forecast at the `milestones` with the band, and their unit."""
    assert result.analysis
    for name, path in forecasts.items():
        last = model.permanent[name][-1] + model.transitory[name][-1]
        label, shown = known_scale(units[name], last, result.analysis.end)
        paths = shown(np.array([path.mean, path.lower, path.upper]))[:, milestones(len(path.mean))].T.tolist()
        cells = (
            number(mean) + (" (assumed)" if lower == upper else f" ({number(lower)} to {number(upper)})")
            for mean, lower, upper in paths
        )
        yield result.config.label(name), number(float(shown(np.array(last)))), *cells, label


def outlook_header(result: RelationResult, model: Model) -> tuple[str, ...]:
    assert result.analysis
    return "Variable", result.analysis.end, *(model.periods[at] for at in milestones(len(model.periods))), "Unit"


def gap_outlook(result: RelationResult, model: Model, units: Mapping[str, Unit]) -> Iterator[str]:
    """Where the first gap is heading, for the opening of a page."""
    ahead = model.relations[0].forecast
    at = (result.config.horizon or (12 if result.config.frequency == "monthly" else 4)) - 1
    paths = (ahead.mean, ahead.lower, ahead.upper)
    amount = partial(
        units[model.relations[0].variable].amount, signed=True, short=True, beside=paths[2][at] - paths[1][at]
    )
    mean, lower, upper = (amount(path[at]) for path in paths)
    yield f"The model expects a gap of {mean} in {model.periods[at]}, with a 90% band from {lower} to {upper}."
    if model.record and not model.record.helps:
        yield f"Lately, though, {'that return' if result.config.alone else 'the relation'} has not helped to forecast."


def scenario_sentences(result: RelationResult, scenario: Scenario, units: Mapping[str, Unit]) -> Iterator[str]:
    model = result.analysis and result.analysis.model
    assert model
    if scenario.pvalue is None:
        yield "All its periods have passed, so it assumes nothing now."
    else:
        assumptions = (
            _assumption(result.config.label(name), assumed, model) for name, assumed in scenario.assumed.items()
        )
        yield f"It assumes {listed(assumptions)}."
        yield _surprise(result, scenario, scenario.pvalue, model)
    for name in dict.fromkeys(passed.variable for passed in scenario.passed):
        passed = [passed for passed in scenario.passed if passed.variable == name]
        miss, label = passed[-1].observed - passed[-1].assumed, result.config.label(name)
        how = (
            f"{units[name].amount(miss)} {'above' if miss > 0 else 'below'} what was assumed" if miss else "as assumed"
        )
        yield (
            f"Data have replaced {counted(len(passed), 'assumed period')} of {label}. "
            f"In {passed[-1].period} it was {number(passed[-1].observed)}, {how}."
        )


def _surprise(result: RelationResult, scenario: Scenario, pvalue: float, model: Model) -> str:
    """A sentence on how surprising a scenario is.

    Many small shocks of one sign surprise the test little, and still lead far from the baseline.
    """
    size = (
        "would not be surprising"
        if pvalue > 0.10
        else "would be unusual"
        if pvalue > 0.01
        else "would be very surprising"
    )
    outside = (
        f"{result.config.label(name)} outside the baseline's 90% band in {period}"
        for at, period in enumerate(model.periods)
        for name, path in scenario.assumed.items()
        if period in path and not model.forecast[name].lower[at] <= path[period] <= model.forecast[name].upper[at]
    )
    text, first = f"The shocks that it takes {size} ({p_equals(pvalue)})", next(outside, None)
    if pvalue <= 0.01:
        return f"{text}, so the sample is a poor guide to it."
    return f"{text}, {'but' if pvalue > 0.10 else 'and'} they take {first}." if first else f"{text}."


def _assumption(label: str, path: Mapping[str, float], model: Model) -> str:
    steps = {period: at for at, period in enumerate(model.periods)}
    runs = groupby(enumerate(path), key=lambda item: (path[item[1]], steps[item[1]] - item[0]))
    stretches = [(value, [period for _, period in run]) for (value, _), run in runs]
    phrases = [
        f"{value:g} " + (f"from {stretch[0]} to {stretch[-1]}" if stretch[1:] else f"in {stretch[0]}")
        for value, stretch in stretches
    ]
    if len(phrases) > MOST_STRETCHES:
        return f"a path for {label}, from {phrases[0]} to {phrases[-1]}"
    return f"that {label} is {listed(phrases)}"
