"""Write comove/stats/kernels/simulated_tables.json. Run with `python -m benchmarks.simulate_tables`."""

import json
from multiprocessing import Pool

import numpy as np
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from comove.stats.cointegration.gregory_hansen import CRITICAL_VALUES, MAX_REGRESSORS, break_taus
from comove.stats.kernels.simulated_tables import PATH

NOBS = 300
NORMAL_SCORES = np.linspace(-3.25, 3.25, 27)
BREAK_DRAWS = 20_000


def break_quantiles(shift: str, regressors: int) -> list[float]:
    """Quantiles of Gregory and Hansen's statistic on unrelated random walks."""
    random = np.random.default_rng(regressors)
    walks = (random.standard_normal((NOBS, regressors + 1)).cumsum(axis=0) for _ in range(BREAK_DRAWS))
    lowest = [break_taus(values, shift, 0).min() for values in walks]
    return np.quantile(lowest, ndtr(NORMAL_SCORES)).round(3).tolist()


def main() -> None:
    regressors = range(1, MAX_REGRESSORS + 1)
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        tables = {
            "normal_scores": NORMAL_SCORES.tolist(),
            "gregory_hansen": {
                shift: pool.starmap(break_quantiles, [(shift, count) for count in regressors])
                for shift in CRITICAL_VALUES
            },
        }
    PATH.write_text(json.dumps(tables) + "\n")


if __name__ == "__main__":
    main()
