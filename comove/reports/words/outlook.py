"""The variables' forecasts and scenarios, in words and units that a person knows."""

from collections.abc import Callable, Container, Iterator, Mapping
from functools import partial
from itertools import groupby
from math import isclose

import numpy as np

from comove.base.formatting import counted, listed, number, p_equals
from comove.base.periods import PERIOD_NOUNS, when
from comove.records.results import RelationResult
from comove.records.units import Unit
from comove.reports.tables import Banded, Row, figure
from comove.reports.words.narrative import named
from comove.reports.words.quoted_path import (
    condition,
    headline_step,
    is_conditional,
    level_noun,
    premise,
    quoted_with_fair_value,
    values_left_out,
    where_it_is_heading,
    with_others_held,
)
from comove.stats.model.results import CLEARLY_SMALLER, Model, Passed, Path, Record, Scenario, ShownForecast
from comove.stats.types import Array

NO_CAUSE = "A scenario shows what has usually come with such a path, not what a policy that set it would cause."
MOST_STRETCHES = 4
WITHHELD = Banded("withheld", None, None, None)
NO_RECORD = "The sample is too short for a record out of sample, so it is not known whether the model helps."


def known_scale(unit: Unit, last: float, end: str) -> tuple[str, Callable[[Array], Array]]:
    """A unit's name, and the conversion to it. A logarithm becomes its series' level, or else growth from `last`."""
    if not unit.log_scale:
        return unit.label, lambda values: values
    if unit.of_level:
        return unit.of_level, lambda values: np.exp(np.minimum(values / (unit.log_scale or 1), 700))
    return f"percent change from {end}", lambda values: unit.convert(values - last)


def milestones(forecast: ShownForecast) -> list[int]:
    """The few steps that stand for a forecast in a short table. None of them has elapsed."""
    horizon = forecast.horizon
    steps = sorted({0, *(round(horizon * share) - 1 for share in (0.5, 1) if horizon * share >= 1)})
    return [forecast.elapsed + step for step in steps]


def last_value(model: Model, name: str) -> float:
    return model.permanent[name][-1] + model.transitory[name][-1]


def outlook_rows(
    result: RelationResult, forecast: ShownForecast, units: Mapping[str, Unit], scenario: str | None = None
) -> Iterator[Row]:
    """For each variable: its name, its last value, its forecast at the `milestones` with the band, and their unit.

    Then the same for the quoted series, unless a variable's row shows it, and for its fair value.
    """
    assert result.analysis
    assert result.analysis.model
    chosen, quoted = forecast.scenarios[scenario] if scenario else None, quoted_with_fair_value(result, forecast)
    fair_value, unit_of_quote = result.fair_value if quoted else None, None

    def cells(
        path: Path, shown: Callable[[Array], Array] = np.asarray, assumed: Container[str] = ()
    ) -> Iterator[Banded]:
        for at in milestones(forecast):
            mean, lower, upper = shown(np.array([path.mean[at], path.lower[at], path.upper[at]])).tolist()
            band = "assumed" if forecast.periods[at] in assumed else f"{number(lower)} to {number(upper)}"
            yield WITHHELD if forecast.withheld else Banded(f"{number(mean)} ({band})", mean, lower, upper)

    for name, path in (chosen or forecast).forecast.items():
        last = last_value(result.analysis.model, name)
        label, shown = known_scale(units[name], last, result.analysis.end)
        today, assumed = float(shown(np.array(last))), chosen.assumed.get(name, {}) if chosen else {}
        if fair_value and name == fair_value.variable and isclose(today, fair_value.actual, rel_tol=1e-6):
            unit_of_quote = label
        yield result.config.label(name), figure(today, 3), *cells(path, shown, assumed), label
    if not (quoted and fair_value):
        return
    paths, name = quoted.scenarios[scenario] if scenario else quoted, result.quoted_name
    if unit_of_quote is None:
        name, unit_of_quote = quoted.series, with_others_held(result, quoted) or f"level of {quoted.series}"
        assumed = chosen.assumed.get(fair_value.variable, {}) if chosen else {}
        yield name, figure(fair_value.actual, 3), *cells(paths.actual, assumed=assumed), unit_of_quote
    levels = cells(paths.level)
    if result.config.alone and not forecast.withheld:  # its average or trend is no forecast, and has no band
        levels = (Banded(number(mean := paths.level.mean[at]), mean, None, None) for at in milestones(forecast))
    yield f"{level_noun(result)} of {name}", figure(fair_value.level, 3), *levels, unit_of_quote


