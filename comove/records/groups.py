"""The record of a group in one run."""

from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any, Literal, Self

from comove.base.formatting import group_verdict_words, sentences_of
from comove.base.frozen import Frozen
from comove.base.periods import Frequency, RelationFrequency
from comove.config.groups import Group
from comove.records.changes import Cause, Change, Estimates, EstimatesMoved, GapMove, ReadingChange
from comove.records.notices import fallback_caveats, said_once
from comove.records.results import Check, GapResult
from comove.records.valuation import Latest
from comove.stats.groups.results import Grounds, GroupAnalysis, GroupTestName, GroupVerdict, Member
from comove.stats.results import GapHistory, ShownGap
from comove.stats.valuation.results import FairValue


class MemberSample(Frozen):
    """A member's aligned table, or the `error` for which it has none. The other fields are as in a `GapResult`."""

    data_hash: str | None = None
    start: date | None = None
    end: date | None = None
    first_day: date | None = None
    last_day: date | None = None
    cut_at: date | None = None
    error: str | None = None
    notes: list[str] = []


class MemberValue(Frozen):
    """What a run adds to a tested member. `caveats` are about its fair value, and the rest is as in a `GapResult`.

    `path` has the quoted series by periods after the reading, if its gap closed at the group's speed and fair value
    stayed where it is. That is an illustration, and no forecast.
    """

    fair_value: FairValue | None = None
    latest: Latest | None = None
    path: dict[int, float] = {}
    caveats: list[str] = []
    noted_estimates: Estimates | None = None
    untold_move: ReadingChange | None = None
    change: Change = Change()


class MemberResult(GapResult):
    """A member as a result of its own, so that all which is said of a relation's gap can be said of it.

    Its `name` is the group's, and its `config` its own relation. `analysis` is the group's, unless it was left out.
    """

    member: str
    group_title: str
    analysis: GroupAnalysis | None = None
    path: dict[int, float] = {}
    caveats: list[str] = []

    @property
    def key(self) -> str:
        return f"{self.name}.{self.member}"

    @property
    def title(self) -> str:
        return f"{self.group_title}: {self.member}"

    @property
    def estimates(self) -> Member | None:
        """Its own part of the group's analysis."""
        return self.analysis.members[self.member] if self.analysis else None

    @property
    def shown(self) -> GapHistory | None:
        return self.analysis.gap_of(self.member) if self.analysis else None

    @property
    def shown_gap(self) -> ShownGap | None:
        return self.analysis.shown_gap_of(self.member) if self.analysis else None

    @property
    def trend(self) -> float:
        return self.estimates.trend if self.estimates else 0.0

    @property
    def last_period(self) -> str | None:
        return self.estimates.end if self.estimates else None


class GroupChange(Frozen):
    """The difference from a group's previous result.

    `new_periods` and `revised_periods` count the rows of each member's table. `gaps` has the moves of the samples'
    last gaps, and `estimates` any large move of the common slopes.
    """

    causes: list[Cause] = []
    previous_verdict: GroupVerdict | Literal["failed"] | None = None
    previous_pvalue: float | None = None
    renamed_from: str | None = None
    new_periods: dict[str, int] = {}
    revised_periods: dict[str, int] = {}
    gaps: dict[str, GapMove] = {}
    joined: list[str] = []
    left: list[str] = []
    config_keys: list[str] = []
    software: list[str] = []
    software_reason: str | None = None
    estimates: EstimatesMoved | None = None
    news: str | None = None


