"""What each method returns. The fields are the keys of the JSON; docs/results.md describes them."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from statistics import pstdev
from typing import Literal, Self, TypeAlias

from comove.base.frozen import Frozen
from comove.stats.types import FOUND, SIGNIFICANCE, Array, JohansenCase, Mask, Order, Trend, Verdict

Reason: TypeAlias = Literal["outliers", "pvalue", "own_mean", "lags", "power", "other"]
GapKind: TypeAlias = Literal["model", "theory"]
Shape: TypeAlias = Literal["level", "trending", "monotone"]


class TestResult(Frozen):
    """The fields that every test has. `critical_values` is keyed by "1%", "5%" and "10%"."""

    __test__ = False  # keeps pytest from collecting the class

    null: str
    stat: float
    pvalue: float
    critical_values: dict[str, float]
    lags: int
    nobs: int

    @property
    def rejects(self) -> bool:
        """Whether the null is rejected at 5%."""
        return self.pvalue <= SIGNIFICANCE


class UnitRootTest(TestResult):
    trend: Trend


class ADF(UnitRootTest):
    """τ, and Dickey and Fuller's joint tests where the model has them."""

    phi1: float | None = None
    phi2: float | None = None
    phi3: float | None = None
    phi_critical_values: dict[str, dict[str, float]] = {}
    trend_tstat: float | None = None


class BreakTest(TestResult):
    """A test that allows for one break.

    `break_index` is the row, and `break_date` the label, of the old regime's last observation.
    """

    break_index: int
    break_date: str


class UnitRoots(Frozen):
    """One variable's tests. `shape` describes its path over the sample, and is None in older results."""

    order: Order
    remedy: str
    adf: ADF
    path: list[str]
    adf_models: dict[Trend, ADF]
    adf_differences: ADF
    kpss: UnitRootTest | None
    dfgls: UnitRootTest | None
    phillips_perron: UnitRootTest | None
    zivot_andrews: BreakTest | None
    acf_levels: list[float]
    acf_differences: list[float]
    shape: Shape | None = None

    @property
    def returns_to(self) -> Literal["mean", "trend"] | None:
        """What these tests show it to return to. They also reject a unit root for a sum that merely levels off."""
        if self.order == "trend-stationary" and self.shape != "monotone":
            return "trend"
        return "mean" if self.order == "I(0)" and self.shape in ("level", None) else None


class LevelsOLS(Frozen):
    """The regression in levels. It has no standard errors, which are invalid for I(1) variables."""

    coef: dict[str, float]
    terms: dict[str, float] = {}
    r_squared: float
    durbin_watson: float
    residuals: list[float] = []


class Johansen(Frozen):
    """Lists run over the null rank from 0. `vectors` holds `rank` of them, or one at rank 0."""

    case: JohansenCase
    lags: int
    nobs: int
    eigenvalues: list[float]
    trace: list[float]
    trace_pvalue: list[float]
    trace_critical_values: list[dict[str, float]]
    max_eig: list[float]
    max_eig_pvalue: list[float]
    max_eig_critical_values: list[dict[str, float]]
    rank: int
    vectors: list[dict[str, float]]
    loadings: list[dict[str, float]]
    common_trends: list[dict[str, float]]
    restriction: TestResult | None
    weak_exogeneity: dict[str, TestResult]


class LongRun(Frozen):
    """Cointegrating coefficients. `lags` counts DOLS leads and lags, or is FM-OLS's bandwidth."""

    coef: dict[str, float]
    se: dict[str, float]
    interval: dict[str, tuple[float, float]]
    terms: dict[str, float] = {}
    terms_se: dict[str, float] = {}
    lags: int
    nobs: int
    wald: TestResult | None


class Regression(Frozen):
    """A regression on stationary terms, with the standard errors that its residuals call for."""

    coef: dict[str, float]
    se: dict[str, float]
    pvalue: dict[str, float]
    covariance: str
    r_squared: float
    ljung_box: TestResult


class ErrorCorrection(Frozen):
    """Half-lives are in periods. An upper limit of None means that the interval has no end."""

    lags: int
    alpha: dict[str, float]
    alpha_se: dict[str, float]
    alpha_pvalue: dict[str, float]
    adjusts: list[str]
    persistence: float
    half_life: float | None
    half_life_interval: tuple[float, float | None] | None
    equations: dict[str, Regression]
    single_equation: Regression


class Spurious(Frozen):
    r_squared_exceeds_durbin_watson: bool
    residual_acf: list[float]
    differences: Regression
    with_lags: dict[str, float]


class Window(Frozen):
    end_index: int
    end: str
    stat: float
    critical_value: float
    coef: dict[str, float]


