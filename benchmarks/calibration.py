"""Error rates of the verdict and of the estimates beside it: `python -m benchmarks.calibration [DRAWS]`."""

import sys
import warnings
import zlib
from collections.abc import Callable
from functools import partial
from multiprocessing import Pool
from typing import Any

import numpy as np
from statsmodels.tsa.stattools import coint
from statsmodels.tsa.vector_ar.vecm import coint_johansen
from threadpoolctl import threadpool_limits

from benchmarks.harness import print_table
from comove import stats
from comove.stats.cointegration.error_correction import error_correction, half_life
from comove.stats.cointegration.long_run import dols, fmols
from comove.stats.kernels.regression import choose_lags
from comove.stats.table import as_table
from comove.stats.unit_root.order import weigh_order

SIZES = (100, 266, 780)
SYSTEMS = {2: ("triangular", 1.0), 3: ("triangular_rank1", 0.5)}
# Label: the process, its shocks, the replicates, and the highest acceptable share in percent.
NULLS = {
    "no drift": ("random_walk", "normal", 199, 7.5),
    "drift": ("random_walk_drift", "normal", 199, 7.5),
    "autocorrelated differences": ("random_walk", "autocorrelated", 199, 7.5),
    "threefold volatility change": ("random_walk", "volatility_shift", 199, 9),
    "2020-like outliers": ("random_walk", "outliers", 199, 9),
    # With the default count, where an extreme trace statistic would have most sway.
    "wandering drift": ("random_walk_drift", "wandering_drift", 999, None),
}
DISTANCES = (10, 18, 28)
ORDERS = {
    "white_noise": "I(0)",
    "ar": "I(0)",
    "ma": "I(0)",
    "trend_stationary": "trend-stationary",
    "random_walk": "I(1)",
    "random_walk_drift": "I(1)",
    "random_walk_trend": "I(1)",
}
RANKS = {
    "random_walk": 0,
    "random_walk_drift": 0,
    "triangular": 1,
    "triangular_rank1": 1,
    "triangular_rank2": 2,
}


def verdicts(values: np.ndarray, replicates: int = 199) -> list[bool]:
    johansen = coint_johansen(values, det_order=0, k_ar_diff=1)
    return [
        stats.judge(values, replicates=replicates).verdict == "cointegrated",
        coint(values[:, 0], values[:, 1:])[1] <= 0.05,
        johansen.lr1[0] > johansen.cvt[0, 1],
    ]


def order_found(values: np.ndarray, truth: str) -> list[bool]:
    order = weigh_order(values[:, 0], "aic", "auto").order
    return [order == truth, order == "unclear"]


def rank_found(values: np.ndarray, truth: int) -> list[bool]:
    return [stats.johansen_test(values).rank == truth]


def covered(values: np.ndarray, slope: float, persistence: float) -> list[bool]:
    table = as_table(values)
    shortest, longest = error_correction(table, lags=choose_lags(values, "aic", "c")).half_life_interval or (
        np.inf,
        0,
    )
    slopes = [estimate(table).interval["y2"] for estimate in (dols, fmols)]
    return [
        *(low <= slope <= high for low, high in slopes),
        shortest <= half_life(persistence) <= (longest or np.inf),
    ]


def one_draw(
    measure: Callable[[np.ndarray], list[bool]], process: str, options: dict[str, Any], seed: int
) -> list[bool]:
    return measure(stats.simulate(process, seed=seed, **options).to_numpy())


def prepare_worker() -> None:
    threadpool_limits(1)
    warnings.simplefilter("ignore")  # statsmodels' own, on the baselines


def main(draws: int) -> None:
    pool = Pool(initializer=prepare_worker)

    def percent(measure: Callable[[np.ndarray], list[bool]], process: str, **options: Any) -> np.ndarray:
        first = zlib.crc32(repr((process, options)).encode())  # each cell has draws of its own
        return 100 * np.mean(
            pool.map(partial(one_draw, measure, process, options), range(first, first + draws)), axis=0
        )

    def shown(shares: np.ndarray) -> list[str]:
        return [f"{share:.1f}" for share in shares]

    def size_rows() -> Any:
        for label, (process, shocks, replicates, limit) in NULLS.items():
            for width, nobs in ((width, nobs) for width in SYSTEMS for nobs in SIZES):
                shares = percent(
                    partial(verdicts, replicates=replicates),
                    process,
                    nobs=nobs,
                    variables=width,
                    shocks=shocks,
                )
                target = "none" if limit is None else f"≤ {limit}" + " **missed**" * bool(shares[0] > limit)
                yield label, width, nobs, *shown(shares), target

    def power_rows() -> Any:
        for width, (process, _) in SYSTEMS.items():
            for nobs, distance in ((nobs, distance) for nobs in SIZES for distance in DISTANCES):
                persistence = round(1 - distance / nobs, 3)
                shares = percent(verdicts, process, nobs=nobs, persistence=persistence)
                lead = shares[0] - shares[1]
                yield (
                    width,
                    nobs,
                    persistence,
                    *shown(shares),
                    f"{lead:+.1f}" + " **missed**" * bool(lead < -3 - 1e-9),
                )

    methods = ("comove", "`coint`", "`coint_johansen`")
    by_size = [f"T = {nobs}" for nobs in SIZES]
    print(f"{draws:,} draws a cell. Shares are in percent.")
    print_table("Unrelated walks called cointegrated", ("Walks", "Variables", "T", *methods, "Target"), size_rows())
    print_table("Power", ("Variables", "T", "ρ", *methods, "Lead over `coint`"), power_rows())
    print_table(
        "Order of integration: right (unclear)",
        ("Process", "Truth", *by_size),
        (
            (
                name,
                truth,
                *(
                    "{} ({})".format(*shown(percent(partial(order_found, truth=truth), name, nobs=nobs)))
                    for nobs in SIZES
                ),
            )
            for name, truth in ORDERS.items()
        ),
    )
    print_table(
        "Rank right",
        ("Process", "Truth", *by_size),
        (
            (
                name,
                truth,
                *(shown(percent(partial(rank_found, truth=truth), name, nobs=nobs))[0] for nobs in SIZES),
            )
            for name, truth in RANKS.items()
        ),
    )
    print_table(
        "Coverage of 95% intervals",
        ("Variables", "T", "ρ", "DOLS slope", "FM-OLS slope", "Half-life"),
        (
            (
                width,
                nobs,
                rho,
                *shown(percent(partial(covered, slope=slope, persistence=rho), process, nobs=nobs, persistence=rho)),
            )
            for width, (process, slope) in SYSTEMS.items()
            for nobs in SIZES
            for rho in (0.75, 0.9)
        ),
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 1000)
