"""A relation's variables, its theory and its change since the last run, in plain English."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from functools import partial

from comove.base.formatting import (
    counted,
    format_pvalue,
    is_borderline,
    linear_combination,
    listed,
    verdict_words,
)
from comove.base.periods import period_label
from comove.config.schema import Relation
from comove.records.changes import Cause
from comove.records.estimates import ESTIMATOR_WORDS, estimator_of
from comove.records.reading_words import quoted_move
from comove.records.results import RelationResult
from comove.records.units import capitalised
from comove.reports.equilibrium import is_system

CAUSE_WORDS: dict[Cause, str] = {
    "new_data": "New data",
    "revision": "Revised data",
    "config": "Config edit",
    "software": "New software",
}


def named(result: RelationResult, variables: Iterable[str]) -> str:
    return listed(map(result.config.label, variables))


def heading(relation: Relation, variable: str) -> str:
    """A label takes a capital. A variable's name keeps its case, which tells it from others."""
    return capitalised(relation.labels.get(variable, "")) or variable


def theory_in_words(result: RelationResult) -> str:
    if (vector := result.config.vector) and not result.config.alone:
        return f"{linear_combination(vector)} is stationary"
    return listed(f"the slope on {name} is {value:g}" for name, value in (result.config.coefficients or {}).items())


def dols_note(result: RelationResult) -> str:
    """Why the slopes that are followed from run to run are not those of the gap."""
    if is_system(result) or result.shows_rotation:
        return "These slopes are of one dynamic OLS (DOLS) regression on all the variables, which mixes the relations."
    estimator = estimator_of(result)
    others = f" Those behind the gap are {ESTIMATOR_WORDS[estimator]}, and can differ." if estimator else ""
    return f"These slopes are by dynamic OLS (DOLS).{others}"


def has_changed(result: RelationResult) -> bool:
    """Whether it has news, or else a reading that has moved too little to be news."""
    return has_news(result) or bool(result.change.reading and result.change.reading.has_moved)


def has_news(result: RelationResult) -> bool:
    return bool(result.change.causes or result.change.reading_news) or verdict_changed(result)


def verdict_changed(result: RelationResult) -> bool:
    return result.change.previous_verdict not in (None, result.verdict)


def change_in_words(result: RelationResult) -> str:
    change = result.change
    if change.previous_verdict is None:
        return "This is its first result, so there is nothing to compare it with."
    if not has_changed(result):
        return "Nothing has changed since the last run."
    if not (change.causes or verdict_changed(result)):
        return _reading_alone(result)
    now, verdict = (
        result.verdict_words.lower(),
        "The verdict on all the variables" if is_system(result) else "The verdict",
    )
    if verdict_changed(result):
        before = verdict_words(change.previous_verdict, alone=result.config.alone).lower()
        sentences = [f"{verdict} changed from “{before}” to “{now}”."]
    elif change.pvalue and is_borderline(change.pvalue.after) and not is_borderline(change.pvalue.before):
        plain = verdict_words(result.verdict, alone=result.config.alone).lower()
        sentences = [f"{verdict} is still “{plain}”, but now borderline."]
    else:
        sentences = [f"{verdict} is still “{now}”." if result.analysis else "It still cannot be tested."]
    if change.pvalue and format_pvalue(change.pvalue.before) != format_pvalue(change.pvalue.after):
        sentences.append(
            f"The p-value went from {format_pvalue(change.pvalue.before)} to {format_pvalue(change.pvalue.after)}."
        )
    if change.new_observations:
        longer = result.end if result.end and (not change.previous_end or result.end > change.previous_end) else None
        reach = f", taking the sample to {period_label(longer, result.config.frequency)}" if longer else ""
        sentences.append(f"New data: {_tally(result, change.new_observations, 'observation')}{reach}.")
    withdrawn = change.withdrawn_observations
    if revised := Counter(change.revised_observations) - Counter(withdrawn):
        sentences.append(f"Revisions: {_tally(result, revised, 'value')}.")
    if withdrawn:
        sentences.append(f"Withdrawn: {_tally(result, withdrawn, 'value')}.")
    sentences += [sentence for sentence in _sample_moves(result) if sentence not in (change.news or "")]
    if change.config_keys:
        sentences.append(f"The config changed in {listed(change.config_keys)}.")
    if change.software:
        sentences.append(f"The software changed: {listed(change.software)}. {change.software_reason or ''}".strip())
    return " ".join(sentences)


def _reading_alone(result: RelationResult) -> str:
    """For a run in which only values beyond the sample have changed."""
    unchanged = "The sample is as it was, so the verdict and the estimates are too."
    reading, move, untold = result.reading, result.change.reading, result.untold_move
    if not (reading and move and untold) or is_system(result) or result.shows_rotation:
        return unchanged
    return (
        f"There is no news: {quoted_move(result, reading, move)}, and the gap is within a quarter of a standard "
        f"deviation of that of {untold.before_period}. {unchanged}"
    )


def _sample_moves(result: RelationResult) -> Iterator[str]:
    """A sample is expected to grow at its end with new data; any other move is news."""
    change, label = result.change, partial(period_label, frequency=result.config.frequency)
    if result.start and change.previous_start and result.start != change.previous_start:
        yield f"The sample now starts in {label(result.start)} instead of {label(change.previous_start)}."
    has_grown = change.new_observations and not result.ends_earlier
    if result.end and change.previous_end and result.end != change.previous_end and not has_grown:
        yield f"The sample now ends in {label(result.end)} instead of {label(change.previous_end)}."


def _tally(result: RelationResult, counts: Mapping[str, int], noun: str) -> str:
    return listed(f"{counted(count, noun)} of {result.series_name(key)}" for key, count in counts.items())
