"""Every tuned number and rule on which the verdict's p-value depends."""

from dataclasses import dataclass

from comove.stats.types import Criterion


@dataclass(frozen=True, kw_only=True)
class VerdictConstants:
    """TODO"""

    # --- The dates' weights ---
    shortest_reach: int = 10
    longest_reach: int = 64
    kept_share: float = 0.85
    kept_variance: float = 0.52
    quiet_floor: float = 0.3
    scale_noise: float = 1.8
    outlier_size: float = 3.5
    outlier_power: int = 2
    episode_gap: int = 4
    episode_tail: int = 2

    # --- Lags ---
    most_lag_counts: int = 3
    least_lag_weight: float = 0.05
    one_series_criterion: Criterion = "bic"

    # --- The statistic ---
    gls_point: float = 6.5
    gls_point_per_variable: float = 3.5
    gls_point_for_trend: float = 6.5
    two_way_share: float = 0.5
    gain_share: float = 1.0
    variance_ratio_span: int = 8
    trusted_variance_ratio: float = 2.5
    distrusted_variance_ratio: float = 4.5
    loss_always_counts: bool = True
    distrust_factor: float = 1.4
    usual_reversion: float = 1.5
    usual_reversion_to_trend: float = 2.1
    drift_tstat: float = 2.5
    mean_reversion_share: float = 0.5

    # --- The theory's vector ---
    vector_gain_share: float = 0.5
    vector_reversion_share: float = 0.9
    variables_tested_singly: bool = True
    vector_weight: float = 0.55
    distrusted_vector_weight: float = 0.85

    # --- The null ---
    largest_root: float = 0.99
    pattern_periods: tuple[int, ...] = (4, 5, 7, 12, 52)
    pattern_fewest_cycles: float = 2.5
    pattern_level: float = 1e-4
    reversal_tstat: float = 2.5
    one_series_reversal_tstat: float = 1.75
    most_added_lags: int = 4
    added_lag_penalty: float = 1.0
    momentum_tstat: float = 2.0
    break_trim: float = 0.1
    break_wald: float = 6.0
    break_wald_per_variable: float = 2.4
    drifts_in_proportion: bool = True
    one_series_has_no_drift: bool = True

    # --- Which variables are tested ---
    clearly_stationary_level: float = 0.001
    all_stationary_level: float = 0.01
    clearly_i2_level: float = 0.10
    readmission_level: float = 0.01

    # --- The redraw near 5% ---
    redraw_from_replicates: int = 999
    redraw_between: tuple[float, float] = (0.03, 0.075)
    redraw_replicates: int = 9999
    redraw_most_values: int = 30_000_000


CONSTANTS = VerdictConstants()
