"""Every ordered pair of a screen, tested and ranked by q-value."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from comove.base.progress import track
from comove.base.runner import Runner
from comove.screening.inputs import ScreenInputs
from comove.stats.pairs import screening
from comove.stats.pairs.false_discovery import against_null, benjamini_hochberg, far_tail_pvalues, pair_pvalues
from comove.stats.pairs.null import null_replicates

NOTES = [
    "",
    "too few common observations",
    "duplicate or exact multiple",
    "constant or degenerate on the common sample",
]


@dataclass(frozen=True, eq=False)
class Ranking:
    """`tests` is best first, and untested pairs last. `replicates` is 0 where no bootstrap was needed."""

    tests: pd.DataFrame
    replicates: int


def rank_pairs(inputs: ScreenInputs, runner: Runner, *, first_only: bool) -> Ranking:
    series = list(inputs.series.values())
    strips = list(screening.strips(series, inputs.rule, first_only=first_only))
    if runner.distributed:
        started = runner.spread("screen", {str(at): strip for at, strip in enumerate(strips)})
        tests = _gathered(list(started.values()), "Screening")
    else:
        tests = _in_threads(strips, "Screening")
    replicates = null_replicates(series, inputs.rule, first_only=first_only)
    null = _in_threads(replicates, "Allowing for volatility") if replicates else np.empty(0)
    return Ranking(_ranked(tests, null, list(inputs.series)), len(replicates))


def _in_threads(works: Sequence[Callable[[], np.ndarray]], label: str) -> np.ndarray:
    # NumPy frees the interpreter's lock, so threads use every core; BLAS's own would only fight them.
    with threadpool_limits(1), ThreadPoolExecutor(os.cpu_count()) as pool:
        try:
            return _gathered([pool.submit(work).result for work in works], label)
        finally:
            pool.shutdown(cancel_futures=True)


def _gathered(results: Sequence[Callable[[], np.ndarray]], label: str) -> np.ndarray:
    return np.concatenate([result() for result in track(results, label, len(results))])


def _ranked(tests: np.ndarray, null: np.ndarray, ids: list[str]) -> pd.DataFrame:
    with np.errstate(invalid="ignore", divide="ignore"):
        strict = far_tail_pvalues(tests["stat"], tests["nobs"])
    order = np.argsort(strict, kind="stable")  # NaN sorts last
    tests, strict = tests[order], strict[order]
    count = np.count_nonzero(~np.isnan(strict))
    strict[:count] = benjamini_hochberg(against_null(strict[:count], null))
    return pd.DataFrame(
        {
            "y": pd.Categorical.from_codes(tests["y"], ids),
            "x": pd.Categorical.from_codes(tests["x"], ids),
            "stat": tests["stat"],
            "pvalue": pair_pvalues(tests["stat"]),
            "qvalue": strict,
            "lags": tests["lags"],
            "nobs": tests["nobs"],
            "note": pd.Categorical.from_codes(tests["outcome"], NOTES),
        }
    )
