"""The runs of dates whose shocks are far larger than those around them, and whether each has passed."""

from collections.abc import Iterable

import numpy as np

from comove.base.formatting import listed
from comove.stats.kernels.regression import cumulated, lagged_columns
from comove.stats.kernels.terms import Terms
from comove.stats.table import Table
from comove.stats.verdict.constants import CONSTANTS
from comove.stats.verdict.design import Design
from comove.stats.verdict.taus import row_weights
from comove.stats.verdict.volatility import local_scale, without_noise

OUTLIER_SIZE, MOST_EPISODES = 4.75, 5
EPISODE_GAP = CONSTANTS.episode_gap
# A shock is compared with the scale so many rows before and after it too, so that a rise in volatility is no outlier.
NEIGHBOURS = 8
# The 80% point of a standard normal's size, by which the shocks are put in standard deviations.
QUANTILE, NORMAL_QUANTILE = 0.8, 1.2816
# An episode has passed once the gap, as it was estimated before, is within so many deviations of zero or of
# where it stood.
PASSED_WITHIN = 2


def largest_episodes(design: Design, terms: Terms) -> list[range]:
    """The runs of rows with the largest shocks in the verdict's VAR with these terms, in order of time."""
    lags = design.lags
    *past, change = lagged_columns(design.values, lags)
    regressors = np.column_stack([terms.in_changes(lags), *past])
    weights = row_weights(lags, terms, design.volatility)[:, None]
    shocks = change - regressors @ np.linalg.lstsq(regressors * weights, change * weights)[0]
    # A shock may be large in itself, or only beside the others'.
    shocks = np.column_stack([shocks, shocks @ np.linalg.inv((shocks * weights).T @ (shocks * weights))])
    scale = without_noise(local_scale(cumulated(shocks))[0], width=1)
    size = np.abs(shocks) / np.maximum.reduce([np.roll(scale, step) for step in (-NEIGHBOURS, 0, NEIGHBOURS)])[:, None]
    size = (size / (np.quantile(size, QUANTILE, axis=0) / NORMAL_QUANTILE)).max(axis=1) * terms.usable(lags)
    rows = np.flatnonzero(size > OUTLIER_SIZE)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > EPISODE_GAP) + 1) if len(rows) else []
    largest = sorted(runs, key=lambda run: -size[run].max())[:MOST_EPISODES]
    # A run's last shock is the way back, so its own value is an ordinary one.
    spans = (range(run[0] + lags + 1, max(run[-1], run[0] + 1) + lags + 1) for run in largest)
    return sorted(spans, key=lambda span: span.start)


def has_passed(episode: range, design: Design, terms: Terms) -> bool:
    """Whether the gap has come back since the episode. To set aside one that has not passed would hide a break."""
    values, later = design.values, terms.nobs - episode.stop
    if later <= EPISODE_GAP // 2:
        return False
    if later > terms.nobs // 4:  # so far on, the earlier estimates are no guide
        return True
    regressors = np.column_stack([values[:, 1:], terms.in_levels()])
    before = terms.ordinary & (np.arange(terms.nobs) < episode.start)
    gap = values[:, 0] - regressors @ np.linalg.lstsq(regressors[before], values[before, 0])[0]
    # A slide may gather pace after its first large shock, so the last periods count as well as the next ones.
    distance = np.minimum(np.abs(gap), np.abs(gap - gap[episode.start - 1]))[episode.stop :]
    away = distance > PASSED_WITHIN * gap[before].std()
    return not away[min(EPISODE_GAP, later - 1) :].all()


def dates_of(episodes: Iterable[range], table: Table) -> str:
    """The episodes' dates in words, such as "2008Q4 and 2020Q1 to 2020Q3"."""
    return listed(table.calendar.span(episode).replace("..", " to ") for episode in episodes)
