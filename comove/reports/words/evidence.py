"""How much a verdict's p-value shows, for a relation or for one series."""

from comove.base.formatting import is_borderline, p_equals
from comove.records.results import RelationResult
from comove.records.units import duration
from comove.stats.summary import Analysis
from comove.stats.types import SIGNIFICANCE


def evidence(pvalue: float) -> str:
    text = p_equals(pvalue)
    if pvalue > SIGNIFICANCE and text == p_equals(SIGNIFICANCE):
        text += ", just above 5%"
    return text + (", which is borderline" if is_borderline(pvalue) else "")


def reach(result: RelationResult, analysis: Analysis) -> str:
    """What a verdict of no evidence could have missed."""
    if (half_life := analysis.detectable_half_life) and half_life >= 1:
        slow = duration(half_life, result.config)
        return f"That is no proof against: a gap that takes over {slow} to halve could be missed."
    return "That is no proof against: in this sample even a quick return could be missed."
