"""The wild bootstrap of Johansen's trace test of rank 0, as Cavaliere, Rahbek and Taylor (2014) define it.

    Δy*[t] = Σ Γ[i] Δy*[t-i] + Φ d[t] ± e[t]

Γ, Φ and e are estimated under the null, each sign is random, and replicates start from the data's first rows. It has
none of the verdict's weights or discounts. So a paper can cite it, and it can disagree with the verdict.
"""

from dataclasses import dataclass

import numpy as np

from comove.stats.kernels.replicates import Signs, upper_pvalue
from comove.stats.kernels.vecm import System
from comove.stats.table import Table
from comove.stats.types import Array, JohansenCase

REPLICATES = 999


@dataclass(frozen=True)
class WildTrace:
    stat: float
    pvalue: float
    replicates: int


def wild_trace(table: Table, lags: int, case: JohansenCase, replicates: int = REPLICATES, seed: int = 0) -> WildTrace:
    """`stat` is the textbook's at these lags and this case. For one series it tests for a unit root."""
    system = System(table.values, lags, table.terms, case)

    def trace(samples: Array) -> Array:
        gains = system.pencil(system.moments(samples)[0]).best(system.width)[0]
        return len(system.usable) * gains.sum(axis=1)

    under_null = system.fit_given(system.moments(system.data), np.zeros((1, system.long, 0)))
    residuals = system.residuals(under_null)
    process = system.process(under_null, residuals - residuals[system.usable].mean(axis=0) * system.usable[:, None])
    signs = Signs(np.arange(len(table.values) - 1), seed).draw(replicates)
    observed = float(trace(system.data)[0])
    return WildTrace(observed, float(upper_pvalue(observed, process.replicate(trace, signs))), replicates)
