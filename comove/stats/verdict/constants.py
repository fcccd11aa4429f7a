"""Every tuned number and rule on which the verdict's p-value depends."""

from dataclasses import dataclass

from comove.stats.types import Criterion


@dataclass(frozen=True, kw_only=True)
class VerdictConstants:
    """The constants of docs/verdict.md, whose equations the numbers in brackets name.

    Each comment ends with the paper that a constant comes from, or the calibration cell that needs it. Cells are named
    as in `python -m benchmarks.calibration ablation`, whose table is in docs/calibration.md. "No cell" says that none
    is clearly worse without it. Values without a paper were chosen in pilot simulations, on other seeds.
    """

    # --- The dates' weights, (1) and (2). Needed by "a threefold change in volatility". ---

    # The rows on either side of a date that give its scale are √T, within these limits. No cell reaches them.
    shortest_reach: int = 10
    longest_reach: int = 64
    # A window keeps this share of its squares, the smallest, so that a crash does not raise its own yardstick. No cell.
    kept_share: float = 0.85
    # About the mean of those squares for standard normal shocks. Dividing by it makes the scale a standard deviation.
    kept_variance: float = 0.52
    # The least local scale, so that a spell without moves, such as a peg, gets no huge weight. No cell.
    quiet_floor: float = 0.3
    # The sampling variance of the log scale, times the values in a window. Needed by "one series: noise of 2 steps".
    scale_noise: float = 1.8
    # A shock above so many local deviations is an outlier, and its rows' weight falls with this power of it. No cell.
    outlier_size: float = 3.5
    outlier_power: int = 2
    # Outliers at most `episode_gap` rows apart, and the `episode_tail` rows after them, share one random sign.
    # Needed by "placebo: code 2 (rates and ratios)".
    episode_gap: int = 4
    episode_tail: int = 2

    # --- Lags ---

    # The statistics are averaged over so many counts of lags, with Akaike weights (Burnham and Anderson 2004) less at
    # least `least_lag_weight`. No cell; they are there against jumps, which benchmarks.published counts.
    most_lag_counts: int = 3
    least_lag_weight: float = 0.05
    # It chooses the lags of one series, and of a vector's combination. Needed by "placebo: code 6 (prices), in logs".
    one_series_criterion: Criterion = "bic"

    # --- The statistic ---

    # The c of GLS in (4) is the sum of these. Elliott, Rothenberg and Stock (1996) have 7 for one series, and 6.5 more
    # for a trend. No cell needs it to grow with the number of variables.
    gls_point: float = 6.5
    gls_point_per_variable: float = 3.5
    gls_point_for_trend: float = 6.5
    # The weight in (4) of Leybourne's (1995) two-way τ, which "a pair under noise" needs. The GLS τ has the rest.
    two_way_share: float = 0.5
    # The weight in (6) and (7) of the gain from Banerjee, Dolado and Mestre's (1998) error-correction ratio.
    gain_share: float = 1.0
    # The trust θ falls from 1 to 0 between two variance ratios over this span. Needed by "price levels, T = 120".
    variance_ratio_span: int = 8
    trusted_variance_ratio: float = 2.5
    distrusted_variance_ratio: float = 4.5
    # Whether θ leaves a negative gain whole, as G does in (6). No cell.
    loss_always_counts: bool = True
    # The factor on the p-value in (10) when θ is 0. Needed by "price levels, T = 480".
    distrust_factor: float = 1.4
    # A walk's ratios in (7) are about this large, so only their excess is discounted. The discount is needed by
    # "the first is AR(1) 0.9", and this allowance by the power of "PPP".
    usual_reversion: float = 1.5
    usual_reversion_to_trend: float = 2.1
    # Above this t-ratio of some drift, a return to a trend counts in (7). Needed by "AR(1) 0.88 around a trend".
    drift_tstat: float = 2.5
    # The weight in (8) of the variables' mean self-reversion. Needed by "AR(1) 0.88 around a trend".
    mean_reversion_share: float = 0.5

    # --- The theory's vector, (9) and (11) ---

    # The weight of the gain from error correction. Needed by the power of "x's shocks three times y's".
    vector_gain_share: float = 0.5
    # The weight of the variables' self-reversion, and whether the data's is also measured one series at a time.
    # Both are needed by "placebo: code 2 (rates and ratios)", on which the second was chosen.
    vector_reversion_share: float = 0.9
    variables_tested_singly: bool = True
    # The weight λ of the vector's p-value when θ is 1, and when it is 0. Needed by the power of "PPP".
    vector_weight: float = 0.55
    distrusted_vector_weight: float = 0.85

    # --- The null, a wild bootstrap as in Cavaliere, Rahbek and Taylor (2014) ---

    # The largest root of the VAR in differences, so that no replicate explodes. No cell.
    largest_root: float = 0.99
    # The null keeps a fixed pattern of one of these periods, if the sample has so many cycles of it and an F test
    # rejects at this level. Needed by "one series: seasons".
    pattern_periods: tuple[int, ...] = (4, 5, 7, 12, 52)
    pattern_fewest_cycles: float = 2.5
    pattern_level: float = 1e-4
    # A variable whose changes have a first autocorrelation with a t-ratio below minus this gets more lags. Needed by
    # "the first's differences MA(1) −0.8", and for one series by "one series: noise of 2 steps".
    reversal_tstat: float = 2.5
    one_series_reversal_tstat: float = 1.75
    most_added_lags: int = 4
    # The penalty for each of those lags, where AIC has 2. No cell.
    added_lag_penalty: float = 1.0
    # One whose t-ratio is above this gets at least one lag. No cell.
    momentum_tstat: float = 2.0
    # The null keeps a break in drift if the largest Wald statistic, away from this share of the sample at each end,
    # exceeds `break_wald` plus so much for each variable. Needed by "drift falls from 1 to 0.4 in both".
    break_trim: float = 0.1
    break_wald: float = 6.0
    break_wald_per_variable: float = 2.4
    # Whether drifts that break are made proportional, and whether the null of one series without `trend` has no drift.
    # Each is the hardest case. Without either, the cell whose drifts fall "at 30% and 70%" rises, but stays under 5%.
    drifts_in_proportion: bool = True
    one_series_has_no_drift: bool = True

    # --- Which variables are tested ---

    # A variable whose ADF p-value is below this is set aside, if KPSS agrees. Needed by "persistent cycles".
    clearly_stationary_level: float = 0.001
    # There is no test if all are stationary at this level. No cell.
    all_stationary_level: float = 0.01
    # Nor is there if one looks I(2), and ADF on its differences has a p-value above this. No cell.
    clearly_i2_level: float = 0.10
    # One that was set aside comes back if the test with a trend rejects at this level. Needed by "a pair under noise".
    readmission_level: float = 0.01

    # --- The redraw near 5%, which the table `redraw` measures ---

    # A p-value between the two limits, from at least so many replicates, is drawn again with `redraw_replicates`.
    redraw_from_replicates: int = 999
    redraw_between: tuple[float, float] = (0.03, 0.075)
    redraw_replicates: int = 9999
    # A long sample gets fewer, so that all its replicates hold at most so many values.
    redraw_most_values: int = 30_000_000


CONSTANTS = VerdictConstants()
