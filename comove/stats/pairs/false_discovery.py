"""P-values for many Engle-Granger tests of two series, and q-values that control false discoveries."""

import numpy as np

from comove.stats.kernels.mackinnon import SURFACES
from comove.stats.types import Array


def pair_pvalues(stat: Array) -> Array:
    return SURFACES["c", 2].pvalues(stat)


def far_tail_pvalues(stat: Array, nobs: Array) -> Array:
    """P-values that still hold at one in a million, where a screen's first discovery is decided.

    In a finite sample τ has a heavier tail than its limit, as Student's t has beside the normal.
    The signed root of the likelihood ratio has the same limit without that excess.
    """
    return pair_pvalues(np.where(stat < 0, -np.sqrt(nobs * np.log1p(stat**2 / nobs)), stat))


def benjamini_hochberg(ascending: Array, among: int = 0) -> Array:
    """The q-value of each of the sorted p-values. If they are `among` more tests, the others count as p = 1."""
    scaled = ascending * max(among, len(ascending)) / np.arange(1, len(ascending) + 1)
    return np.minimum.accumulate(scaled[::-1])[::-1].clip(max=1)
