"""The full verdict on a screen's best pairs."""

from collections.abc import Callable
from functools import partial

import numpy as np

from comove.base.runner import Runner
from comove.records.results import Pair
from comove.screening.inputs import ScreenInputs
from comove.stats.side_tests import unless_infeasible
from comove.stats.specification import Specification
from comove.stats.types import Array, Lags
from comove.stats.verdict.decision import judge_values


def start_verdicts(pairs: list[Pair], inputs: ScreenInputs, lags: Lags, runner: Runner) -> list[Callable[[], Pair]]:
    return [runner.submit(partial(_with_verdict, pair, _common_sample(inputs, pair), lags)) for pair in pairs]


def _common_sample(inputs: ScreenInputs, pair: Pair) -> Array:
    y, x = inputs.series[pair.y], inputs.series[pair.x]
    _, in_y, in_x = np.intersect1d(y.days, x.days, return_indices=True)
    return np.column_stack([y.values[in_y], x.values[in_x]])


def _with_verdict(pair: Pair, values: Array, lags: Lags) -> Pair:
    judging = partial(judge_values, values, ["y", "x"], Specification(lags=lags))
    judgement = unless_infeasible(f"the verdict on {pair.y} and {pair.x}", judging)
    if judgement is None:
        return pair.model_copy(update={"verdict": "failed"})
    return pair.model_copy(update={"verdict": judgement.verdict, "verdict_pvalue": judgement.pvalue})
