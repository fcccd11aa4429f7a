"""Running the draws of one cell on all cores."""

import gc
import warnings
import zlib
from functools import cache, partial
from multiprocessing import Pool

import numpy as np
from threadpoolctl import threadpool_limits

REPLICATES = 199
# No choice in the method was made on seeds with this in them.
SALT = 20261221


def _prepare_worker():
    threadpool_limits(1)
    gc.freeze()
    warnings.simplefilter("ignore")


@cache
def _pool():
    return Pool(initializer=_prepare_worker)


def _one_draw(process, measure, seed, draw):
    return measure(process(np.random.default_rng([SALT, seed, draw])))


def outcomes(label, process, measure, draws):
    work = partial(_one_draw, process, measure, zlib.crc32(repr(label).encode()))
    return np.array(_pool().map(work, range(draws)), float)


def percent(label, process, measure, draws):
    """The share of draws in which each of the measure's events occurs, among those in which it is not NaN."""
    return 100 * np.nanmean(outcomes(label, process, measure, draws), axis=0)


def shown(shares):
    return [f"{share:.1f}" for share in shares]


def marked(text, *, missed):
    return f"{text} **missed**" if missed else text


def at_most(limit, *shares):
    return "none" if limit is None else marked(f"≤ {limit}", missed=max(shares) > limit + 1e-9)


def at_least(limit, *shares):
    return "none" if limit is None else marked(f"≥ {limit:g}", missed=min(shares) < limit - 1e-9)
