"""What has changed since the previous run, and the part of each cause."""

from datetime import date
from typing import Literal, TypeAlias

from comove.base.frozen import Frozen
from comove.base.periods import period_span
from comove.stats.results import GapKind
from comove.stats.types import Verdict

Cause: TypeAlias = Literal["new_data", "revision", "config", "software"]
# Where a gap's slopes come from: Johansen's maximum likelihood, a regression in levels, one for all the members of a
# group, or the theory alone.
Estimator: TypeAlias = Literal["maximum_likelihood", "least_squares", "pooled_dols", "theory"]


class Revision(Frozen):
    """One revised value. `new` is None for a withdrawn value."""

    series: str
    period: str
    old: float
    new: float | None
    percent: float | None


class Movement(Frozen):
    """How one number moved. The first three shares add up to `after` minus `before`.

    `from_software` and `from_config` divide `from_other`.
    """

    before: float
    after: float
    from_revision: float | None = None
    from_new_data: float | None = None
    from_other: float | None = None
    from_software: float | None = None
    from_config: float | None = None


class LastShown(Frozen):
    """The gap that the previous run showed, for a period that the sample no longer reaches."""

    period: str
    value: float


class GapMove(Frozen):
    """The last gap of a relation or of a group's member, in the previous run and in this one.

    Going back to an earlier period is no move. So where the sample now ends earlier, `before` is the previous run's gap
    for today's last period, and `last_shown` is the one that it showed.

    `from_software` and `from_config` are their effects on the old data, or None where they could not be told apart.
    """

    before: float
    after: float
    before_period: str | None = None
    after_period: str | None = None
    last_shown: LastShown | None = None
    from_software: float | None = None
    from_config: float | None = None


class GapChange(GapMove):
    """Why the gap of a relation or of a group's member has moved.

    `from_series` and `from_estimates` add up to `after` minus `before`. The others give their detail.

    A series' part is its new data's and its revisions', at the estimates on the old data. `from_estimates` is all the
    rest. Within it lie what a new period brings from series that were known already and from the trend, and the parts
    of the software and the config. `config_keys` are those of the edited keys that can bear on the gap.

    `data_changed_estimator` is true if the data brought a gap of another kind, or with slopes from another estimator.

    `from_series` is empty if the old series are not at hand, as a group's result of release 1.2 has kept none.
    """

    from_series: dict[str, float]
    from_estimates: float
    from_new_data: dict[str, float] = {}
    from_revisions: dict[str, float] = {}
    from_known_values: dict[str, float] = {}
    from_trend: float = 0.0
    config_keys: list[str] = []
    previous_kind: GapKind = "model"
    previous_estimator: Estimator | None = None
    data_changed_estimator: bool = False


class Quoted(Frozen):
    """The quoted `series` in a reading: its `actual` value and its fair `level`."""

    series: str
    actual: float
    level: float


class ReadingChange(GapChange):
    """Why a reading has moved, which is the latest one or else the sample's last period.

    Unless it `involves_latest`, it is the move of the sample's gap. `from_season` lies within `from_estimates`.
    `quoted_before` is None if the previous result is of release 1.2.
    """

    from_season: float = 0.0
    quoted_before: Quoted | None = None
    quoted_after: Quoted | None = None
    involves_latest: bool = False

    @property
    def has_moved(self) -> bool:
        return (self.before, self.before_period) != (self.after, self.after_period)

    @property
    def goes_back(self) -> bool:
        """Whether today's reading is of an earlier date, as after a withdrawal."""
        before, after = self.before_period, self.after_period
        return bool(before and after and period_span(after)[1] < period_span(before)[0])


class Alarm(Frozen):
    """A monitor's first alarm, with the settings and the version of comove under which it was raised.

    It is `from_upgrade` if an earlier version had looked at its period and raised none.
    """

    period: str
    vintage: date
    setup: str
    software: str | None = None
    from_upgrade: bool = False

    @property
    def origin(self) -> str:
        """A sentence to append, if it is from an upgrade."""
        words = " It comes with an upgrade of the software: the earlier detector had seen that period without one."
        return words * self.from_upgrade


class Estimates(Frozen):
    """The estimates behind a shown gap, on the data to `end`."""

    kind: GapKind
    variable: str
    end: str
    slopes: dict[str, float]
    half_life: float | None
    estimator: Estimator | None = None


class EstimatesMoved(Frozen):
    """The estimates that have moved far. Each pair is the estimate on the data to `since`, and today's."""

    since: str
    slopes: dict[str, tuple[float, float]]
    half_life: tuple[float | None, float | None] | None
    estimator: Estimator | None = None


class Change(Frozen):
    """The difference from the relation's previous result; `previous_verdict` is None if there is none.

    Withdrawn observations are among the revised ones too. `causes` and `gap` are about the sample alone.

    `reading` is the move of the reading since the previous result. `reading_news` is its move since the one that was
    last news, if it is news now.

    A group's member has no verdict, `pvalue` or `coef` here. Common slopes can move its gap without any `causes`.
    """

    causes: list[Cause] = []
    previous_verdict: Verdict | Literal["failed"] | None = None
    new_observations: dict[str, int] = {}
    revised_observations: dict[str, int] = {}
    withdrawn_observations: dict[str, int] = {}
    previous_start: date | None = None
    previous_end: date | None = None
    renamed_from: str | None = None
    largest_revisions: list[Revision] = []
    config_keys: list[str] = []
    software: list[str] = []
    software_reason: str | None = None
    pvalue: Movement | None = None
    coef: dict[str, Movement] = {}
    gap: GapChange | None = None
    reading: ReadingChange | None = None
    reading_news: ReadingChange | None = None
    estimates: EstimatesMoved | None = None
    news: str | None = None

    @property
    def has_data_causes(self) -> bool:
        """Whether the sample has new or revised values."""
        return "new_data" in self.causes or "revision" in self.causes
