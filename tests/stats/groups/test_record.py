"""What followed the past gaps of a group's members."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration import common_slopes as simulated
from comove import stats
from tests.stats.groups.panels import QUARTERS, analyze, panel

approx = pytest.approx
VECTOR = [1, -0.8, 0.5]


def known_gaps_and_changes(tables, periods, first_row, common):
    """By a loop over dates: each gap at the slopes and means of the rows up to its date, and its change since."""
    gaps, changes = [], []
    for row in range(first_row, len(QUARTERS) - periods):
        means = [table[: row + 1].mean().to_numpy() for table in tables.values()]
        weights = np.array(VECTOR)
        if common:
            known = np.vstack([table[: row + 1] - mean for table, mean in zip(tables.values(), means, strict=True)])
            weights = np.r_[1, -np.linalg.lstsq(known[:, 1:], known[:, 0])[0]]
        now, later = (np.array([table.iloc[at] for table in tables.values()]) for at in (row, row + periods))
        gaps.append((now - means) @ weights)
        changes.append((later - now) @ weights)
    return np.array(gaps), np.array(changes)


def share_closed(gaps, changes):
    return -(gaps * changes).sum() / (gaps**2).sum()


@pytest.mark.parametrize("common", [False, True])
def test_the_pooled_shares_are_those_of_a_loop_over_the_known_gaps(common):
    tables = panel(count=4, ragged=False)
    found = analyze(tables) if common else analyze(tables, vector=VECTOR, slopes="own")
    record = found.followed
    first_row = QUARTERS.get_loc(pd.Period(record.start))
    for at, periods in enumerate(record.horizons):
        gaps, changes = known_gaps_and_changes(tables, periods, first_row, common)
        less_shared = [values - values.mean(axis=1, keepdims=True) for values in (gaps, changes)]
        assert record.closed[at] == approx(share_closed(gaps, changes))
        assert record.relative.closed[at] == approx(share_closed(*less_shared))
        assert found.members["M2"].followed.closed[at] == approx(share_closed(gaps[:, 2], changes[:, 2]))


@pytest.mark.parametrize("options", [{"vector": VECTOR}, {}, {"coefficients": {"z": -0.5}}])
def test_a_member_with_its_own_slopes_has_a_relations_shares_and_episodes(options):
    tables = panel()
    record = analyze(tables, slopes="own", **options).members["M1"].followed
    alone = stats.what_followed(tables["M1"], horizons=record.horizons, replicates=99, **options)
    assert record.closed == approx(alone.closed)
    assert [episode.start for episode in record.episodes] == [episode.start for episode in alone.episodes]


def test_gaps_that_close_beat_chance_and_walks_do_not():
    closing, walking = (analyze(panel(life=life)).followed for life in (4, np.inf))
    assert max(closing.pvalue, closing.relative.pvalue) <= 0.05
    assert min(walking.pvalue, walking.relative.pvalue) > 0.05


def test_a_member_that_is_short_has_the_horizons_that_fit_it_and_the_group_keeps_its_own():
    tables = panel(life=40)
    found = analyze(tables | {"M3": tables["M3"][-25:]}, lags=1)
    assert found.followed.horizons == [4, 12, 20]
    assert found.members["M3"].followed.horizons == [4]


@pytest.mark.slow
@pytest.mark.parametrize("slopes", simulated.SLOPES)
def test_walks_that_share_a_part_seldom_beat_chance(slopes):
    process = partial(simulated.one_slope, members=8, nobs=50, life=np.inf)
    draws = [process(np.random.default_rng([34, draw])) for draw in range(200)]
    assert np.mean([simulated.records(tables, **simulated.SLOPES[slopes])[0] for tables in draws]) <= 0.09
