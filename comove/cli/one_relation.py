"""What `comove test` prints of its relation: the verdict, what opens its page, and its forecasts."""

from collections.abc import Iterator, Mapping, Sequence

from comove.base.formatting import listed, shell_word
from comove.cli.console import verdict_with_pvalue
from comove.cli.printing import print_table, say, say_wrapped
from comove.records.long_run_offers import keys_to_replace, long_run_offers
from comove.records.results import RelationResult, SeriesState
from comove.records.units import Unit, variable_units
from comove.reports.words import opening, outlook
from comove.reports.words.quoted_path import known_values
from comove.stats.summary import model_equation


def print_relation(result: RelationResult, series: Sequence[SeriesState]) -> None:
    """A system's own answers come first, and then those of each named relation."""
    analysis, units = result.analysis, variable_units(result.config, {state.id: state for state in series})
    assert analysis
    scope = " among all the variables" if analysis.long_run else ""
    say(f"{verdict_with_pvalue(result)}{scope}; {analysis.start} to {analysis.end}")
    paragraphs = [
        *_answers(result, units, series),
        *(text for name in analysis.long_run for text in _named_relation(result.named(name), units, series)),
        *opening.disagreements(result),
        *(f"- {caveat}" for caveat in opening.weighed_caveats(result, series)[0]),
    ]
    for text in paragraphs:
        say_wrapped(text)
    _print_forecasts(result, units, paragraphs)
    _print_offers(result)


def _answers(result: RelationResult, units: Mapping[str, Unit], series: Sequence[SeriesState]) -> Iterator[str]:
    for question, answer in opening.answers(result, units, series).items():
        yield f"{question} {answer}"
    if slopes := opening.slopes_in_words(result, units):
        yield slopes


def _named_relation(part: RelationResult, units: Mapping[str, Unit], series: Sequence[SeriesState]) -> Iterator[str]:
    model = part.analysis and part.analysis.model
    assert model
    yield f"Relation {part.part}: {model_equation(model.beta[0], model.relations[0])}. {verdict_with_pvalue(part)}."
    yield from _answers(part, units, series)


def _print_forecasts(result: RelationResult, units: Mapping[str, Unit], already_said: Sequence[str]) -> None:
    model, forecast = result.analysis and result.analysis.model, result.forecast
    if not (model and forecast):
        return
    header = outlook.outlook_header(result, forecast)
    if not forecast.withheld:
        say(f"\n{outlook.outlook_title(result, forecast)}:")
        print_table(header, outlook.outlook_rows(result, forecast, units))
        say_wrapped(*known_values(result, forecast), *outlook.record_sentences(result, model))
    elif not any(forecast.withheld in text for text in already_said):
        say_wrapped(forecast.withheld)
    for name in forecast.scenarios:
        doubts = [] if outlook.fixes_only_drivers(result, name) else [outlook.NO_CAUSE]
        say_wrapped("Scenario:", *outlook.scenario_sentences(result, name, units), *doubts)
        if not forecast.withheld:
            print_table(header, outlook.outlook_rows(result, forecast, units, name))


def _print_offers(result: RelationResult) -> None:
    """For several relations without names, the flags that would name them."""
    if not (offers := long_run_offers(result)):
        return
    replaced = [f"--{key}" for key in keys_to_replace(result)]
    instead = f", in place of {listed(replaced)}" if replaced else ""
    say_wrapped(f"To give each relation its own verdict and fair value, name them with --long-run{instead}.")
    for offer in offers:
        say_wrapped(offer.introduction)
        say("    " + " ".join(f"--long-run {shell_word(f'{name}: {text}')}" for name, text in offer.equations.items()))
