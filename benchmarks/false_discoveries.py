"""How often a screen of unrelated walks reports anything: `python -m benchmarks.false_discoveries`."""

from functools import partial
from multiprocessing import Pool

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table
from comove import stats
from comove.base.runner import Runner
from comove.screening.inputs import ScreenInputs
from comove.screening.ranking import rank_pairs
from comove.stats.pairs.false_discovery import benjamini_hochberg
from comove.stats.pairs.screening import DatedValues, LagRule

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


def discoveries(values: np.ndarray, lags: int | str) -> list[pd.DataFrame]:
    """The tests with q ≤ 0.05: as the screen ranks them, and by the asymptotic p-values."""
    series = {at: DatedValues(np.arange(len(column)), column, 0 * column) for at, column in enumerate(values.T)}
    rule = LagRule(lags, None) if isinstance(lags, int) else LagRule(12, lags)
    tests = rank_pairs(ScreenInputs("monthly", rule, series, set(), {}), Runner(), first_only=False).tests
    return [tests[qvalues <= 0.05] for qvalues in (tests["qvalue"], benjamini_hochberg(tests["pvalue"].to_numpy()))]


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
