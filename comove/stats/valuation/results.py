"""A fair value, and the record of past gaps. The fields are the keys of the JSON; docs/results.md describes them."""

from comove.base.frozen import Frozen
from comove.stats.results import Gap
from comove.stats.types import SIGNIFICANCE


class FairMove(Frozen):
    """How fair value moved from `before`, its level in the period `since`, which is so many `years` back.

    `parts` are in the units of the quoted series, add up to the move, and depend on no order of the variables. Each
    other variable with a weight has one under its name. So has, under its id, each other series within the quoted
    series' own variable, such as POP in log(C / POP). "(terms)" has what a trend, a shift or the seasons did.
    """

    years: int
    since: str
    before: float
    parts: dict[str, float]


class FairValue(Frozen):
    """The `level` of `series` at which the shown gap would be zero, with every other series as it is.

    `lower` and `upper` are its values at one standard deviation of the gap on either side: the usual range, and no
    confidence interval. `series` enters the relation through `variable`. If `of_variable`, no single series could be
    solved for, and the figures are the variable's own: `series` is then its name or, where a relation's result
    undoes its logarithm, reads like "exp(q)". If `inverse`, a positive gap puts `series` below its level.

    `data_hash` names the stored values from which the history of these figures is derived.
    """

    series: str
    actual: float
    level: float
    lower: float
    upper: float
    variable: str
    of_variable: bool = False
    inverse: bool = False
    moves: list[FairMove] = []
    data_hash: str | None = None


class Mover(Frozen):
    """By horizon, the share of a gap that one variable closed by moving otherwise than its drift."""

    closed: list[float]
    chance_lower: list[float]
    chance_upper: list[float]
    pvalue: float


class Episode(Frozen):
    """A stretch of gaps like today's. `end` is None while it lasts, and `periods` then counts those so far.

    `gap` is the one that was known at the `start`. By horizon, `gap_after` has what became of it at the slopes known
    then, and `changes` each variable's change since the start. They are None where the sample does not reach so far.
    """

    start: str
    end: str | None
    periods: int
    gap: float
    widest: float
    gap_after: list[float | None]
    changes: dict[str, list[float | None]]


class Record(Frozen):
    """What followed the gaps of `variable`, each as it was known in its own period, from `start` on.

    Lists are by horizon, and `horizons` count periods. `closed` is the share of a gap that closed, with 1 for all of
    it. Series that wander give a share between `chance_lower` and `chance_upper` nine times in ten, and `pvalue` is
    against them, over all horizons. `spans` counts the stretches of each length that do not overlap.

    `estimated` names the variables whose slopes were fitted anew in each period; the others' are the theory's.

    The variables in `return_alone` come back to a mean or trend of their own, which closes gaps without any relation.
    """

    variable: str
    start: str
    periods_a_year: int | None
    horizons: list[int]
    spans: list[int]
    closed: list[float]
    chance_lower: list[float]
    chance_upper: list[float]
    pvalue: float
    movers: dict[str, Mover]
    estimated: list[str]
    episodes: list[Episode]
    return_alone: list[str] = []

    @property
    def beats_chance(self) -> bool:
        """Whether gaps closed more reliably than among series that wander, at 5%."""
        return self.pvalue <= SIGNIFICANCE


class Followed(Record):
    """The record of one gap.

    `beta` and `gap` are today's by the record's method. An episode starts at a gap of `threshold`, which has today's
    sign.
    """

    beta: dict[str, float]
    gap: Gap
    threshold: float


class PooledRecord(Record):
    """The record of all the gaps of a group. `relative` is that of each gap less the members' mean at its date.

    Its `spans` are the calendar's. It has no `episodes`, since each member has its own.
    """

    relative: Mover
