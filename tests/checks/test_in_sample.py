"""Warnings concern the sample and the frequency in use."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from comove.checks.advisories import is_stale
from comove.checks.in_sample import sample_warnings
from comove.checks.uses import uses_in
from comove.config.job import resolve_job
from comove.config.schema import Relation
from comove.tasks.pipeline import analyze_only
from tests.project import PAIR, current_pair, snapshot_of

MONTHS = pd.date_range("1850-01-01", "2020-12-01", freq="MS")
DAYS = pd.bdate_range("2000-01-01", "2019-12-31")


def walk(dates, seed=0):
    return pd.Series(100 * np.exp(np.random.default_rng(seed).normal(0, 0.01, len(dates)).cumsum()), dates)


def warnings(values, other, own_frequency="monthly", **keys):
    relation = Relation.model_validate({"frequency": "monthly", "variables": {"a": "A", "b": "B"}} | keys)
    inputs = {name: snapshot_of(name, own_frequency, data.index, data) for name, data in (("A", values), ("B", other))}
    return [check.detail for check in sample_warnings(inputs["A"], [uses_in(relation, inputs)["A"]])]


@pytest.mark.parametrize(
    ("other_from", "keys", "warns"),
    [
        ("1850", {}, True),
        ("1850", {"start": "1973Q1", "frequency": "quarterly"}, False),
        ("1850", {"end": "1856"}, False),
        ("1950", {}, False),
        ("1850", {"start": "1973", "variables": {"a": "diff(A, 12)", "b": "B"}}, False),
        ("1850", {"start": "1858", "variables": {"a": "diff(A, 12)", "b": "B"}}, True),
        ("1950", {"variables": {"a": "splice(B, A)"}}, True),
    ],
)
def test_a_jump_is_named_only_where_the_relation_draws_on_it(other_from, keys, warns):
    values = walk(MONTHS)
    values["1857-10-01"] *= 2
    found = warnings(values, walk(MONTHS, 1)[other_from:], **keys)
    assert len(found) == (1 if warns else 0)
    assert all("1857" in detail for detail in found), found


def test_a_larger_jump_outside_the_sample_does_not_hide_one_inside():
    values = walk(MONTHS)
    values["1857-10-01":] *= 9
    values["1999-02-01":] *= 2
    (detail,) = warnings(values, walk(MONTHS, 1), start="1973", frequency="annual")
    assert "February 1999" in detail


@pytest.mark.parametrize(
    ("factor", "frequency", "variable", "warns"),
    [
        (1.3, "daily", "A", True),
        (1.3, "quarterly", "A", False),
        (1.3, "quarterly", "last(A)", True),
        (100, "quarterly", "A", True),
    ],
)
def test_one_odd_day_is_named_only_if_it_can_move_the_period_in_use(factor, frequency, variable, warns):
    values = walk(DAYS)
    values["2010-06-30"] *= factor
    found = warnings(values, walk(DAYS, 1), "daily", frequency=frequency, variables={"a": variable, "b": "B"})
    assert len(found) == warns


def test_a_month_that_comes_with_its_quarter_is_not_stale_for_quarterly_use():
    march, late_july = date(2026, 3, 1), date(2026, 7, 29)
    assert is_stale(march, "monthly", late_july, "monthly")
    assert not is_stale(march, "monthly", late_july, "quarterly")
    assert is_stale(march, "monthly", date(2026, 11, 1), "quarterly")


def test_each_relation_gets_the_warnings_of_its_own_sample_and_frequency(project):
    table = current_pair(nobs=200)
    table.iloc[:9, 0] += 50
    project.write(table[:-4])
    relations = {
        "long": PAIR | {"frequency": "quarterly"},
        "short": PAIR | {"frequency": "quarterly", "start": f"{table.index[20].year}"},
    }
    long, short = analyze_only(resolve_job(config=project.configure(relations).config)).results
    assert [warning[:9] for warning in long.warnings] == ["AAA jumps"]
    assert short.warnings == []