class Stability(Frozen):
    gregory_hansen: dict[str, BreakTest | None]
    expanding: list[Window]


class Bounds(TestResult):
    """Pesaran, Shin and Smith's bounds test.

    `pvalue` and `critical_values` hold if all regressors are I(1), the `lower_` ones if all are I(0).
    """

    lower_pvalue: float
    lower_critical_values: dict[str, float]


class Bootstrap(Frozen):
    """The verdict's bootstrap.

    `lag_weights` has the share of the evidence that each count of lags gives, and `lags` is the largest's.
    """

    pvalue: float
    components: dict[str, float]
    lags: int
    replicates: int
    seed: int
    lag_weights: dict[int, float] = {}

    @property
    def found_without_vector(self) -> bool:
        """Whether the data alone show a relation."""
        return self.components["relation"] <= SIGNIFICANCE


class Judgement(Frozen):
    """The verdict, and the variables among which it was reached."""

    verdict: Verdict
    pvalue: float | None
    bootstrap: Bootstrap | None
    tested: list[str]
    borderline: bool = False

    @property
    def found(self) -> bool:
        """Whether the variables are cointegrated or, for one series, whether it is stationary."""
        return self.verdict in FOUND


class Disagreement(Frozen):
    """A textbook test that says otherwise than the verdict, and the first reason that was found to turn it."""

    test: Literal["engle_granger", "johansen", "adf"]
    pvalue: float
    reason: Reason
    sentence: str


class Variation(Frozen):
    """The results with one setting changed: `key` is start, end, lags or terms.

    `slopes` and `half_life` are those of the relation's model, estimated again whatever this verdict. Without a model
    the slopes are by DOLS. Several relations have neither, and a result of release 1.2 has no `nobs` either.
    """

    key: str
    value: str
    verdict: Verdict
    pvalue: float | None
    nobs: int | None = None
    slopes: dict[str, float] = {}
    half_life: float | None = None


class Gap(Frozen):
    """The last distance from equilibrium, in the dependent variable's units and in standard deviations."""

    value: float
    standard_deviations: float

    @classmethod
    def ending(cls, history: Array, ordinary: Mask) -> Self:
        """The last gap of a history, measured against the deviation of its `ordinary` rows."""
        return cls(value=history[-1], standard_deviations=history[-1] / history[ordinary].std())

    def deviation_in(self, history: Iterable[float]) -> float:
        """The standard deviation of the history that it ends, without the declared outliers."""
        return self.value / self.standard_deviations if self.standard_deviations else pstdev(history)


class ShownGap(Gap):
    """`percentile` is the share of past gaps below it, and `widest_since` the last period with a wider one of its sign.

    A result of release 1.2 has neither.
    """

    kind: GapKind
    percentile: float | None = None
    widest_since: str | None = None


@dataclass(frozen=True)
class GapHistory:
    """The gap of a relation or of a group's member: the combination `beta`, in the units of `variable`.

    `gap` is the last value of the `history`. `kind` is "model" if the slopes are estimated, and else "theory". A gap
    that is `badly_scaled` has a meaning in standard deviations alone.
    """

    kind: GapKind
    variable: str
    beta: dict[str, float]
    gap: Gap
    history: list[float]
    badly_scaled: bool = False

    @property
    def deviation(self) -> float:
        return self.gap.deviation_in(self.history)

    @property
    def wild(self) -> bool:
        """The name under which `badly_scaled` was released."""
        return self.badly_scaled


class TheoryGap(Frozen):
    """The theory's combination `beta`, in the units of `variable`, plus `terms` and less any seasons."""

    variable: str
    beta: dict[str, float]
    terms: dict[str, float]
    gap: Gap
    history: list[float]


class Monitor(Frozen):
    """The state of the watch for a break.

    `detector` is in units of its boundary, so it alarms above 1. `looks` of the `horizon` have been taken.

    `crossing` is the first period above 1 in today's data. In a run, `alarm` stays even if a revision undoes that.
    `gaps` run from the start to the sample's end, at the estimates from before the start, and `gap` is their last.
    The detectable shifts are in its standard deviations.
    """

    state: Literal["waiting", "no_relation", "quiet", "alarm", "ended"]
    start: str
    until: str
    horizon: int
    looks: int
    near_end: bool = False
    variables: list[str] = []
    pvalue_at_start: float | None = None
    periods: list[str] = []
    detector: list[float] = []
    alarm: str | None = None
    crossing: str | None = None
    alarm_vintage: date | None = None
    slopes: dict[str, float] = {}
    gap: Gap | None = None
    gaps: list[float] = []
    far_out_since: str | None = None
    last_far_out: str | None = None
    detectable_shift: float | None = None
    detectable_recent_shift: float | None = None
