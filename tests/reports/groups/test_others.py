"""The average of the other members' gaps, and the links to other members."""

import numpy as np
import pandas as pd
import pytest

from comove import stats
from comove.reports.member.inputs import NEIGHBOURS, neighbours_of
from comove.reports.member.others import MemberGaps

PERIODS = 60


def gaps_of(columns):
    """Each column is one member's only variable, with NaN where it has no period."""
    table = pd.DataFrame(columns, pd.period_range("1960", periods=PERIODS, freq="Y"))
    analysis = stats.analyze_group(
        {name: table[[name]].dropna().set_axis(["x"], axis=1) for name in table}, replicates=39
    )
    return analysis, MemberGaps(analysis)


def noise(count):
    return np.random.default_rng(0).standard_normal((count, PERIODS))


def test_copies_share_a_vote_and_the_member_itself_has_none():
    own, first, second = noise(3)
    _, gaps = gaps_of({"own": own, "first": first, "copy": first + 5, "second": second})
    expected = (first - first.mean() + second - second.mean()) / 2
    assert gaps.against_others("own")["others"].to_numpy() == pytest.approx(expected)


def test_it_does_not_jump_as_a_member_enters_or_ends():
    shared, row = np.linspace(0, 30, PERIODS), np.arange(PERIODS)
    own, whole, late, early = shared + 0.05 * noise(4)
    late, early = np.where(row >= 30, late, np.nan), np.where(row < 50, early, np.nan)
    analysis, gaps = gaps_of({"own": own, "whole": whole, "late": late, "early": early})
    others = gaps.against_others("own")["others"].to_numpy()
    assert np.diff(others) == pytest.approx(np.diff(shared), abs=0.2)
    plain_mean = pd.DataFrame({name: analysis.members[name].history for name in ("whole", "late", "early")}).mean(
        axis=1
    )
    assert plain_mean.diff()[30] < -1
    assert len(gaps.against_others("late")) == 30


def test_there_is_none_where_the_member_is_alone():
    own, *others = noise(3)
    ended = {f"other{at}": np.where(np.arange(PERIODS) < 55, values, np.nan) for at, values in enumerate(others)}
    others = gaps_of({"own": own} | ended)[1].against_others("own")["others"]
    assert others.isna().tolist() == [False] * 55 + [True] * 5


def test_a_member_in_other_units_does_not_swamp_it():
    own, first, second, large = noise(4)
    _, gaps = gaps_of({"own": own, "first": first, "second": second, "large": 100 * large})
    assert gaps.against_others("own")["others"].std() < 1
    assert gaps.against_others("large")["others"].std() > 30


@pytest.mark.parametrize("at", [0, 3, 100, 199])
def test_a_page_links_to_a_few_of_many_members_and_to_both_that_are_next_to_it(at):
    names = [f"M{number}" for number in range(200)]
    found = neighbours_of(names, at)
    assert (len(found.names), found.count) == (2 * NEIGHBOURS + 1, 200)
    assert set(names[max(0, at - 1) : at + 2]) <= set(found.names)
