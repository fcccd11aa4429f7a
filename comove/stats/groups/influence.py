"""How much say each member has: near copies share one vote, and no member gains any through its units."""

from itertools import pairwise

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.spatial.distance import squareform

from comove.stats.types import Array

# Correlations of the changes in two members' gaps. From the first up they have one vote, and from the second down two.
NEAR_COPY, DISTINCT = 0.95, 0.80
# Where even the least alike members correlate above this, both limits move towards 1 in proportion. Otherwise a large
# shared part would make copies of them all.
LEAST_ALIKE = 0.5
# The part of a vote that grows in line with the distance, so that the closest copies are the first to share theirs.
AMONG_COPIES = 0.01
# Among copies the longest sample speaks for all: a claim on their vote goes with this power of the length, and so
# halves for each 2% that is missing.
LENGTH_POWER = 30
# Sizes against the typical member's, either way. Up to the first a gap is taken as it is, and from the second it is
# brought all the way to the typical size.
SAME_SCALE, OTHER_SCALE = 3, 5


def distinctness(correlations: Array, present: Array) -> Array:
    """For each two members, from 0 for exact copies to 1 for those that count as two.

    Members are copies only in the periods that both have. `present` has a row of ones and zeros for each member.
    """
    distance = 1 - correlations
    widest = float(np.nanmax(distance, initial=1e-12))
    distance = np.nan_to_num(distance / min(1, widest / (1 - LEAST_ALIKE)), nan=1)
    apart = (1 - AMONG_COPIES) * _smooth_step(distance, 1 - NEAR_COPY, 1 - DISTINCT)
    apart += AMONG_COPIES * np.clip(distance / (1 - DISTINCT), 0, 1)
    both, periods = present @ present.T, present.sum(axis=1)
    either = periods[:, None] + periods - both
    matrix = 1 - (1 - apart) * both / either
    np.fill_diagonal(matrix, 0)
    return matrix


def votes_of(distinct: Array, lengths: Array) -> Array:
    """Each member's vote, which is 1 if it is distinct from all others.

    As a cut-off rises from 0 to 1, members join into clusters by single linkage. A vote is a member's mean share of
    its cluster, where each cluster is divided in proportion to what its members have gathered so far, with preference
    for long samples. So votes are continuous in the correlations, and an exact copy takes from its original alone.
    Under one over a member's summed likeness to the others, it would also take from the original's neighbours.
    """
    joined_at = squareform(cophenet(linkage(squareform(distinct, checks=False), "single")))
    preference = (lengths / lengths.max()) ** LENGTH_POWER
    gathered, votes = np.full(len(distinct), 1e-12), np.zeros(len(distinct))
    for cut_off, following in pairwise(np.unique([*joined_at.flat, 1])):
        together, claims = joined_at <= cut_off, gathered * preference
        votes += (following - cut_off) * claims / (together @ claims)
        gathered += (following - cut_off) * gathered / (together @ gathered)
    return votes


def relative_sizes(changes: Array, levels: Array, votes: Array) -> Array:
    """How many times the typical member's size each gap has, as far as its changes and its levels agree on that.

    The arguments are each member's standard deviations. Units move both alike, and a trend or a quick return only one.
    """
    ratios = [sizes / np.quantile(sizes, 0.5, weights=votes, method="inverted_cdf") for sizes in (changes, levels)]
    return np.median([*ratios, np.ones(len(votes))], axis=0)


def divisors_of(sizes: Array) -> Array:
    """What each gap is divided by before it is set against the others.

    It is 1 for most. To standardise all would leave some of a shared walk in every member's difference from the rest.
    """
    return sizes ** _smooth_step(np.abs(np.log(sizes)), np.log(SAME_SCALE), np.log(OTHER_SCALE))


def _smooth_step(values: Array, start: float, end: float) -> Array:
    """0 up to `start` and 1 from `end`, with no kink between."""
    along = np.clip((values - start) / (end - start), 0, 1)
    return along**2 * (3 - 2 * along)
