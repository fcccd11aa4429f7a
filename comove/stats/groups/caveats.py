"""What a reader should know of some members: near copies, another scale, and a gap that only trends."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse.csgraph import connected_components

from comove.base.formatting import abridged, listed, number, p_equals
from comove.stats.groups.influence import NEAR_COPY, SAME_SCALE
from comove.stats.groups.panel import Panel, Placed

# The share of a gap's variance that a straight line explains. About one random walk in 25 reaches it.
ONLY_TRENDS = 0.9
# The p-value of equal slopes, up to which they are said to differ.
CLEARLY_UNEQUAL = 0.01
MOST_NAMED = 8


def near_copies(panel: Panel) -> list[list[str]]:
    """The sets of members whose gaps move almost as one."""
    count, labels = connected_components(panel.correlations > NEAR_COPY, directed=False)
    names = np.array(list(panel.members))
    sets = (names[labels == label].tolist() for label in range(count))
    return [members for members in sets if len(members) > 1]


def caveats(panel: Panel) -> list[str]:
    return [*_of_copies(panel), *_of_scales(panel), *_of_trends(panel)]


def of_unequal_slopes(own_slopes: list[dict[str, float]], pvalue: float) -> Iterator[str]:
    """The note on common slopes that do not suit all members."""
    if pvalue <= CLEARLY_UNEQUAL:
        by_variable = {name: [slopes[name] for slopes in own_slopes] for name in own_slopes[0]}
        ranges = listed(
            f"on {name} from {number(min(slopes), 2)} to {number(max(slopes), 2)}"
            for name, slopes in by_variable.items()
        )
        yield (
            f"The members' own slopes differ by more than chance ({p_equals(pvalue)}): they run {ranges}. So some of "
            "a member's gap may come from a common slope that does not suit it. `slopes: own` gives each its own."
        )


def _of_copies(panel: Panel) -> Iterator[str]:
    votes = dict(zip(panel.members, panel.votes, strict=True))
    for names in near_copies(panel):
        if len(names) == len(votes):
            yield "All members move almost as one, so pooling them adds little to the test of one."
            continue
        together = round(sum(votes[name] for name in names), 1)
        # It is less if they resemble others too, and more if their samples differ.
        count = "no more than one member" if together <= 1 else f"{together:g} members"
        yield f"{listed(names)} move almost as one, so together they count as {count}."


def _of_scales(panel: Panel) -> Iterator[str]:
    sizes = [
        f"{name} ({number(size, 2)} times as large)" if size > 1 else f"{name} (1/{number(1 / size, 2)} as large)"
        for name, size in zip(panel.members, panel.sizes.tolist(), strict=True)
        if max(size, 1 / size) > SAME_SCALE
    ]
    if sizes:
        has_mean_slope = panel.first.estimated and not panel.has_common_slopes
        yield (
            f"The gap is on another scale than the typical member's for {abridged(sizes, MOST_NAMED)}, perhaps through "
            "other units. Such a gap is rescaled for the shared part and the members' differences, and shown as it is."
            + (" The mean slope is not rescaled." if has_mean_slope else "")
        )


def _of_trends(panel: Panel) -> Iterator[str]:
    names = [name for name, member in panel.members.items() if _explained_by_a_line(member) >= ONLY_TRENDS]
    if names:
        subject = f"The gaps of {abridged(names, MOST_NAMED)} do" if names[1:] else f"The gap of {names[0]} does"
        yield (
            f"{subject} little but trend: a straight line explains {ONLY_TRENDS:.0%} or more of the variance. The "
            "average of such a gap is no level to return to, and its trend enters the shared part. If theory allows "
            "for a trend, set `trend: true`."
        )


def _explained_by_a_line(member: Placed) -> float:
    rows = np.flatnonzero(member.terms.ordinary)
    return float(np.corrcoef(rows, member.gap[rows])[0, 1] ** 2)
