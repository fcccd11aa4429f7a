"""What followed the members' past gaps, for each of them and pooled.

A gap is taken as it was known, as a relation's is. Common slopes are those of OLS on all members' rows up to its date.
The pooled record adds up the members' sums, and one set of replicates serves all the records.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from comove.stats.errors import InfeasibleTestError, SampleTooShortError
from comove.stats.groups.evidence import batches_of
from comove.stats.groups.null import Unrelated
from comove.stats.groups.panel import Panel, Placed
from comove.stats.types import Array, Mask
from comove.stats.valuation.closing import Closing, sums_of
from comove.stats.valuation.followed import (
    FEWEST_SPANS,
    MOST_ORIGINS,
    MOST_REPLICATES,
    fitting,
    record_of,
    recursion_of,
    spans,
    usual_horizons,
    whole_and_movers,
)
from comove.stats.valuation.horizons import periods_a_year
from comove.stats.valuation.known_gaps import KnownGaps, Recursion, solved
from comove.stats.valuation.results import Followed, PooledRecord

# Each member's null has its own estimated drift, which widens gaps a little. In a pooled sum that adds up, and gaps
# that merely did not widen would beat it.
LOWEST_POOLED_CHANCE = 0.0
# For the same reason, with the members' own slopes, replicates keep a drift only if its t-ratio reaches this.
CLEAR_DRIFT = 3.0


@dataclass(frozen=True)
class Records:
    """`why_not` has the reason for each member that is not among the `members`."""

    pooled: PooledRecord | None = None
    why_not_pooled: str | None = None
    members: dict[str, Followed] = field(default_factory=dict)
    why_not: dict[str, str] = field(default_factory=dict)


class Follower:
    """A member's part in the record. Its samples hold the variables of `table`, which are those in its gap."""

    def __init__(self, null: Unrelated, step: int) -> None:
        self.null, self.member = null, null.member
        self.table, self.every_row = recursion_of(self.member.table, self.member.space)
        origins, (variables, columns) = self.every_row.origins, self.every_row.space.shape
        self.thinned = replace(self.every_row, origins=origins[self.member.rows[origins] % step == 0])
        self.from_first_row = replace(self.every_row, origins=np.arange(self.table.terms.nobs))
        self.null_of_variables: Unrelated | None = None
        if variables > columns:
            self.null_of_variables = Unrelated(Placed(self.table, self.member.rows, np.eye(variables)), 0, "aic")

    def samples(self, signs: NDArray[np.int8] | None) -> Array:
        """The data, or else the verdict's replicates.

        Where those have only a combination of some variables, all but the first of them come from a null of their own.
        """
        if signs is None:
            return self.table.observed.T[None]
        series, space = self.null.samples(signs), self.every_row.space
        if self.member.estimated and self.member.common_slopes is None:
            series -= _unclear_drifts(self.member.series)[:, None] * np.arange(series.shape[-1])
        if self.null_of_variables is None:
            return series
        samples = self.null_of_variables.samples(signs)
        samples[:, space.argmax(axis=0)[1:]] = series[:, 1:]
        samples[:, 0] = series[:, 0] - space[1:, 0] @ samples[:, 1:]
        return samples

    def known(self, recursion: Recursion, samples: Array, slopes: Array | None) -> KnownGaps:
        """`slopes` are the common ones in each of the group's periods, if there are any."""
        return recursion.fit(samples, None if slopes is None else slopes[..., self.member.rows[recursion.origins]])


def _unclear_drifts(series: Array) -> Array:
    """Each column's mean change where it may well be chance, and otherwise zero."""
    changes = np.diff(series, axis=0)
    drifts, errors = changes.mean(axis=0), changes.std(axis=0) / np.sqrt(len(changes))
    return np.where(np.abs(drifts) < CLEAR_DRIFT * errors, drifts, 0)


@dataclass(frozen=True)
class Sums:
    """Each is as `Closing.from_sums` takes it, and `by_member` has the members on a first axis."""

    by_member: Array
    pooled: Array
    relative: Array