def outlook_header(result: RelationResult, forecast: ShownForecast) -> tuple[str, ...]:
    assert result.analysis
    return "Variable", result.analysis.end, *(forecast.periods[at] for at in milestones(forecast)), "Unit"


def outlook_title(result: RelationResult, forecast: ShownForecast) -> str:
    return f"Forecasts{condition(result, forecast)}, with 90% bands"


def gap_outlook(result: RelationResult, model: Model, units: Mapping[str, Unit]) -> Iterator[str]:
    """Where the quoted series and the first gap are heading, for the opening of a page."""
    forecast, is_imposed = result.forecast, model.assumed_by == "impose"
    assert forecast
    if forecast.withheld:
        yield forecast.withheld
        return
    ahead, at = forecast.gaps[0], headline_step(result, forecast)
    paths = (ahead.mean, ahead.lower, ahead.upper)
    amount = partial(
        units[model.relations[0].variable].amount, signed=True, short=True, beside=paths[2][at] - paths[1][at]
    )
    mean, lower, upper = (amount(path[at]) for path in paths)
    if is_imposed and forecast.quoted:
        yield f"If {premise(result)}, {where_it_is_heading(result, forecast.quoted, units)}."
    else:
        expects = f"If {premise(result)}, the model expects" if is_conditional(result) else "The model expects"
        yield f"{expects} a gap of {mean} {when(forecast.periods[at])}, with a 90% band from {lower} to {upper}."
        if forecast.quoted:
            yield f"On that path, {where_it_is_heading(result, forecast.quoted, units)}."
    if forecast.quoted:
        yield from values_left_out(result, forecast.quoted)
    if is_imposed:
        yield _record_of_the_assumption(model.record)
    elif model.record and model.rank == 1 and not _has_helped(model.record):
        yield f"Lately, though, {'that return' if result.config.alone else 'the relation'} has not helped to forecast."


def _record_of_the_assumption(record: Record | None) -> str:
    """The errors are set against those of the better rival."""
    if record is None:
        return NO_RECORD
    ratio, rival = max(
        (record.against_random_walk, "a random walk's"), (record.against_differences, "those of the model without it")
    )
    return (
        f"Since {record.start} that assumption has {'' if _has_helped(record) else 'not '}helped to forecast: its "
        f"errors were {_against(ratio)} {rival}."
    )


