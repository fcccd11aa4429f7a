"""Every ordered pair of a screen, tested and ranked by q-value."""

import os
from bisect import bisect_right
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from comove.base.progress import track
from comove.base.runner import Runner
from comove.screening.inputs import ScreenInputs
from comove.stats.pairs import screening
from comove.stats.pairs.false_discovery import benjamini_hochberg, far_tail_pvalues, pair_pvalues
from comove.stats.pairs.second_look import MOST_GAIN, SecondLook

NOTES = [
    "",
    "too few common observations",
    "duplicate or exact multiple",
    "constant or degenerate on the common sample",
]
# The best tests by τ always get the second look, so that the pairs shown have q-values of their own.
FIRST_ROUND = 256
VALUES_AT_ONCE = 100_000


def rank_pairs(inputs: ScreenInputs, runner: Runner, fdr: float, *, first_only: bool) -> pd.DataFrame:
    """Best first, and untested pairs last."""
    series, ids = list(inputs.series.values()), list(inputs.series)
    strips = list(screening.strips(series, inputs.rule, first_only=first_only))
    if runner.distributed:
        started = runner.spread("screen", {str(at): strip for at, strip in enumerate(strips)})
        tests = _gathered(list(started.values()), "Screening")
    else:
        tests = _in_threads(strips, "Screening")
    tests = tests[np.argsort(tests["stat"], kind="stable")]  # NaN sorts last
    count, pvalues = np.count_nonzero(~np.isnan(tests["stat"])), pair_pvalues(tests["stat"])
    qvalues = np.where(np.isnan(pvalues), np.nan, 1.0)
    best = _qvalues_of_the_best(tests[:count], SecondLook(series, inputs.rule), fdr)
    best = np.maximum(best, pvalues[: len(best)])
    order = np.argsort(best, kind="stable")
    tests[: len(best)], pvalues[: len(best)], qvalues[: len(best)] = tests[order], pvalues[order], best[order]
    return pd.DataFrame(
        {
            "y": pd.Categorical.from_codes(tests["y"], ids),
            "x": pd.Categorical.from_codes(tests["x"], ids),
            "stat": tests["stat"],
            "pvalue": pvalues,
            "qvalue": qvalues,
            "lags": tests["lags"],
            "nobs": tests["nobs"],
            "note": pd.Categorical.from_codes(tests["outcome"], NOTES),
        }
    )


def _qvalues_of_the_best(tests: np.ndarray, look: SecondLook, fdr: float) -> np.ndarray:
    """Of the first of `tests`, which are sorted by τ. It goes on until no further one could be a discovery."""
    pvalues, qvalues, until = np.empty(0), np.empty(0), min(FIRST_ROUND, len(tests))
    while until > len(pvalues):
        new = tests[len(pvalues) : until]
        parts = np.array_split(new, min(len(new), 1 + new["nobs"].sum() // VALUES_AT_ONCE))
        taus = _in_threads([partial(look, part) for part in parts], "Looking again at the best")
        pvalues = np.r_[pvalues, far_tail_pvalues(taus, new["nobs"])]
        order, qvalues = np.argsort(pvalues), np.empty(until)
        qvalues[order] = benjamini_hochberg(pvalues[order], len(tests))
        # With room for the discoveries to double, since each lowers the bar for the rest.
        bar = fdr * 2 * (1 + np.count_nonzero(qvalues <= fdr)) / len(tests)
        until = bisect_right(tests["stat"], bar, key=lambda tau: pair_pvalues(np.array([tau - MOST_GAIN]))[0])
    return qvalues


def _in_threads(works: Sequence[Callable[[], np.ndarray]], label: str) -> np.ndarray:
    # NumPy frees the interpreter's lock, so threads use every core; BLAS's own would only fight them.
    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            return _gathered([pool.submit(work).result for work in works], label)
        finally:
            pool.shutdown(cancel_futures=True)


def _gathered(results: Sequence[Callable[[], np.ndarray]], label: str) -> np.ndarray:
    return np.concatenate([result() for result in track(results, label, len(results))])
