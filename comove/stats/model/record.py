"""What the model would have said in the past: its forecasts, beside two rivals', and its gap as first seen."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from comove.stats.model.dynamics import propagate
from comove.stats.model.estimate import Estimate, ModelForm
from comove.stats.model.results import Accuracy, FirstSeen, Record
from comove.stats.table import Table
from comove.stats.types import MIN_OBSERVATIONS, Array

HORIZONS = np.array([1, 4, 8])
ESTIMATES = 12
SIGHTINGS = 30
FEWEST_FORECASTS = 8


def track_record(table: Table, form: ModelForm) -> Record | None:
    """The model's out-of-sample errors, or None where the sample is too short.

    The estimates are renewed `ESTIMATES` times, and once a shift has passed.
    """
    nobs, lags, terms = len(table.values), form.lags, table.terms
    first = nobs - nobs // 3
    if terms.usable(lags)[: first - lags - 1].sum() < MIN_OBSERVATIONS + table.values.shape[1] * (lags + 2):
        return None
    after_shifts = (row + lags + 4 for row in terms.shifts if first <= row + lags + 4 < nobs)
    sizes = sorted({*np.linspace(first, nobs, ESTIMATES + 1).astype(int).tolist(), *after_shifts})
    blocks = [_errors(table, form, size, until) for size, until in pairwise(sizes)]
    errors = np.concatenate(blocks, axis=1)
    count = int(np.isfinite(errors[0, :, -1, 0]).sum())
    if count < FEWEST_FORECASTS:
        return None
    rmse = np.sqrt(np.nanmean(errors**2, axis=1))
    differences, random_walk = np.exp(np.log(rmse[0] / rmse[1:]).mean(axis=(1, 2)))
    return Record(
        start=table.labels[first - 1],
        horizons=HORIZONS.tolist(),
        count=count,
        errors={
            name: Accuracy(model=errors[0].tolist(), differences=errors[1].tolist(), random_walk=errors[2].tolist())
            for name, errors in zip(table.names, rmse.transpose(2, 0, 1), strict=True)
        },
        against_differences=differences,
        against_random_walk=random_walk,
        helps=bool(max(differences, random_walk) < 1),
    )


def _errors(table: Table, form: ModelForm, size: int, until: int) -> Array:
    """The errors of forecasts from the rows `size` - 1 to `until` - 2, as (method, origin, horizon, variable).

    They are NaN past the sample's end, and where an outlier or a shift not yet estimated lies in the way.
    """
    lags, reach, terms = form.lags, HORIZONS[-1], table.terms
    known, origins = table.head(size, shortest_regime=lags + 3), np.arange(size - 1, until - 1)
    rival = replace(form, case="constant", leads=(), stationary=(), vector=None)
    forecasts = []
    for model_form in (form, rival):
        system = model_form.system(known, ahead=until - size + reach)
        fit = model_form.fit(system, system.data)
        starts = sliding_window_view(table.values - system.centre, lags + 1, axis=0)[origins - lags].mT
        forcing = sliding_window_view(system.forcing(fit, until - size + reach)[0], reach, axis=0)[: len(origins)].mT
        forecasts.append(propagate(fit.ar, starts, forcing)[:, HORIZONS - 1] + system.centre)
    drift = np.diff(known.values, axis=0)[known.terms.usable(0)].mean(axis=0)
    forecasts.append(table.values[origins, None] + HORIZONS[:, None] * drift)

    spoiled = np.r_[~terms.ordinary, np.ones(reach, bool)]
    spoiled[[row + 1 for row in terms.shifts]] = True
    for row in set(terms.shifts) - set(known.terms.shifts):
        spoiled[row + 1 :] = True
    seen, targets = np.r_[0, spoiled.cumsum()], origins[:, None] + HORIZONS
    clear = seen[targets + 1] == seen[origins - lags, None]
    return np.where(clear[:, :, None], table.values[targets.clip(max=terms.nobs - 1)] - np.array(forecasts), np.nan)


def first_seen(estimate: Estimate) -> FirstSeen | None:
    """The gap as it would have been estimated at the time, at rows spread over the second half of the sample."""
    table, nobs = estimate.table, len(estimate.table.values)
    if nobs < 2 * MIN_OBSERVATIONS:
        return None
    gaps = {}
    for size in np.unique(np.linspace(nobs // 2, nobs - 1, SIGHTINGS).astype(int)).tolist():
        known = table.head(size, shortest_regime=estimate.form.lags + 3)
        if known.terms.ordinary[-1]:
            gaps[size - 1] = Estimate(known, estimate.form).gaps(known.observed)[-1, 0]
    today = estimate.gaps(table.observed)[list(gaps), 0]
    return FirstSeen(rows=list(gaps), gaps=list(gaps.values()), revision=np.median(np.abs(today - list(gaps.values()))))
