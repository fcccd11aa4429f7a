"""Every ordered pair of a screen, tested and ranked by q-value."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import partial

import numpy as np

from comove.base.progress import awaited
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


@dataclass(frozen=True, eq=False)
class Ranking:
    """Columns with a row for each ordered pair: best first, and after the `tested` ones the rest.

    `y` and `x` are places in `ids`, and `outcome` in NOTES.
    """

    ids: list[str]
    columns: dict[str, np.ndarray]
    tested: int

    def pairs(self, rows: np.ndarray | slice) -> list[tuple[str, str]]:
        y, x = ([self.ids[at] for at in self.columns[side][rows].tolist()] for side in ("y", "x"))
        return list(zip(y, x, strict=True))


def rank_pairs(inputs: ScreenInputs, runner: Runner, fdr: float, *, first_only: bool) -> Ranking:
    series = list(inputs.series.values())
    strips = screening.strips(series, inputs.rule, first_only=first_only)
    if runner.distributed:
        parts = awaited([runner.start("screen", strip, str(at)) for at, strip in enumerate(strips)], "Screening")
    else:
        parts = awaited(list(map(runner.submit, strips)), "Screening")
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0].dtype.names or ()}
    del parts
    order = _rising(columns["stat"])
    columns = {name: column[order] for name, column in columns.items()}
    count, pvalues = int(np.count_nonzero(~np.isnan(columns["stat"]))), pair_pvalues(columns["stat"])
    best = _qvalues_of_the_best(columns, count, SecondLook(series, inputs.rule), fdr, runner)
    columns |= {"pvalue": pvalues, "qvalue": np.where(np.isnan(pvalues), np.nan, 1.0)}
    columns["qvalue"][: len(best)] = np.maximum(best, pvalues[: len(best)])
    order = np.argsort(columns["qvalue"][: len(best)], kind="stable")
    for column in columns.values():
        column[: len(best)] = column[order]
    return Ranking(list(inputs.series), columns, count)


def _rising(stat: np.ndarray) -> np.ndarray:
    """The order that sorts the statistics, with NaN last.

    A stable sort is several times slower, and only ties need it.
    """
    order = np.argsort(stat)
    return order if (np.diff(stat[order]) > 0).all() else np.argsort(stat, kind="stable")


def _qvalues_of_the_best(
    tests: dict[str, np.ndarray], count: int, look: SecondLook, fdr: float, runner: Runner
) -> np.ndarray:
    """The q-values of the first of `count` tests, which are sorted by τ.

    It goes on until no further one could be a discovery.
    """
    y, x, stat, nobs = (tests[name][:count] for name in ("y", "x", "stat", "nobs"))
    pvalues, qvalues, until = np.empty(0), np.empty(0), min(FIRST_ROUND, count)
    while until > len(pvalues):
        new = np.arange(len(pvalues), until)
        parts = np.array_split(new, min(len(new), runner.cores))
        looks = [runner.submit(partial(look, y[part], x[part], stat[part])) for part in parts]
        taus = awaited(looks, "Looking again at the best")
        pvalues = np.r_[pvalues, far_tail_pvalues(np.concatenate(taus), nobs[new])]
        order, qvalues = np.argsort(pvalues), np.empty(until)
        qvalues[order] = benjamini_hochberg(pvalues[order], count)
        # With room for the discoveries to double, since each lowers the bar for the rest.
        bar = fdr * 2 * (1 + np.count_nonzero(qvalues <= fdr)) / count
        until = bisect_right(stat, bar, key=lambda tau: pair_pvalues(np.array([tau - MOST_GAIN]))[0])
    return qvalues
