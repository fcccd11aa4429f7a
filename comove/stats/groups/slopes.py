"""How sure a group's slopes are: the mean of the members' own, or the common ones.

Members share their shocks, so errors that treat them as independent are far too small. These come from simulated
groups, whose gaps return at the corrected speed and take one sign for each calendar period.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from comove.stats.cointegration.long_run import dols
from comove.stats.groups.common_slopes import pooled_dols
from comove.stats.groups.null import Unrelated
from comove.stats.groups.panel import Panel, Placed
from comove.stats.groups.results import MeanSlope
from comove.stats.groups.speed import Pooled
from comove.stats.kernels.replicates import upper_pvalue
from comove.stats.types import Array

# A slope's errors grow quickly as the gap slows, and the speed is uncertain. So they are simulated this share of the
# way from the estimated speed to the slowest plausible one.
TOWARDS_SLOWEST = 0.25
# A biased slope makes its gap look faster than it is, and less tied to the regressors. So simulated groups show only
# part of the bias, and an interval allows for this multiple of it.
BIAS_MULTIPLE = 2.0


def own_slopes(panel: Panel) -> list[dict[str, float]]:
    """Each member's DOLS slopes on the variables that the theory leaves open."""
    names = panel.first.estimated
    if not names:
        return [{} for _ in panel.members]
    estimates = (dols(member.regression).coef for member in panel.members.values())
    return [{name: coef[name] for name in names} for coef in estimates]


def mean_slopes(pooled: Pooled, member_slopes: list[dict[str, float]]) -> dict[str, MeanSlope]:
    """The mean of the members' own slopes, by votes.

    The members' spread gives the mean's variance if their errors are independent. The replicates add what they share.
    """
    shares, count = pooled.votes / pooled.votes.sum(), max(pooled.votes.sum(), 2)
    by_member = np.array([list(slopes.values()) for slopes in member_slopes])
    errors = np.array(
        [_slope_errors(member, pooled.errors(at, pooled.reversion)) for at, member in enumerate(pooled.members)]
    )
    means = shares @ by_member
    between = np.tensordot(shares, errors, 1).var(axis=0) - shares @ errors.var(axis=1) / count
    # Errors that the members share do not show in their spread, which is smaller by as much.
    variance = (shares @ (by_member - means) ** 2 + between.clip(0) * count) / (count - 1)
    reach = stdtrit(count - 1, 0.975) * np.sqrt(variance)
    return _with_intervals(pooled.panel, means, below=reach, above=reach)


def _slope_errors(member: Placed, errors: Array) -> Array:
    return errors @ np.linalg.pinv(member.less_terms(member.series[:, 1:].T))


def _with_intervals(panel: Panel, slopes: Array, *, below: Array, above: Array) -> dict[str, MeanSlope]:
    return {
        name: MeanSlope(mean=slope, interval=(lower, upper))
        for name, slope, lower, upper in zip(panel.first.estimated, slopes, slopes - below, slopes + above, strict=True)
    }


def common_intervals(pooled: Pooled, nulls: list[Unrelated]) -> dict[str, MeanSlope]:
    """A symmetric bootstrap interval, lengthened on one side for the bias that the slowest plausible gap would give."""
    panel, slopes = pooled.panel, pooled.panel.first.common_slopes
    assert slopes is not None
    scales = pooled_dols(panel, (member.series.T[None] for member in pooled.members)).scales[0]

    def errors(reversion: float) -> Array:
        """Each is scaled to regressors that moved as far as the data's did."""
        simulated = pooled_dols(panel, _with_slopes_of_zero(pooled, nulls, reversion))
        return simulated.slopes * scales / simulated.scales

    cautious = pooled.reversion + TOWARDS_SLOWEST * (pooled.least_reversion - pooled.reversion)
    reach = np.quantile(np.abs(errors(cautious)), 0.95, axis=0)
    bias = BIAS_MULTIPLE * np.median(errors(pooled.least_reversion), axis=0)
    return _with_intervals(panel, slopes, below=reach + bias.clip(min=0), above=reach - bias.clip(max=0))


def equal_slopes_pvalue(pooled: Pooled, nulls: list[Unrelated]) -> float:
    """Whether their own slopes fit the members better than they would in groups with one set.

    Those groups' gaps return as the gaps from the own slopes do. A wrong common slope leaves a walk in a gap, which
    would excuse any spread.
    """
    members = {name: replace(member, common_slopes=None) for name, member in pooled.panel.members.items()}
    apart = Pooled(replace(pooled.panel, members=members), pooled.lags, pooled.signs)
    apart.half_lives()
    observed = _gain_from_own_slopes(pooled.panel, (member.series.T[None] for member in pooled.members))
    simulated = _gain_from_own_slopes(pooled.panel, _with_slopes_of_zero(apart, nulls, apart.reversion))
    return float(upper_pvalue(observed[0], simulated))


def _with_slopes_of_zero(pooled: Pooled, nulls: list[Unrelated], reversion: float) -> Iterator[Array]:
    """Each member's simulated `series`.

    The regressors are drawn too, with the same signs. A slow gap that moves with them biases even DOLS, and no number
    of members averages that away.
    """
    for at, null in enumerate(nulls):
        samples = null.samples(pooled.signs)
        samples[:, 0] = pooled.errors(at, reversion)
        yield samples


def _gain_from_own_slopes(panel: Panel, by_member: Iterable[Array]) -> Array:
    """For each sample, the members' mean log ratio of the squares that OLS leaves with common and with own slopes."""
    kept = (
        member.less_terms(samples) * member.terms.ordinary
        for member, samples in zip(panel.members.values(), by_member, strict=True)
    )
    moments = np.array([columns @ columns.mT for columns in kept])

    def squares_left(fitted_to: Array) -> Array:
        slopes = np.linalg.solve(fitted_to[..., 1:, 1:], fitted_to[..., 1:, :1])
        weights = np.concatenate([np.ones_like(slopes[..., :1, :]), -slopes], axis=-2)
        return (weights.mT @ moments @ weights)[..., 0, 0].clip(1e-300)

    return panel.mean(np.log(squares_left(np.tensordot(panel.weights, moments, 1)) / squares_left(moments)).T)
