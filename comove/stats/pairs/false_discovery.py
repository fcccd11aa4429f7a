"""P-values for many Engle-Granger tests of two series, and q-values that control false discoveries."""

from math import erfc

import numpy as np

from comove.stats.types import Array

# MacKinnon (1994), two variables and a constant, as statsmodels tabulates it: polynomials in τ for the
# normal score, lowest power first. They are repeated here because its function takes one τ at a time.
LEFT_TAIL, CENTRE = (2.92, 1.5012, 0.039796), (2.1945, 0.64695, -0.29198, -0.042377)
LOWEST, JOIN, HIGHEST = -18.86, -2.62, 0.92


def pair_pvalues(stat: Array) -> Array:
    polynomial = np.polynomial.polynomial.polyval
    scores = np.where(stat <= JOIN, polynomial(stat, LEFT_TAIL), polynomial(stat, CENTRE))
    # Importing SciPy's normal distribution takes longer than this loop over a million tests.
    pvalues = np.fromiter(map(erfc, (scores / -np.sqrt(2)).tolist()), float, len(scores)) / 2
    return np.where(stat < LOWEST, 0.0, np.where(stat > HIGHEST, 1.0, pvalues))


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
