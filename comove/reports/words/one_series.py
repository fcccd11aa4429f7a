"""Whether one series is stationary, and how to use it."""

from collections.abc import Iterator

from comove.base.formatting import is_borderline
from comove.records.results import RelationResult
from comove.reports.words.evidence import evidence, reach
from comove.reports.words.narrative import named
from comove.stats.summary import Analysis


def stationarity(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    yield from _verdict(result, analysis)
    if analysis.advice:
        yield analysis.advice


def _verdict(result: RelationResult, analysis: Analysis) -> Iterator[str]:
    label, (roots,) = named(result, analysis.variables), analysis.unit_roots.values()
    if analysis.pvalue is None:
        yield f"There is no verdict: {label} looks I(2), since ADF does not reject a unit root even in its changes."
        return
    level, pvalue = "trend" if result.config.trend else "mean", evidence(analysis.pvalue)
    if result.config.shifts_after:
        level += ", apart from the declared shift"
    trends = analysis.has_undeclared_trend
    if not analysis.found:
        yield f"There is no evidence that {label} returns to {'a fixed' if trends else 'its'} {level} ({pvalue})."
        if not trends:
            yield reach(result, analysis)
    elif trends:
        course = "moves only one way" if roots.shape == "monotone" else "trends over the sample"
        yield f"The test rejects a unit root ({pvalue}), but {label} {course}, so its average is no level to return to."
    else:
        is_disputed = roots.order == "I(1)" and not result.config.shifts_after
        answer = "Probably" if is_disputed or is_borderline(analysis.pvalue) else "Yes"
        yield f"{answer}: {label} returns to its {level} ({pvalue})."
