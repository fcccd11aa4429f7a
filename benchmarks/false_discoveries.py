"""How often a screen of unrelated walks reports anything: `python -m benchmarks.false_discoveries`."""

from functools import partial
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table
from comove import stats
from comove.stats.false_discovery import against_null, benjamini_hochberg, far_tail_pvalues, pair_pvalues
from comove.stats.screen_null import null_replicates
from comove.stats.screening import DatedValues, LagRule, strips

PLANTED = 5
# Series, observations, lags, the walks' process and shocks, and screens.
CASES = [
    (20, 100, "aic", "random_walk", "normal", 1000),
    (100, 100, "aic", "random_walk", "normal", 1000),
    (100, 266, "aic", "random_walk", "normal", 1000),
    (20, 780, "aic", "random_walk", "normal", 1000),
    (100, 780, "aic", "random_walk", "normal", 1000),
    (100, 780, 4, "random_walk", "normal", 1000),
    (500, 780, "aic", "random_walk", "normal", 300),
    (100, 266, "aic", "random_walk_drift", "normal", 300),
    (100, 266, "aic", "random_walk", "autocorrelated", 300),
    (100, 266, "aic", "random_walk", "outliers", 300),
    (10, 266, "aic", "random_walk", "volatility_shift", 300),
    (20, 100, "aic", "random_walk", "volatility_shift", 300),
    (100, 266, "aic", "random_walk", "volatility_shift", 300),
    (500, 780, "aic", "random_walk", "volatility_shift", 100),
]


def discoveries(values: np.ndarray, lags: int | str) -> list[np.ndarray]:
    """The tests with q ≤ 0.05: by the screen's own p-values, and by the asymptotic ones."""
    series = [DatedValues(np.arange(len(column)), column, 0 * column) for column in values.T]
    rule = LagRule(lags, None) if isinstance(lags, int) else LagRule(12, lags)
    tests = np.concatenate([strip() for strip in strips(series, rule)])
    tests = tests[np.argsort(tests["stat"])]
    null = np.concatenate([[], *(replicate() for replicate in null_replicates(series, rule, first_only=False))])
    pvalues = (against_null(far_tail_pvalues(tests["stat"], tests["nobs"]), null), pair_pvalues(tests["stat"]))
    return [tests[benjamini_hochberg(ascending) <= 0.05] for ascending in pvalues]


def one_screen(case: tuple, seed: int) -> list[float]:
    count, nobs, lags, process, shocks, _ = case
    values = stats.simulate(process, nobs=nobs, variables=count, shocks=shocks, seed=seed).to_numpy(copy=True)
    any_found = [len(found) > 0 for found in discoveries(values, lags)]
    if seed % 10:
        return [*any_found, np.nan]
    errors = stats.simulate(
        "ar", nobs=nobs, variables=PLANTED, persistence=0.7, shocks=shocks, seed=seed + 10**6
    ).to_numpy()
    values[:, :PLANTED] = values[:, PLANTED : 2 * PLANTED] + errors
    found = discoveries(values, lags)[0]
    return [*any_found, np.mean([((found["y"] == at) & (found["x"] == at + PLANTED)).any() for at in range(PLANTED)])]


def main() -> None:
    def row(case: tuple) -> tuple:
        shares = np.nanmean(pool.map(partial(one_screen, case), range(case[-1])), axis=0)
        walks = "drift" if case[3].endswith("drift") else case[4].replace("_", " ")
        return *case[:3], walks, case[-1], *(f"{100 * share:.1f}" for share in shares)

    header = (
        "Series",
        "T",
        "Lags",
        "Walks",
        "Screens",
        "Any discovery, %",
        "With asymptotic p-values, %",
        "Planted found, %",
    )
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        print_table("False discoveries", header, map(row, CASES))


if __name__ == "__main__":
    main()