def record_sentences(result: RelationResult, model: Model) -> Iterator[str]:
    """How the model's forecasts have fared out of sample."""
    if (record := model.record) is None:
        yield NO_RECORD
        return
    period, what = PERIOD_NOUNS[result.config.frequency], "its return" if result.config.alone else "the relation"
    if model.assumed_by == "impose":
        what = "the assumed return" if result.config.alone else "the assumed relation"
    elif model.assumed_by == "long_run" and is_conditional(result):
        what = "the assumed relation"
    what, verb = (f"{what}s", "have") if model.rank > 1 else (what, "has")
    reach = counted(longest := record.horizons[-1], period)
    yield f"{what.capitalize()} {verb} {'' if _has_helped(record) else 'not '}helped to forecast."
    yield (
        f"In forecasts made since {record.start} for {listed([*map(str, record.horizons[:-1]), reach])} ahead, the "
        f"model's errors were {_against(record.against_differences)} those of the same model without {what}, and "
        f"{_against(record.against_random_walk)} a random walk's."
    )
    if not record.held:  # an earlier release stored it
        yield "The record is noisy, and is no test."
        return
    share = np.mean([shares[-1] for shares in record.held.values()])
    whose = "" if result.config.alone else " for the variables"
    if whose and record.gap_held and not model.is_rotation:
        whose += f", and {record.gap_held[-1]:.0%} for the gap{f' of {model.names[0]}' if model.rank > 1 else ''}"
    yield f"At {reach} ahead, the 90% bands held {share:.0%} of the time{whose}."
    spans = counted((record.count - 1) // longest + 1, "separate forecast")
    yield f"The record is noisy, and is no test: at that horizon it has only {spans}."
    if longest < len(model.periods):
        yield f"The sample is too short to tell how forecasts fare {counted(len(model.periods), period)} ahead."


def _has_helped(record: Record) -> bool:
    """Unlike `helps`, this agrees with `_against` in results that earlier releases stored."""
    return max(record.against_differences, record.against_random_walk) <= CLEARLY_SMALLER


def _against(ratio: float) -> str:
    if CLEARLY_SMALLER < ratio < 1 / CLEARLY_SMALLER:
        return "about the same as"
    return f"{abs(ratio - 1):.0%} {'smaller' if ratio < 1 else 'larger'} than"


def fixes_only_drivers(result: RelationResult, key: str) -> bool:
    """Whether that scenario is a pass-through, of which `NO_CAUSE` is not said."""
    assert result.forecast
    assumed = result.forecast.scenarios[key].assumed
    return bool(assumed) and set(assumed) <= set(result.config.exogenous)


def scenario_sentences(result: RelationResult, key: str, units: Mapping[str, Unit]) -> Iterator[str]:
    """`key` is the scenario's name."""
    model, forecast = result.analysis and result.analysis.model, result.forecast
    assert model
    assert forecast
    scenario = forecast.scenarios[key]
    if scenario.pvalue is None:
        yield "All its periods have passed, so it assumes nothing now."
    else:
        assumptions = (_assumption(result, model, name, path, units[name]) for name, path in scenario.assumed.items())
        yield f"It assumes {listed(assumptions)}."
        if fixes_only_drivers(result, key):
            drivers = named(result, scenario.assumed)
            yield f"It fixes drivers alone, so it shows how that path of {drivers} passes through, with no other shock."
        if forecast.withheld:
            yield "What would come with that is withheld, as the forecasts are."
        else:
            yield _surprise(result, scenario, scenario.pvalue, forecast)
            if forecast.quoted:
                then = f"Then, if {premise(result)}," if is_conditional(result) else "Then"
                yield f"{then} {where_it_is_heading(result, forecast.quoted.scenarios[key], units)}."
    for name in dict.fromkeys(passed.variable for passed in scenario.passed):
        passed = [passed for passed in scenario.passed if passed.variable == name]
        yield f"Data have replaced {counted(len(passed), 'assumed period')} of {result.config.label(name)}."
        yield _outcome(result, model, passed[-1], units[name])


def _outcome(result: RelationResult, model: Model, passed: Passed, unit: Unit) -> str:
    miss = passed.observed - passed.assumed
    how = f"{unit.amount(miss)} {'above' if miss > 0 else 'below'} what was assumed" if miss else "as assumed"
    if unit.log_scale and not unit.of_level:  # its chart has no level to quote
        return f"In {passed.period} it was {how}."
    return f"In {passed.period} it was {_quoted(result, model, passed.variable, passed.observed, unit)}, {how}."


def _quoted(result: RelationResult, model: Model, name: str, value: float, unit: Unit) -> str:
    """A variable's value in the units of its chart."""
    assert result.analysis
    last, end = last_value(model, name), result.analysis.end
    if unit.log_scale and not unit.of_level:
        return f"{unit.amount(value - last)} {'above' if value > last else 'below'} its level of {end}"
    text = number(float(known_scale(unit, last, end)[1](np.array(value))), 4)
    return text.rstrip("0").rstrip(".") if "." in text and "e" not in text else text


def _surprise(result: RelationResult, scenario: Scenario, pvalue: float, baseline: ShownForecast) -> str:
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
        f"{result.config.label(name)} outside the baseline's 90% band {when(period)}"
        for at, period in enumerate(baseline.periods)
        for name, path in scenario.assumed.items()
        if period in path and not baseline.forecast[name].lower[at] <= path[period] <= baseline.forecast[name].upper[at]
    )
    text, first = f"The shocks that it takes {size} ({p_equals(pvalue)})", next(outside, None)
    if pvalue <= 0.01:
        return f"{text}, so the sample is a poor guide to it."
    return f"{text}, {'but' if pvalue > 0.10 else 'and'} they take {first}." if first else f"{text}."


def _assumption(result: RelationResult, model: Model, name: str, path: Mapping[str, float], unit: Unit) -> str:
    assert result.forecast
    label = result.config.label(name)
    steps = {period: at for at, period in enumerate(result.forecast.periods)}
    runs = groupby(enumerate(path), key=lambda item: (path[item[1]], steps[item[1]] - item[0]))
    stretches = [(value, [period for _, period in run]) for (value, _), run in runs]
    phrases = [
        _quoted(result, model, name, value, unit)
        + (f" from {stretch[0]} to {stretch[-1]}" if stretch[1:] else f" in {stretch[0]}")
        for value, stretch in stretches
    ]
    if len(phrases) > MOST_STRETCHES:
        return f"a path for {label}, from {phrases[0]} to {phrases[-1]}"
    return f"that {label} is {listed(phrases)}"
