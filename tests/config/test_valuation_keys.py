"""The config's `quote` and `impose`."""

import pytest
from pydantic import ValidationError

from comove.base.hashing import hash_of
from comove.config.groups import Group
from comove.config.schema import Relation
from tests.project import cli

YEN = {"frequency": "monthly", "variables": {"s": "log(YEN)", "p": "log(CPI_JP / CPI_US)"}, "vector": [1, -1]}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"quote": "CPI_JPN"}, "'CPI_JPN' is not a series of this relation. Did you mean 'CPI_JP'"),
        ({"quote": "p"}, "'p' is a variable. Name one of its series: CPI_JP, CPI_US"),
        ({"impose": True, "vector": None}, "no theory to impose"),
        ({"impose": True, "variables": ["A", "B", "C"], "vector": [1, -1, 0], "rank": 2}, "imposed with rank: 2"),
    ],
)
def test_a_mistake_is_named(keys, words):
    with pytest.raises(ValidationError, match=words):
        Relation.model_validate(YEN | keys)


@pytest.mark.parametrize("keys", [{"rank": 1}, {"coefficients": {"p": 1}}, {"variables": ["YEN"]}])
def test_a_theory_or_one_series_can_be_imposed(keys):
    theory = {} if "rank" in keys else {"vector": None}
    assert Relation.model_validate(YEN | theory | keys | {"impose": True}).specification.impose


def test_a_quote_is_read_in_any_case_and_bears_on_no_estimate():
    plain, quoted = Relation.model_validate(YEN), Relation.model_validate(YEN | {"quote": " cpi_us"})
    assert quoted.quote == "CPI_US"
    assert (quoted.shape, quoted.specification) == (plain.shape, plain.specification)


def test_a_config_without_them_keeps_the_hash_that_it_had():
    assert hash_of(Relation.model_validate(YEN).model_dump(exclude_defaults=True)) == "eb45e3a4f72a8e2b"


def test_a_group_refuses_to_impose():
    group = YEN | {"members": ["AU", "CA", "JP"], "variables": {"s": "FX_<member>", "p": "CPI_<member>"}}
    with pytest.raises(ValidationError, match="A group does not take 'impose'"):
        Group.model_validate(group | {"impose": True})


@pytest.mark.parametrize(
    ("words", "said"), [(["--quote", "GS1"], "--quote: 'GS1' is not a series"), (["--impose"], "--impose: There is no")]
)
def test_the_command_names_its_option(words, said):
    result = cli("test", "GS10", "TB3MS", "--sample", *words)
    assert result.exit_code == 2
    assert said in result.stderr
