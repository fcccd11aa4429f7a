"""Where the quoted series and its fair value are heading, and what that forecast takes as given."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from comove.base.formatting import listed
from comove.base.periods import period_span, when
from comove.records.groups import MemberResult
from comove.records.results import RelationResult
from comove.records.units import Unit
from comove.reports.equilibrium import is_system, lead_of
from comove.reports.valuation.valued import FAIR_VALUE
from comove.stats.model.results import QuotedForecast, ShownForecast, ValuePaths


def headline_step(result: RelationResult, forecast: ShownForecast) -> int:
    """The position of the period that a sentence quotes. It counts from the last period that is known."""
    return forecast.elapsed + (result.config.horizon or (12 if result.config.frequency == "monthly" else 4)) - 1


def level_noun(result: RelationResult | MemberResult) -> str:
    """One series has no fair value but its own average or trend. A series in a ratio has one."""
    is_of_ratio = result.fair_value and not result.fair_value.of_variable and len(result.config.series_ids) > 1
    if is_of_ratio or not result.config.alone:
        return FAIR_VALUE
    if isinstance(result, MemberResult):
        return "trend" if result.config.trend else "average"
    analysis = result.analysis
    assert analysis
    fitted = analysis.model.relations[0] if analysis.model and lead_of(analysis) else analysis.theory_gap
    if fitted and "(trend)" in fitted.terms:
        return "trend"
    if analysis.found and not analysis.has_undeclared_trend:
        return "long-run level"
    return "estimated level" if analysis.model and not analysis.is_imposed else "average"


def premise(result: RelationResult) -> str:
    """What `impose` or `long_run` assumes, as a clause."""
    if result.config.long_run:
        return "the relation holds" if len(result.config.long_run) == 1 else "the relations hold"
    return "the gap closes" if result.config.alone else "the theory holds"


def is_conditional(result: RelationResult) -> bool:
    """Whether its forecast is of an imposed theory, or of a named relation that is not established."""
    analysis = result.analysis
    assert analysis
    relations = [own for name, own in analysis.long_run.items() if result.part in (None, name)]
    return analysis.is_imposed or not all(own.established for own in relations)


def quoted_with_fair_value(result: RelationResult, forecast: ShownForecast) -> QuotedForecast | None:
    """The paths of the quoted series and its fair value. They belong to one relation, and to no system or rotation."""
    return None if is_system(result) or result.shows_rotation else forecast.quoted


def condition(result: RelationResult, forecast: ShownForecast) -> str:
    """What a heading appends if the forecast rests on an assumption."""
    return f" if {premise(result)}" if forecast.assumed_by and is_conditional(result) else ""


def where_it_is_heading(result: RelationResult, paths: ValuePaths, units: Mapping[str, Unit]) -> str:
    """A clause such as "the yen is at 150 in 2027-02 (90% band 125 to 178), and its fair value at 81"."""
    forecast, reading = result.forecast, result.reading
    assert forecast
    assert reading
    at, is_percent = headline_step(result, forecast), units[reading.fair_value.variable].label.lower() == "percent"
    mean, lower, upper, level = (
        reading.quoted(path[at]) + ("%" if is_percent else "")
        for path in (paths.actual.mean, paths.actual.lower, paths.actual.upper, paths.level.mean)
    )
    band = "" if paths.actual.lower[at] == paths.actual.upper[at] else f" (90% band {lower} to {upper})"
    text = f"{result.quoted_name} is at {mean} {when(forecast.periods[at])}{band}"
    if forecast.quoted and (held := with_others_held(result, forecast.quoted)):
        text = f"{held}, {text}"
    has_fair_value = level_noun(result) == FAIR_VALUE and quoted_with_fair_value(result, forecast)
    return f"{text}, and its fair value at {level}" if has_fair_value else text


def with_others_held(result: RelationResult, quoted: QuotedForecast) -> str | None:
    """A phrase on the other series in the quoted one's variable, which nothing forecasts."""
    if not quoted.held:
        return None
    return f"with {listed(map(result.series_name, quoted.held))} held as {when(str(quoted.held_at))}"


def values_left_out(result: RelationResult, quoted: QuotedForecast) -> Iterator[str]:
    """While a held series lags, the variable is unknown, so the forecast cannot use the quoted series' later values."""
    latest = result.latest
    if latest and quoted.held_at and latest.held.get(quoted.series, latest.date) > period_span(quoted.held_at)[1]:
        yield f"That forecast uses no value of {result.quoted_name} after {quoted.held_at}."


def known_values(result: RelationResult, forecast: ShownForecast) -> Iterator[str]:
    assert result.analysis
    by_last_period = defaultdict(list)
    for name, values in forecast.known.items():
        by_last_period[list(values)[-1]].append(result.config.label(name))
    if by_last_period:
        known = "; ".join(f"{listed(names)} to {period}" for period, names in by_last_period.items())
        yield f"The sample ends {when(result.analysis.end)}, and the forecast takes later values as given: {known}."
