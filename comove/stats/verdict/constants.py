"""Every tuned number and rule on which the verdict's p-value depends."""

from dataclasses import dataclass

from comove.stats.types import Criterion


@dataclass(frozen=True, kw_only=True)
class VerdictConstants:
    """The constants of docs/verdict.md, whose equations the numbers in brackets name.

    The table `ablation` in docs/calibration.md shows a process that needs each rule. The few that serve no error rate
    say what they are for. Values without a paper were chosen in pilot simulations, on other seeds.
    """

    # --- The dates' weights, (1) and (2) ---

    # The rows on either side of a date that give its scale are √T, and at most so many, which bounds the memory.
    longest_reach: int = 64
    # A window keeps this share of its squares, the smallest, so that a crash does not raise its own yardstick.
    kept_share: float = 0.85
    # About the mean of those squares for standard normal shocks. Dividing by it makes the scale a standard deviation.
    kept_variance: float = 0.52
    # The least local scale, so that a spell without moves, such as a peg, gets no huge weight.
    quiet_floor: float = 0.3
    # The sampling variance of the log scale, times the values in a window.
    scale_noise: float = 1.8
    # A shock above so many local deviations is an outlier, and its rows' weight falls with this power of it.
    outlier_size: float = 3.5
    outlier_power: int = 2
    # Outliers at most `episode_gap` rows apart, and the `episode_tail` rows after them, share one random sign.
    episode_gap: int = 4
    episode_tail: int = 2

    # --- Lags ---

    # The statistics are averaged over so many counts of lags, with Akaike weights (Burnham and Anderson 2004), so that
    # one more period does not make the p-value jump. benchmarks.published counts the jumps.
    most_lag_counts: int = 3
    # Each weight is lowered by at least this, which spares the regressions of a count that hardly matters.
    least_lag_weight: float = 0.05
    # It chooses the lags of one series, and of a vector's combination.
    one_series_criterion: Criterion = "bic"

    # --- The statistics ---

    # In (4), Leybourne's (1995) two-way τ gains this share of what the textbook's exceeds it by, beyond the usual
    # excess. It is a soft union of rejections (Harvey, Leybourne and Taylor 2009).
    forward_share: float = 0.7
    usual_forward_excess: float = 0.3
    # The weight in (6) and (7) of the gain from Banerjee, Dolado and Mestre's (1998) error-correction ratio.
    gain_share: float = 1.0
    # The trust θ falls from 1 to 0 between two variance ratios over this span.
    variance_ratio_span: int = 8
    trusted_variance_ratio: float = 2.5
    distrusted_variance_ratio: float = 4.5
    # The factor on the p-value in (11) when θ is 0.
    distrust_factor: float = 1.5
    # A walk's ratios in (7) are about this large, so only their excess is discounted.
    usual_reversion: float = 1.7
    usual_reversion_to_trend: float = 2.1
    # Above this t-ratio of some drift, a return to a trend counts in (7).
    drift_tstat: float = 2.5
    # The weight in (8) of the variables' mean self-reversion.
    mean_reversion_share: float = 0.5
    # The weight in (11) of the trace's p-value when θ is 1.
    trace_weight: float = 0.4

    # --- The theory's vector, (10) and (12) ---

    # The weight of the gain from error correction.
    vector_gain_share: float = 0.5
    # The weight of the variables' self-reversion, and whether the data's is also measured one series at a time.
    vector_reversion_share: float = 0.9
    variables_tested_singly: bool = True
    # The weight λ of the vector's p-value when θ is 1, and when it is 0.
    vector_weight: float = 0.55
    distrusted_vector_weight: float = 0.85

    # --- The null, a wild bootstrap as in Cavaliere, Rahbek and Taylor (2014) ---

    # The null keeps a fixed pattern of one of these periods, if the sample has so many cycles of it and an F test
    # rejects at this level.
    pattern_periods: tuple[int, ...] = (4, 5, 7, 12, 52)
    pattern_fewest_cycles: float = 2.5
    pattern_level: float = 1e-4
    # A variable whose changes have a first autocorrelation with a t-ratio below minus this gets more lags.
    reversal_tstat: float = 2.5
    one_series_reversal_tstat: float = 1.75
    most_added_lags: int = 4
    # The null keeps a break in drift if the largest Wald statistic, away from this share of the sample at each end,
    # exceeds `break_wald` plus so much for each variable.
    break_trim: float = 0.1
    break_wald: float = 6.0
    break_wald_per_variable: float = 2.4
    # Whether the null of one series without `trend` has no drift, which is the hardest case.
    one_series_has_no_drift: bool = True

    # --- Which variables are tested ---

    # A variable whose ADF p-value is below this is set aside, if KPSS agrees.
    clearly_stationary_level: float = 0.001
    # These two tell "not applicable" from "no evidence". There is no test if all are stationary at the first level, or
    # if one looks I(2) and ADF on its differences has a p-value above the second.
    all_stationary_level: float = 0.01
    clearly_i2_level: float = 0.10
    # One that was set aside comes back if the test with a trend rejects at this level.
    readmission_level: float = 0.01

    # --- The redraw near 5%, which the table `redraw` measures ---

    # A p-value between the two limits, from at least so many replicates, is drawn again with `redraw_replicates`.
    redraw_from_replicates: int = 999
    redraw_between: tuple[float, float] = (0.03, 0.075)
    redraw_replicates: int = 9999
    # A long sample gets fewer, so that all its replicates hold at most so many values.
    redraw_most_values: int = 30_000_000


CONSTANTS = VerdictConstants()
