"""What the model returns. Lists over horizons start a period ahead for forecasts, and at the impact for responses."""

from itertools import takewhile

from comove.base.frozen import Frozen
from comove.stats.results import Gap, TestResult
from comove.stats.types import JohansenCase, OpenEnd

# Shares are quoted only if their intervals stay within the first, and are no wider than the second.
LARGEST_SHARE, WIDEST_SHARE = 2.0, 2.0
# Forecast errors whose ratio is nearer to one than this are about the same.
CLEARLY_SMALLER = 0.99


class Band(Frozen):
    """90%, by the bootstrap."""

    lower: list[float]
    upper: list[float]


class Path(Band):
    mean: list[float]


class Forecast(Path):
    """A forecast path with its bands.

    `se` is the textbook's, which ignores estimation error and changing volatility. The bands do not.
    """

    se: list[float]
    lower_50: list[float]
    upper_50: list[float]


class Equilibrium(Frozen):
    """One relation, in the units of its `variable`.

    Its gap is β'y + `terms`, less any `seasons`, which give the part of the last period and of those forecast.
    `shares` are the variables' parts in closing a gap, and add up to 1. Their intervals are 90%.
    """

    variable: str
    terms: dict[str, float]
    seasons: list[float]
    gap: Gap
    history: list[float]
    forecast: Forecast
    decay: list[float]
    decay_band: Band
    half_life: float | None
    half_life_interval: tuple[float, float | None] | None
    shares: dict[str, float]
    share_intervals: dict[str, tuple[float, float]] = {}
    adjusts: list[str]

    @property
    def shares_tell(self) -> bool:
        ends = self.share_intervals.values()
        return bool(ends) and all(max(-low, high) <= LARGEST_SHARE and high - low <= WIDEST_SHARE for low, high in ends)

    @property
    def closers(self) -> list[str]:
        """The variables whose share is clearly positive, the largest first, down to the first whose share is not."""
        ranked = sorted(self.shares, key=lambda name: -self.shares[name]) if self.shares_tell else []
        return list(takewhile(lambda name: self.share_intervals[name][0] > 0, ranked))


class Passed(Frozen):
    """An assumed value whose period has become data."""

    variable: str
    period: str
    assumed: float
    observed: float


class Scenario(Frozen):
    """The forecasts under one set of assumptions.

    `assumed` is by variable and period. `pvalue` says how surprising it is; None once all has passed.
    """

    assumed: dict[str, dict[str, float]]
    passed: list[Passed]
    forecast: dict[str, Path]
    gap: Path
    pvalue: float | None


class CommonTrend(Frozen):
    weights: dict[str, float]
    history: list[float]


class Diagnostics(Frozen):
    autocorrelation: TestResult
    volatility: TestResult
    normality: TestResult


class Accuracy(Frozen):
    """Root mean squared errors, by horizon."""

    model: list[float]
    differences: list[float]
    random_walk: list[float]


class Record(Frozen):
    """Forecasts made from `start` on, each with estimates from earlier data alone.

    The ratios are geometric means, over variables and horizons, of the model's error to each rival's. `held`
    has, by variable and horizon, the share of outcomes that lay within the 90% band, and `gap_held` the first gap's.
    """

    start: str
    horizons: list[int]
    count: int
    errors: dict[str, Accuracy]
    against_differences: float
    against_random_walk: float
    helps: bool
    held: dict[str, list[float]] = {}
    gap_held: list[float] = []


class FirstSeen(Frozen):
    """The first relation's gap in `rows`, as samples that ended there gave it. `revision` is the median distance
    from today's estimate."""

    rows: list[int]
    gaps: list[float]
    revision: float


class Model(Frozen):
    """One VECM. `gap`, `half_life`, its interval and `adjusts` repeat those of the first of `relations`.

    `imposed` is true where β is the theory's vector and no estimate. `withheld` says why pages give no forecast, and
    `no_upper_end` why the half-life has none although a relation was found.
    """

    rank: int
    imposed: bool = False
    lags: int
    case: JohansenCase
    nobs: int
    beta: list[dict[str, float]]
    alpha: list[dict[str, float]]
    alpha_se: list[dict[str, float]]
    gap: Gap
    half_life: float | None
    half_life_interval: tuple[float, float | None] | None
    adjusts: list[str]
    relations: list[Equilibrium]
    periods: list[str]
    forecast: dict[str, Forecast]
    responses: dict[str, dict[str, list[float]]]
    response_bands: dict[str, dict[str, Band]]
    common_trends: list[CommonTrend]
    permanent: dict[str, list[float]]
    transitory: dict[str, list[float]]
    granger: dict[str, dict[str, TestResult]] | None
    diagnostics: dict[str, Diagnostics] | None
    record: Record | None
    first_seen: FirstSeen | None = None
    scenarios: dict[str, Scenario] = {}
    withheld: str | None = None
    no_upper_end: OpenEnd | None = None