class GroupResult(Frozen):
    """A group's result in one run.

    `input_hash` covers its series, its config and the software: while it stays, nothing is aligned again.
    `noted_estimates` are the common slopes from which a large move is measured. In the warehouse's row, and
    only there, `values_hash` stands for the `values`.
    """

    name: str
    config: Group
    error: str | None = None
    samples: dict[str, MemberSample] = {}
    values: dict[str, MemberValue] = {}
    values_hash: str | None = None
    fallback: dict[str, str] = {}
    warnings: list[str] = []
    checks: list[Check] = []
    noted_estimates: Estimates | None = None
    change: GroupChange = GroupChange()
    series_hashes: dict[str, str] = {}
    series_frequencies: dict[str, Frequency] = {}
    series_titles: dict[str, str | None] = {}
    source_keys: dict[str, str | None] = {}
    input_hash: str
    analysis_hash: str | None = None
    versions: dict[str, str]
    analysis: GroupAnalysis | None = None

    @property
    def key(self) -> str:
        return self.name

    @property
    def title(self) -> str:
        return self.config.title or self.name

    @property
    def verdict(self) -> GroupVerdict | Literal["failed"]:
        return self.analysis.verdict if self.analysis else "failed"

    @property
    def pvalue(self) -> float | None:
        """The pooled test's, which need not be the one that decided the verdict."""
        return self.analysis.pvalue if self.analysis else None

    @property
    def grounds(self) -> Grounds | None:
        return self.analysis.grounds if self.analysis else None

    @property
    def deciding_pvalue(self) -> float | None:
        return self.grounds.pvalue if self.grounds else None

    @property
    def grounds_json(self) -> dict[str, Any]:
        test, reason = (self.grounds.test, str(self.grounds)) if self.grounds else (None, None)
        return {"decided_by": test, "deciding_pvalue": self.deciding_pvalue, "reason": reason}

    @property
    def borderline(self) -> bool:
        return bool(self.analysis and self.analysis.borderline)

    @property
    def short_words(self) -> str:
        return group_verdict_words(self.verdict)

    @property
    def verdict_words(self) -> str:
        return group_verdict_words(self.verdict, self.borderline)

    @property
    def verdict_changed(self) -> bool:
        return self.change.previous_verdict not in (None, self.verdict)

    @property
    def members(self) -> dict[str, Member]:
        """All the members that the config names, in its order."""
        tested = self.analysis.members if self.analysis else {}
        return {name: tested.get(name) or Member(error=sample.error) for name, sample in self.samples.items()}

    def member(self, name: str) -> MemberResult:
        """One of the config's members as a result of its own. That of an earlier release has no fair value."""
        relation, sample = self.config.relations[name], self.samples.get(name, MemberSample())
        tested = self.analysis.members.get(name) if self.analysis else None
        error = sample.error or (tested and tested.error) or self.error
        ids = [key for key in relation.series_ids if key in self.series_hashes]
        return MemberResult(
            **sample.model_dump(exclude={"error", "notes"}),
            **dict(self.values.get(name, MemberValue())),
            name=self.name,
            member=name,
            group_title=self.title,
            config=relation,
            error=error,
            nobs=tested and tested.nobs,
            series_hashes={key: self.series_hashes[key] for key in ids},
            series_frequencies={key: self.series_frequencies[key] for key in ids if key in self.series_frequencies},
            series_titles={key: self.series_titles.get(key) for key in ids},
            input_hash=self.input_hash,
            versions=self.versions,
            analysis=None if error else self.analysis,
        )

    @property
    def tested_members(self) -> list[MemberResult]:
        """The members that have a gap, in the config's order."""
        return [self.member(name) for name in self.analysis.tested] if self.analysis else []

    @property
    def left_out(self) -> dict[str, str]:
        return {name: member.error for name, member in self.members.items() if member.error}

    @property
    def left_out_words(self) -> list[str]:
        return said_once((name, f"{name} is left out. {error}") for name, error in self.left_out.items())

    @property
    def lost_members(self) -> dict[str, str]:
        """The members that are left out of a group which was still tested. Each is a problem of the run."""
        return {} if self.error else self.left_out

    def member_problems(self, series_problems: Iterable[str]) -> list[str]:
        """The lost members in words, without those that were lost only for a series' problem, which is said already."""
        said = " ".join(series_problems)
        return said_once(
            (name, f"Group {self.name} was tested without {name}. {error}")
            for name, error in self.lost_members.items()
            if not all(sentence in said for sentence in sentences_of(error))
        )

    @property
    def caveats(self) -> list[str]:
        return [
            *self.left_out_words,
            *fallback_caveats(self.fallback),
            *(self.analysis.caveats if self.analysis else ()),
        ]

    @property
    def start(self) -> date | None:
        return min((sample.start for sample in self._kept if sample.start), default=None)

    @property
    def end(self) -> date | None:
        return max((sample.end for sample in self._kept if sample.end), default=None)

    @property
    def _kept(self) -> list[MemberSample]:
        left_out = self.left_out
        return [sample for name, sample in self.samples.items() if name not in left_out]

    def as_json(self) -> dict[str, Any]:
        """The group's JSON: flat, and with the same keys whether or not the group failed.

        Dates are ISO, as a relation's are.
        """
        analysis = self.analysis.model_dump(mode="json") if self.analysis else dict.fromkeys(GroupAnalysis.model_fields)
        members = {
            name: member.model_dump(mode="json")
            | self.samples[name].model_dump(mode="json", include={"start", "end", "notes"})
            | self.values.get(name, MemberValue()).model_dump(mode="json", exclude={"noted_estimates", "untold_move"})
            for name, member in self.members.items()
        }
        derived = {"verdict": self.verdict, "borderline": self.borderline, "members": members, "caveats": self.caveats}
        derived |= self.grounds_json
        span = {key: day and day.isoformat() for key, day in (("start", self.start), ("end", self.end))}
        internal = {"name", "samples", "values", "checks", "input_hash", "analysis_hash", "analysis"}
        internal |= {"series_frequencies", "series_titles", "source_keys", "noted_estimates", "values_hash"}
        return {"title": self.title, **analysis, **derived, **span, **self.model_dump(mode="json", exclude=internal)}


