"""The asymptotic distribution of τ, for one series or for the residual of several.

P-values and critical values are both asymptotic, so that they agree with each other. The cases that a screen needs are
tabulated here, since importing statsmodels takes as long as a whole screen. The rest are the libraries'.
"""

from importlib import import_module
from math import erfc, inf
from typing import Any, NamedTuple

import numpy as np

from comove.base.errors import ComoveError, library_has_changed
from comove.stats.types import LEVELS, Array, Trend

# MacKinnon (1994) stops at six variables; arch's simulations of the same form go further.
MACKINNON_VARIABLES = 6


class Surface(NamedTuple):
    """MacKinnon's (1994) polynomials in τ for the normal score, lowest power first, and the range of each."""

    lowest: float
    left_tail: tuple[float, ...]
    join: float
    centre: tuple[float, ...]
    highest: float

    def pvalues(self, stat: Array) -> Array:
        left, centre = (np.polyval(powers[::-1], stat) for powers in (self.left_tail, self.centre))
        scores = np.where(stat <= self.join, left, centre)
        # Importing SciPy's normal distribution takes longer than this loop over a million tests.
        pvalues = np.fromiter(map(erfc, (scores / -np.sqrt(2)).data), float, len(scores)) / 2
        return np.where(stat < self.lowest, 0.0, np.where(stat > self.highest, 1.0, pvalues))


# By trend and count of variables.
SURFACES = {
    ("n", 1): Surface(-19.04, (0.6344, 1.2378, 0.032496), -1.04, (0.4797, 0.93557, -0.06999, 0.033066), inf),
    ("c", 1): Surface(-18.83, (2.1659, 1.4412, 0.038269), -1.61, (1.7339, 0.93202, -0.12745, -0.010368), 2.74),
    ("ct", 1): Surface(-16.18, (3.2512, 1.6047, 0.049588), -2.89, (2.5261, 0.61654, -0.37956, -0.060285), 0.7),
    ("c", 2): Surface(-18.86, (2.92, 1.5012, 0.039796), -2.62, (2.1945, 0.64695, -0.29198, -0.042377), 0.92),
}
# MacKinnon (2010), for one series, at each of LEVELS.
POINTS = {"n": (-2.56574, -1.941, -1.61682), "c": (-3.43035, -2.86154, -2.56677), "ct": (-3.95877, -3.41049, -3.12705)}


def tau_pvalue(stat: float, trend: Trend, variables: int = 1) -> float:
    if surface := SURFACES.get((trend, variables)):
        return surface.pvalues(np.array([stat])).item()
    from statsmodels.tsa.adfvalues import mackinnonp

    if variables > MACKINNON_VARIABLES:
        return float(_from_arch("engle_granger_pval")(stat, trend, variables - 1))
    return float(mackinnonp(stat, trend, variables))


def tau_critical_values(trend: Trend, variables: int = 1) -> dict[str, float]:
    if variables == 1:
        return dict(zip(LEVELS, POINTS[trend], strict=True))
    from statsmodels.tsa.adfvalues import mackinnoncrit

    if variables > MACKINNON_VARIABLES:
        by_percent = _from_arch("engle_granger_cv")(trend, variables - 1, 10**9)
        return {level: float(by_percent[int(level[:-1])]) for level in LEVELS}
    return dict(zip(LEVELS, np.asarray(mackinnoncrit(variables, trend)).tolist(), strict=True))


def _from_arch(name: str) -> Any:
    """A function of arch's tables for many variables, which are private."""
    try:
        return getattr(import_module("arch.unitroot._engle_granger"), name)
    except (ImportError, AttributeError):
        task = f"give Engle-Granger p-values for more than {MACKINNON_VARIABLES} variables"
        raise ComoveError(f"{library_has_changed('arch', task)}.") from None
