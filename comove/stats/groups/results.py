"""What the analysis of a group returns. Its fields are the keys of the group's JSON."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from comove.base.formatting import format_pvalue, group_verdict_words, number, p_equals
from comove.base.frozen import Frozen
from comove.stats.results import Gap, GapHistory, ShownGap
from comove.stats.types import SIGNIFICANCE
from comove.stats.valuation.results import FairValue, Followed, PooledRecord

GroupVerdict: TypeAlias = Literal["holds", "relative", "no_evidence", "not_applicable"]
GroupTestName: TypeAlias = Literal["pooled", "shared", "relative"]
# For `holds`, the p-value of the shared part and of the gaps from one another. For `relative`, that of the latter.
SHARED_LEVEL, RELATIVE_LEVEL = 0.10, 0.025
# The mean correlation of the changes in two members' gaps, below which what they share is not asked about.
SHARING_LITTLE = 0.1
# A member whose data end more than so many periods before the group's has no gap of today.
RECENT_PERIODS = 4


def shared_level(votes: float) -> float:
    """The level at which the shared part is tested, in a group with so many votes.

    In the mean of a few members their individual parts do not cancel, and the return of those passes for the shared
    part's. Even among many the test rejects about a tenth more often than it should, so it is read a tenth lower.
    """
    return round(0.9 * min(100 * SHARED_LEVEL, votes)) / 100


def verdict_of(pooled: float, shared: float, relative: float, correlation: float, votes: float) -> GroupVerdict:
    """A group's verdict, from three p-values.

    Either part, if it returns, can hide a walk in the other from the pooled test.
    """
    both_parts = shared <= shared_level(votes) and relative <= SHARED_LEVEL
    if pooled <= SIGNIFICANCE and (both_parts or correlation < SHARING_LITTLE):
        return "holds"
    return "relative" if relative <= RELATIVE_LEVEL else "no_evidence"


@dataclass(frozen=True)
class Grounds:
    """Why a group has its verdict: the test that decided it, and the level at which its p-value is read.

    No test decides where a variable returns by itself.
    """

    reason: str
    test: GroupTestName | None = None
    pvalue: float | None = None
    level: float = SIGNIFICANCE

    @property
    def evidence(self) -> str | None:
        """The p-value in words, with what it tests."""
        if self.pvalue is None:
            return None
        if self.test == "pooled":
            return f"pooled {p_equals(self.pvalue)}"
        part = "the shared part" if self.test == "shared" else "the members' differences"
        return f"{p_equals(self.pvalue)} for {part}, read at {100 * self.level:g}%"

    def __str__(self) -> str:
        return f"{self.reason.removesuffix('.')} ({self.evidence})." if self.evidence else self.reason


class MemberGap(Gap):
    """`percentile` and `widest_since` are as a relation's shown gap has them. A result of release 1.2 has neither."""

    percentile: float | None = None
    widest_since: str | None = None


class Member(Frozen):
    """One member's result.

    `history` is its gap in each of the group's periods, and None where it has none. With an `error` it is left out.

    `beta` is the combination behind the gap, and `trend` what each period adds to it. `slopes` are its own by DOLS,
    for the variables that the theory leaves open, even where its gap has the common ones. `vote` is its weight in the
    group's means: 1, unless it shares that with near copies. Its gap is divided by `divisor` before it is set against
    the others, which is 1 unless it is on another scale.
    """

    gap: MemberGap | None = None
    stat: float | None = None
    pvalue: float | None = None
    qvalue: float | None = None
    nobs: int | None = None
    start: str | None = None
    end: str | None = None
    error: str | None = None
    beta: dict[str, float] = {}
    slopes: dict[str, float] = {}
    history: list[float | None] = []
    vote: float | None = None
    divisor: float = 1.0
    trend: float = 0.0
    fair_value: FairValue | None = None
    followed: Followed | None = None
    why_not_followed: str | None = None

    @property
    def weight(self) -> float:
        """A tested member's `vote`. In a result from before there were votes, each had a whole one."""
        return 1 if self.vote is None else self.vote


class Part(Frozen):
    """One of a group's tests. `stat` is a two-way ADF τ, or the members' mean of it."""

    stat: float
    pvalue: float


class Shared(Part):
    """The test of the part that the gaps share.

    `correlation` is the mean one between the changes of two members' gaps.
    """

    correlation: float
    history: list[float]


class MeanSlope(Frozen):
    """The common slope or the mean of the members' own, with its 95% interval."""

    mean: float
    interval: tuple[float, float]


class Textbook(Frozen):
    """Im, Pesaran and Shin's t-bar and Pesaran's CIPS, on the `nobs` periods that all members have."""

    mean_adf: float | None = None
    cips: float | None = None
    nobs: int = 0