def follow_group(panel: Panel, nulls: list[Unrelated], signs: NDArray[np.int8], by_itself: str | None) -> Records:
    """`by_itself` is the variable, if any, that the verdict found to return by itself."""
    per_year = periods_a_year(panel.first.table.calendar)
    try:
        followers = [Follower(null, 1 + len(panel.labels) // MOST_ORIGINS) for null in nulls]
        horizons = usual_horizons(
            per_year,
            lambda candidates: _fitting_the_calendar(panel, followers, candidates),
            lambda periods: Closing.from_sums(_sums(panel, followers, None, [periods]).pooled).shares[0, 0, 0],
        )
    except InfeasibleTestError as error:
        return Records(why_not_pooled=str(error), why_not=dict.fromkeys(panel.members, str(error)))
    batches = [None, *batches_of(signs[:, :MOST_REPLICATES], panel)]
    sums = [_sums(panel, followers, batch, horizons) for batch in batches]
    by_member = np.concatenate([part.by_member for part in sums], axis=1)
    members, why_not = _of_members(panel, followers, horizons, by_member)

    pooled = Closing.from_sums(np.concatenate([part.pooled for part in sums]), LOWEST_POOLED_CHANCE)
    relative = Closing.from_sums(np.concatenate([part.relative for part in sums]), LOWEST_POOLED_CHANCE)
    (whole, movers), names = whole_and_movers(pooled), followers[0].table.names
    record = PooledRecord(
        **dict(whole),
        variable=names[0],
        start=panel.labels[_dates_followed(panel, followers, horizons[0]).argmax()],
        periods_a_year=per_year,
        horizons=horizons,
        spans=[spans(_dates_followed(panel, followers, periods), periods) for periods in horizons],
        movers=dict(zip(names, movers, strict=True)),
        estimated=panel.first.estimated,
        episodes=[],
        return_alone=[name for name in names if name == by_itself or _mostly_returns(panel, members, name)],
        relative=relative.by_part[0],
    )
    return Records(record, None, members, why_not)


def _dates_followed(panel: Panel, followers: list[Follower], periods: int) -> Mask:
    """The group's periods from which the gaps of two members or more can be followed so far."""
    count = np.zeros(len(panel.labels))
    for follower in followers:
        count[follower.member.rows[follower.every_row.origins]] += follower.every_row.has_outcome(periods)
    return count >= 2


def _fitting_the_calendar(panel: Panel, followers: list[Follower], horizons: list[int]) -> list[int]:
    kept = [
        periods
        for periods in horizons
        if _dates_followed(panel, followers, periods).sum() >= (FEWEST_SPANS - 1) * periods
    ]
    if not kept:
        raise SampleTooShortError(
            "The samples are too short to tell what followed past gaps: that takes "
            f"{FEWEST_SPANS * horizons[0]} periods in which two members' gaps could be known."
        )
    return kept


def _sums(panel: Panel, followers: list[Follower], signs: NDArray[np.int8] | None, horizons: list[int]) -> Sums:
    """The sums of a batch of replicates or, without `signs`, of the data."""
    batches: Iterable[Array] = (follower.samples(signs) for follower in followers)
    slopes = None
    if panel.has_common_slopes:
        batches = list(batches)
        slopes = _known_slopes(panel, followers, batches)
    # By horizon and date: the votes of the members that are followed, and their weighted sums of gaps and of changes.
    votes = np.zeros((len(horizons), len(panel.labels)))
    totals = np.zeros((len(horizons), 1 if signs is None else signs.shape[1], 2, len(panel.labels)))
    by_member = []
    for follower, samples, vote, divisor in zip(followers, batches, panel.votes, panel.divisors, strict=True):
        known, by_horizon = follower.known(follower.thinned, samples, slopes), []
        dates = follower.member.rows[known.origins]
        for at, periods in enumerate(horizons):
            has_outcome = follower.thinned.has_outcome(periods)
            gaps, changes = known.gaps * has_outcome, known.changes(periods) * has_outcome
            by_horizon.append(sums_of(gaps, changes))
            votes[at, dates] += vote * has_outcome
            totals[at][..., dates] += vote / divisor * np.stack([gaps, changes[:, 0]], axis=1)
        by_member.append(np.stack(by_horizon, axis=-1))
    pooled = np.tensordot(panel.weights, by_member, 1)
    # The sums around each date's mean are the whole sums less those of that mean.
    totals /= np.sqrt(votes.clip(1e-300))[:, None, None]
    of_means = np.stack([sums_of(total[:, 0], total[:, 1:]) for total in totals], axis=-1)
    return Sums(np.array(by_member), pooled, pooled[:, :, :1] - of_means)


def _known_slopes(panel: Panel, followers: list[Follower], batches: Iterable[Array]) -> Array:
    """The common slopes as (sample, regressor, period). A member that has ended goes on counting with all its rows."""
    moments: Array = np.zeros(())
    for follower, weight, samples in zip(followers, panel.weights, batches, strict=True):
        last_row = np.searchsorted(follower.member.rows, np.arange(len(panel.labels)), side="right") - 1
        of_member = np.array(follower.from_first_row.moments(samples))[..., last_row]
        moments = moments + of_member * (weight * (last_row >= 0))
    return solved(*moments)


def _of_members(
    panel: Panel, followers: list[Follower], horizons: list[int], sums: Array
) -> tuple[dict[str, Followed], dict[str, str]]:
    """Each member's record, at those of the group's horizons that fit its sample, or else why it has none."""
    data = [follower.samples(None) for follower in followers]
    slopes = _known_slopes(panel, followers, data) if panel.has_common_slopes else None
    records, why_not = {}, {}
    for name, follower, samples, of_member in zip(panel.members, followers, data, sums, strict=True):
        try:
            kept = fitting(follower.every_row, horizons)
        except SampleTooShortError as error:
            why_not[name] = str(error)
            continue
        closed = Closing.from_sums(of_member[..., np.isin(horizons, kept)])
        known = follower.known(follower.every_row, samples, slopes)
        records[name] = record_of(follower.table, follower.every_row, known, kept, closed)
    return records, why_not


def _mostly_returns(panel: Panel, records: dict[str, Followed], variable: str) -> bool:
    """Whether a variable returns by itself for members with half of the votes."""
    returns = [name in records and variable in records[name].return_alone for name in panel.members]
    return bool(panel.mean(np.array(returns, float)) >= 0.5)
