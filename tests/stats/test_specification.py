"""An option has one name and one default in the config, the specification and the public functions."""

import inspect
from dataclasses import fields

import pytest

from comove import stats
from comove.config.groups import Group
from comove.config.schema import Relation
from comove.stats.specification import Specification
from tests.project import PAIR

DEFAULTS = {field.name: field.default for field in fields(Specification) if field.name != "log_scales"}
NOT_IN_A_CONFIG = {"sensitivity", "replicates", "seed"}
ONLY_FOR_GROUPS = {"slopes": "own"}


def keywords(function):
    parameters = inspect.signature(function).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters if parameter.kind == parameter.KEYWORD_ONLY}


def test_analyze_has_a_keyword_for_each_field():
    assert keywords(stats.analyze) | ONLY_FOR_GROUPS == DEFAULTS


@pytest.mark.parametrize("function", [stats.judge, stats.analyze_group])
def test_every_other_keyword_is_a_field(function):
    assert keywords(function) == {name: DEFAULTS[name] for name in keywords(function)}


def test_a_relation_has_a_key_for_each_field():
    assert DEFAULTS.keys() - Relation.model_fields.keys() == NOT_IN_A_CONFIG | ONLY_FOR_GROUPS.keys()


def test_a_group_has_a_key_for_each_keyword_of_its_analysis():
    assert keywords(stats.analyze_group).keys() - Group.model_fields.keys() <= NOT_IN_A_CONFIG


def test_a_relations_keys_reach_the_specification():
    options = {"lags": 3, "dols_lags": 1, "johansen_case": "trend", "trend": True, "outliers": ["2020-04"], "rank": 1}
    specification = Relation.model_validate(PAIR | options).specification
    assert {name: getattr(specification, name) for name in options} == options
