"""Write comove/stats/simulated_tables.json. Run with `python -m benchmarks.simulate_tables`."""

import json
from multiprocessing import Pool

import numpy as np
from scipy.special import ndtr, ndtri
from threadpoolctl import threadpool_limits

from comove.stats.cointegration.gregory_hansen import CRITICAL_VALUES, MAX_REGRESSORS, break_taus
from comove.stats.kernels.simulated_tables import PATH
from comove.stats.processes import simulate
from comove.stats.types import MAX_VARIABLES
from comove.stats.verdict.bootstrap import bootstrap

NOBS = 300
NORMAL_SCORES = np.linspace(-3.25, 3.25, 27)
BREAK_DRAWS = 20_000
POWER_DRAWS = 300
POWER = 0.8


def break_quantiles(shift: str, regressors: int) -> list[float]:
    """Quantiles of Gregory and Hansen's statistic on unrelated random walks."""
    random = np.random.default_rng(regressors)
    walks = (random.standard_normal((NOBS, regressors + 1)).cumsum(axis=0) for _ in range(BREAK_DRAWS))
    lowest = [break_taus(values, shift, 0).min() for values in walks]
    return np.quantile(lowest, ndtr(NORMAL_SCORES)).round(3).tolist()


def detectable_distance(variables: int) -> float:
    """The T(1 - ρ) of an AR(1) equilibrium error at which the bootstrap has 80% power."""
    distances = (13 + 3.5 * variables) * np.array([0.8, 1.0, 1.25])
    power = []
    for distance in distances:
        found = 0
        for seed in range(POWER_DRAWS):
            walks = simulate("random_walk", nobs=NOBS, variables=variables - 1, seed=seed).to_numpy()
            error = simulate("ar", nobs=NOBS, variables=1, persistence=1 - distance / NOBS, seed=seed + 10**6)
            table = np.column_stack([walks.sum(axis=1) + error["y1"], walks])
            found += bootstrap(table, lags=0, replicates=199, seed=seed).pvalue <= 0.05
        power.append(found / POWER_DRAWS)
    return round(float(np.polyval(np.polyfit(ndtri(power), distances, 1), ndtri(POWER))), 1)


def main() -> None:
    regressors = range(1, MAX_REGRESSORS + 1)
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        tables = {
            "normal_scores": NORMAL_SCORES.tolist(),
            "gregory_hansen": {
                shift: pool.starmap(break_quantiles, [(shift, count) for count in regressors])
                for shift in CRITICAL_VALUES
            },
            "detectable_distance": pool.map(detectable_distance, range(2, MAX_VARIABLES + 1), chunksize=1),
        }
    PATH.write_text(json.dumps(tables) + "\n")


if __name__ == "__main__":
    main()
