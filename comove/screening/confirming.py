"""The full verdict on a screen's best pairs."""

from collections.abc import Callable
from concurrent.futures import Executor
from functools import partial

import numpy as np

from comove.records.results import Pair
from comove.screening.inputs import ScreenInputs
from comove.screening.threads import awaited, for_small_matrices
from comove.stats.kernels.terms import Terms
from comove.stats.limits import require_affordable
from comove.stats.side_tests import FAILURES
from comove.stats.types import Array, Lags
from comove.stats.variation import require_variation
from comove.stats.verdict.decision import Question, reach_verdict


def with_verdicts(pairs: list[Pair], inputs: ScreenInputs, lags: Lags, helper: Executor | None) -> list[Pair]:
    """A `helper` takes the later half. Threads gain little here: a verdict is many small steps."""
    works: list[Callable[[], dict]] = [partial(_verdict, _common_sample(inputs, pair), lags) for pair in pairs]
    if helper:
        half = len(works) // 2
        works[half:] = [helper.submit(work).result for work in works[half:]]
    verdicts = awaited(works, "Giving full verdicts")
    return [pair.model_copy(update=verdict) for pair, verdict in zip(pairs, verdicts, strict=True)]


def _common_sample(inputs: ScreenInputs, pair: Pair) -> Array:
    y, x = inputs.series[pair.y], inputs.series[pair.x]
    _, in_y, in_x = np.intersect1d(y.days, x.days, return_indices=True)
    return np.column_stack([y.values[in_y], x.values[in_x]])


def _verdict(values: Array, lags: Lags) -> dict[str, object]:
    """The steps of `stats.judge`, whose module takes as long to import as a whole screen."""
    try:
        with for_small_matrices(), np.errstate(divide="ignore", invalid="ignore"):
            require_variation(values, ["y", "x"])
            require_affordable(*values.shape, lags=lags)
            question = Question(lags=lags)
            judgement = reach_verdict(values, Terms(len(values)), question.orders(values, "yx"), question)[0]
    except FAILURES:
        return {"verdict": "failed"}
    return {"verdict": judgement.verdict, "verdict_pvalue": judgement.pvalue}
