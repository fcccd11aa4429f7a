"""Whether a relation holds through the sample: break tests, and estimates on expanding windows."""

from contextlib import suppress
from functools import partial

import numpy as np

from comove.stats.cointegration.engle_granger import engle_granger
from comove.stats.cointegration.gregory_hansen import CRITICAL_VALUES, MAX_REGRESSORS, gregory_hansen
from comove.stats.errors import InfeasibleTestError
from comove.stats.results import Stability, Window
from comove.stats.side_tests import SideTests
from comove.stats.table import Table
from comove.stats.types import MIN_OBSERVATIONS

WINDOWS = 40


def stability(table: Table, side: SideTests, *, lags: int) -> Stability:
    nobs, width = table.values.shape
    windows = []
    sizes = np.unique(np.linspace(max(MIN_OBSERVATIONS, nobs // 4), nobs, WINDOWS).astype(int))
    for size in () if side.cannot_take("the expanding windows", table.terms.shifts) else sizes:
        # An early window can be too short for the lags, or hold a variable that has not moved yet.
        with suppress(InfeasibleTestError):
            part = table if size == nobs else table.head(size)
            test, slopes = engle_granger(part, lags=lags), part.levels[0][1:width]
            windows.append(
                Window(
                    end_index=int(size) - 1,
                    end=table.labels[size - 1],
                    stat=test.stat,
                    critical_value=test.critical_values["5%"],
                    coef=dict(zip(table.names[1:], slopes.tolist(), strict=True)),
                )
            )
    left_out = side.cannot_take("Gregory-Hansen", table.inside_names) or width - 1 > MAX_REGRESSORS
    shifts = {} if left_out else CRITICAL_VALUES
    return Stability(
        gregory_hansen={
            shift: side.attempt("Gregory-Hansen", partial(gregory_hansen, table, shift, lags=lags)) for shift in shifts
        },
        expanding=windows,
    )
