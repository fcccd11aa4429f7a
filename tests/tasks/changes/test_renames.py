"""Which old result a new name inherits must not depend on the order in which either is listed."""

from itertools import permutations
from types import SimpleNamespace

import pytest

from comove.config.groups import Group
from comove.config.schema import Relation
from comove.tasks.changes.renames import under_present_names
from tests.project import PAIR


def relation(**settings):
    return Relation.model_validate(PAIR | settings)


def group(members="ABCD", **settings):
    variables = {"a": "X_<member>", "b": "Y_<member>"}
    return Group.model_validate({"frequency": "annual", "members": list(members), "variables": variables} | settings)


CASES = {
    "a new title, beside other lags": (
        {"pair": relation(), "other": relation(lags=2)},
        {"spread": relation(title="Spread")},
        {"spread": "pair"},
    ),
    "many new words count less than one new setting": (
        {"pair": relation(title="Pair", description="Two rates", recessions=True), "other": relation(lags=2)},
        {"spread": relation()},
        {"spread": "pair"},
    ),
    "the same estimates are told apart by their titles": (
        {"first": relation(title="One"), "second": relation(title="Two")},
        {"a": relation(title="Two", horizon=6), "b": relation(title="One", horizon=6)},
        {"a": "second", "b": "first"},
    ),
    "the fewest edits": (
        {"early": relation(end="2000-12", trend=True), "late": relation(start="2001-01")},
        {"since": relation(start="2002-01"), "until": relation(end="2001-12", trend=True)},
        {"since": "late", "until": "early"},
    ),
    "of two new names the closer one inherits": (
        {"pair": relation()},
        {"longer": relation(lags=4), "spread": relation(title="Spread")},
        {"spread": "pair"},
    ),
    "the order of the variables tells two regressions apart": (
        {"a_on_b": relation(), "b_on_a": relation(variables={"b": "BBB", "a": "AAA"})},
        {"x": relation(variables={"b": "BBB", "a": "AAA"}), "y": relation()},
        {"x": "b_on_a", "y": "a_on_b"},
    ),
    "equal claims go by the alphabet": (
        {"a": relation(), "b": relation()},
        {"c": relation(), "d": relation()},
        {"c": "a", "d": "b"},
    ),
    "a name that stays keeps its own result": (
        {"pair": relation()},
        {"pair": relation(lags=2), "copy": relation()},
        {"pair": "pair"},
    ),
    "other variables or another frequency inherit nothing": (
        {"pair": relation()},
        {"third": relation(variables={"a": "AAA", "b": "CCC"}), "slower": relation(frequency="quarterly")},
        {},
    ),
    "a group with a new title, beside one with a trend": (
        {"plain": group(), "drifting": group(trend=True)},
        {"panel": group(title="Panel")},
        {"panel": "plain"},
    ),
    "a group follows its members first": (
        {"four": group("ABCD", trend=True), "six": group("ABCDEF")},
        {"panel": group("ABCD")},
        {"panel": "four"},
    ),
    "a group of mostly other members inherits nothing": ({"north": group("ABCD")}, {"south": group("CDEF")}, {}),
}


@pytest.mark.parametrize(("old", "new", "expected"), CASES.values(), ids=CASES)
def test_a_new_name_inherits_the_closest_result_in_any_order(old, new, expected):
    for old_order in permutations(old):
        previous = {name: SimpleNamespace(name=name, config=old[name]) for name in old_order}
        for new_order in permutations(new):
            found = under_present_names(previous, {name: new[name] for name in new_order})
            assert {name: result.name for name, result in found.items()} == expected