class GroupAnalysis(Frozen):
    """Gaps are in the units of `variable`. The half-life is in periods, and None without a finding or a return.

    `near_copies` lists the sets of members whose gaps move almost as one. `returns_by_itself` is the variable that
    makes the verdict `not_applicable`. `pvalue` is the pooled test's, and `grounds` has the one that decided.

    If it `has_common_slopes`, they are from DOLS with `dols_lags` leads and lags, and `equal_slopes_pvalue` tests
    whether the members' own are equal.
    """

    verdict: GroupVerdict
    pvalue: float
    stat: float
    shared: Shared
    relative: Part
    half_life: float | None
    half_life_interval: tuple[float | None, float | None] | None
    members: dict[str, Member]
    slopes: dict[str, MeanSlope]
    textbook: Textbook
    near_copies: list[list[str]]
    returns_by_itself: str | None
    caveats: list[str]
    variables: list[str]
    variable: str
    periods: list[str]
    lags: int
    replicates: int
    seed: int
    has_common_slopes: bool = False
    dols_lags: int | None = None
    equal_slopes_pvalue: float | None = None
    followed: PooledRecord | None = None
    why_not_followed: str | None = None

    @property
    def tested(self) -> dict[str, Member]:
        return {name: member for name, member in self.members.items() if not member.error}

    @property
    def gaps(self) -> dict[str, GapHistory]:
        """Each tested member's gap over its sample, in the form that a relation's has."""
        return {name: self.gap_of(name) for name, member in self.members.items() if member.gap}

    def gap_of(self, name: str) -> GapHistory:
        """A tested member's gap over its sample."""
        member = self.members[name]
        assert member.gap
        history = [value for value in member.history if value is not None]
        return GapHistory("model" if member.slopes else "theory", self.variable, member.beta, member.gap, history)

    def shown_gap_of(self, name: str) -> ShownGap:
        """A tested member's last gap, in the form that a relation's has."""
        member = self.members[name]
        assert member.gap
        return ShownGap(**dict(member.gap), kind="model" if member.slopes else "theory")

    def has_ended(self, name: str) -> bool:
        """Whether a tested member's sample ends well before the group's."""
        return self.members[name].end not in self.periods[-RECENT_PERIODS - 1 :]

    @property
    def votes(self) -> float:
        """The number of members, with near copies counted as one."""
        return sum(member.weight for member in self.tested.values())

    @property
    def grounds(self) -> Grounds:
        """The test that decided the verdict, and the reason."""
        pooled, shared, relative = self.pvalue, self.shared.pvalue, self.relative.pvalue
        level = shared_level(self.votes)
        if self.returns_by_itself:
            return Grounds(f"The variable {self.returns_by_itself} looks stationary by itself.")
        if self.verdict == "holds":
            if self.shared.correlation < SHARING_LITTLE:
                return Grounds("The gaps pass the test, and the members share little.", "pooled", pooled)
            return Grounds("The gaps pass the test, as do their shared part and their differences.", "pooled", pooled)
        if self.verdict == "relative":
            doubt = "The shared part is" if shared > level else "The gaps as a whole are"
            reason = f"{doubt} not shown to return, but some members are tied to one another."
            return Grounds(reason, "relative", relative, RELATIVE_LEVEL)
        if pooled > SIGNIFICANCE:
            return Grounds("Neither the gaps nor the members' differences are shown to return.", "pooled", pooled)
        if relative > SHARED_LEVEL:
            reason = "The pooled test passes, but the members may drift apart."
            return Grounds(reason, "relative", relative, SHARED_LEVEL)
        return Grounds("The pooled test passes, but the members may wander together.", "shared", shared, level)

    @property
    def borderline(self) -> bool:
        """Whether p-values half or twice as large would give another verdict."""
        pooled, shared, relative = self.pvalue, self.shared.pvalue, self.relative.pvalue
        group = self.shared.correlation, self.votes
        verdicts = {verdict_of(by * pooled, by * shared, by * relative, *group) for by in (0.5, 2)}
        return len(verdicts) > 1 and self.verdict != "not_applicable"

    def __str__(self) -> str:
        pooled, shared, relative = (format_pvalue(part.pvalue) for part in (self, self.shared, self.relative))
        lines = [
            f"Verdict:   {group_verdict_words(self.verdict, self.borderline)}",
            f"Reason:    {self.grounds}",
            f"p-values:  pooled {pooled}, shared {shared}, relative {relative}",
            f"Sample:    {len(self.tested)} members, {self.periods[0]} to {self.periods[-1]}",
        ]
        if self.half_life and self.half_life_interval:
            shortest, longest = (number(end, 2) if end else "no end" for end in self.half_life_interval)
            lines.append(f"Half-life: {number(self.half_life, 2)} periods ({shortest} to {longest})")
        kind = "common" if self.has_common_slopes else "the members' mean"
        for name, slope in self.slopes.items():
            lower, upper = map(number, slope.interval)
            lines.append(f"Slope:     {number(slope.mean)} on {name} ({kind}; {lower} to {upper})")
        return "\n".join([*lines, *(f"Caveat: {caveat}" for caveat in self.caveats)])