class GroupHeadline(Frozen):
    """The few numbers of a group that are followed over time, under the keys of a relation's `Headline`.

    `pvalue` is the pooled test's. `coef` holds the common slopes, or else the members' mean ones. `nobs` counts the
    periods that any member has, and `members` those that were tested. A group has no one `gap`: `gaps` has each
    member's, in its own last period. The half-life counts periods of the `frequency` that the group had then.
    """

    verdict: GroupVerdict | Literal["failed"]
    pvalue: float | None = None
    coef: dict[str, float] = {}
    nobs: int | None = None
    end: date | None = None
    gap: None = None
    borderline: bool = False
    decided_by: GroupTestName | None = None
    deciding_pvalue: float | None = None
    has_common_slopes: bool = False
    half_life: float | None = None
    frequency: RelationFrequency | None = None
    members: int | None = None
    gaps: dict[str, float] = {}

    @classmethod
    def of(cls, analysis: GroupAnalysis, frequency: RelationFrequency, ends: Mapping[str, date]) -> Self:
        """`ends` has the date of the last row in each member's table."""
        return cls(
            verdict=analysis.verdict,
            pvalue=analysis.pvalue,
            coef={name: slope.mean for name, slope in analysis.slopes.items()},
            nobs=len(analysis.periods),
            end=max(ends[name] for name in analysis.tested),
            borderline=analysis.borderline,
            decided_by=analysis.grounds.test,
            deciding_pvalue=analysis.grounds.pvalue,
            has_common_slopes=analysis.has_common_slopes,
            half_life=analysis.half_life,
            frequency=frequency,
            members=len(analysis.tested),
            gaps={name: member.gap.value for name, member in analysis.members.items() if member.gap},
        )

    @property
    def verdict_words(self) -> str:
        return group_verdict_words(self.verdict, self.borderline)


class PastGroupResult(GroupHeadline):
    run: int
    started_at: datetime
    causes: list[Cause]
