"""From the evidence to one verdict. docs/groups.md gives the reasons."""

from dataclasses import dataclass

import numpy as np

from comove.stats.groups.evidence import Evidence, two_way
from comove.stats.groups.panel import Panel
from comove.stats.groups.results import SHARED_LEVEL, GroupVerdict, Part, verdict_of
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.types import SIGNIFICANCE, Array

# No model in differences is quite right for a member's variables, and in a mean such errors do not cancel.
ALLOWANCE_WITHOUT_VECTOR = 0.2
# Common slopes leave the gaps a more exact null. But they can be fitted to the shared part, so its test gets this too.
ALLOWANCE_FOR_COMMON_SLOPES = 0.1
# The level at which common slopes must add to a variable's own return. One set for all has little to gain by chance.
COMMON_GAIN_LEVEL = 0.10
# By how much the members' mean τ of one variable may exceed that of the theory's combination.
CLEARER_BY = 0.3


@dataclass(frozen=True)
class Decision:
    """A group's verdict, with the tests behind it.

    `by_itself` is the variable, if any, whose own return would explain a finding.
    """

    verdict: GroupVerdict
    by_itself: str | None
    pooled: Part
    shared: Part
    relative: Part


def decide(panel: Panel, lags: int, evidence: Evidence) -> Decision:
    allowance = of_shared = 0.0
    if panel.has_common_slopes:
        allowance = of_shared = ALLOWANCE_FOR_COMMON_SLOPES
    elif panel.first.estimated:
        allowance = ALLOWANCE_WITHOUT_VECTOR
    pooled, relative = (_part(panel.mean(taus), allowance) for taus in (evidence.pooled, evidence.relative))
    shared = _part(evidence.shared, of_shared)
    verdict = verdict_of(pooled.pvalue, shared.pvalue, relative.pvalue, panel.correlation, panel.votes.sum())
    by_itself = None if verdict == "no_evidence" else _returning_by_itself(panel, lags, evidence)
    return Decision("not_applicable" if by_itself else verdict, by_itself, pooled, shared, relative)


def _part(column: Array, allowance: float = 0) -> Part:
    return Part(stat=-column[0], pvalue=upper_pvalue(column[0] - allowance, column[1:]))


def _returning_by_itself(panel: Panel, lags: int, evidence: Evidence) -> str | None:
    """The variable that returns to its mean by itself, if there is one.

    Such a variable's residual on anything returns too, and its sum with a walk passes for a gap that returns.
    """
    members, pooled = list(panel.members.values()), panel.mean(evidence.pooled)
    names, fixed = panel.first.table.names, panel.first.space[:, 0]
    if panel.first.estimated and np.count_nonzero(fixed) == 1:
        alone = panel.mean(evidence.alone)
        gain = panel.mean(evidence.relative) - alone
        others_add = _part(gain).pvalue <= (COMMON_GAIN_LEVEL if panel.has_common_slopes else SIGNIFICANCE)
        return names[0] if _part(alone).pvalue <= SHARED_LEVEL and not others_add else None
    by_member = [two_way(member.less_terms(member.table.values.T), lags, member.terms) for member in members]
    taus = panel.mean(np.column_stack(by_member))
    clearest = int(np.where(fixed, taus, -np.inf).argmax())
    return names[clearest] if taus[clearest] > pooled[0] + CLEARER_BY else None
