"""The two statistics that papers report, as R's plm computes them. The verdict uses neither."""

import numpy as np

from comove.stats.errors import InfeasibleTestError
from comove.stats.groups.panel import Panel
from comove.stats.groups.results import Textbook
from comove.stats.kernels.regression import deterministic, lagged_columns, least_squares
from comove.stats.types import Array


def textbook(panel: Panel, lags: int) -> Textbook:
    """The tests of Im, Pesaran and Shin (2003), and Pesaran (2007), on the periods that all members have."""
    combinations = {name: member.table.values @ member.beta for name, member in panel.members.items()}
    gaps = panel.spread(combinations)[:, panel.present.all(axis=0)]

    def mean_tau(*added: Array) -> float | None:
        taus = []
        try:
            for gap in gaps:
                *regressors, change = lagged_columns(gap, lags)
                fixed = deterministic(len(change), "ct" if panel.terms.trend else "c")
                others = [block for series in added for block in lagged_columns(series, lags)]
                fit = least_squares(change, np.column_stack([*regressors, fixed, *others]))
                taus.append(fit.coef[0] / fit.se[0])
        except InfeasibleTestError:
            return None
        return float(np.mean(taus))

    return Textbook(mean_adf=mean_tau(), cips=mean_tau(gaps.mean(axis=0)), nobs=gaps.shape[1])
