"""A group's `slopes`, `coefficients`, `quote` and `alert_gap`, as a user writes them."""

import pytest

from comove.base.errors import UsageError
from comove.config.reading import load_config

VARIABLES = "{s: -log(FX_<area>), prices: log(CPI_US / CPI_<area>), y: log(Y_<area>)}"
ONE_VARIABLE = "{s: log(FX_<area>)}"
GROUP = """\
groups:
  beer:
    frequency: annual
    members: {Australia: {area: AU, rate: FX_AU}, Canada: {area: CA, rate: FX_CA}, Japan: {area: JP}}
"""


@pytest.fixture
def load(tmp_path):
    """The group's `keys` start on line 6."""

    def loaded(*keys, variables=VARIABLES, start=GROUP, end=""):
        lines = "".join(f"    {line}\n" for line in (f"variables: {variables}", *keys))
        (tmp_path / "comove.yaml").write_text(start + lines + end)
        return load_config(tmp_path / "comove.yaml")

    return loaded


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("slopes: common", "common"),
        ("slopes: ' Common'", "common"),
        ("slopes: OWN", "own"),
        ("coefficients: {PRICES: '1'}", {"prices": 1}),
        ("coefficients: [1, 0.5]", {"prices": 1, "y": 0.5}),
        ("coefficients: 1, \N{MINUS SIGN}0.5", {"prices": 1, "y": -0.5}),
        ("coefficients:", None),
    ],
)
def test_the_slopes_reach_the_statistics(load, line, expected):
    assert getattr(load(line).groups["beer"].specification, line.partition(":")[0]) == expected


def test_common_slopes_go_with_some_that_are_fixed(load):
    specification = load("slopes: common", "coefficients: {prices: 1}").groups["beer"].specification
    assert (specification.slopes, specification.coefficients) == ("common", {"prices": 1})


@pytest.mark.parametrize(("line", "expected"), [("alert_gap: 1.5", 1.5), ("alert_gap: '2'", 2), ("alert_gap:", None)])
def test_each_member_has_the_alert_gap(load, line, expected):
    assert [relation.alert_gap for relation in load(line).groups["beer"].relations.values()] == [expected] * 3


@pytest.mark.parametrize(
    ("line", "variables", "expected"),
    [
        ("quote:", VARIABLES, ["FX_AU", "FX_CA", "FX_JP"]),
        ("quote: y_<AREA>", VARIABLES, ["Y_AU", "Y_CA", "Y_JP"]),
        ("quote: CPI_US", VARIABLES, ["CPI_US"] * 3),
        ("quote:", "{q: log(CPI_US * FX_<area> / CPI_<area>)}", ["FX_AU", "FX_CA", "FX_JP"]),
    ],
    ids=["the first series", "a regressor", "a shared series", "the first that is not shared"],
)
def test_each_member_has_its_quote(load, line, variables, expected):
    relations = load(line, variables=variables).groups["beer"].relations
    assert [relation.quoted_id for relation in relations.values()] == expected


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["slopes: comon"], "Did you mean 'common'?"),
        (["slopes: pooled"], "Choose from: own, common."),
        (["slopes: {prices: 1}"], "To fix some at a number, give coefficients."),
        (["slopes:"], "Expected own or common"),
        (["slopes: common", "vector: [1, -1, 0]"], "The vector leaves no slope to estimate."),
        (["slopes: common", "coefficients: [1, 0.5]"], "The coefficients leave no slope to estimate"),
        (["coefficients: {S: 1}"], "the first variable has the weight 1. Choose from: prices, y."),
        (["coefficients: {price: 1}"], "Did you mean 'prices'?"),
        (["coefficients: [1]"], "one entry for each regressor (prices, y), but found 1."),
        (["coefficients: [1, null]"], "'y' has no number. Name only the slopes that are fixed"),
        (["coefficients: [1, ?]"], "'y' has no number."),
        (["coefficients: {prices: 1}", "vector: [1, -1, 0]"], "Give vector or coefficients, not both."),
        (["quote: prices"], "'prices' is a variable. Name one of its series: CPI_US, CPI_<area>."),
        (["quote: FX_<are>"], "The member Australia has no field 'are'. Did you mean 'area'?"),
        (["quote: <rate>"], "The member Japan has no field 'rate'."),
        (["quote: FX_AU"], "For Canada: 'FX_AU' is not a series of this relation. Did you mean 'FX_<area>'?"),
        (["quote: 1 / FX_<area>"], "give it `invert: true` under `series`."),
        (["alert_gap: 10%"], "standard deviations above zero, such as 2, not '10%'."),
        (["alert_gap: 0"], "standard deviations above zero"),
        (["alert_gap: true"], "standard deviations above zero"),
        (["alert_gap: [1, 2]"], "Expected one number"),
    ],
)
def test_a_mistake_is_named_with_its_line(load, lines, words):
    with pytest.raises(UsageError) as raised:
        load(*lines)
    assert f"line 6 (groups.beer.{lines[0].partition(':')[0]}" in str(raised.value)
    assert words in str(raised.value)


@pytest.mark.parametrize("line", ["slopes: common", "coefficients: {s: 1}", "coefficients: [1]"])
def test_one_variable_has_no_slopes(load, line):
    with pytest.raises(UsageError, match=r"line 6 .* One variable has no slope"):
        load(line, variables=ONE_VARIABLE)


def test_a_relation_is_told_that_slopes_are_for_a_group(load):
    with pytest.raises(UsageError, match=r"line 5 \(relations.pair.slopes\): Only a group takes 'slopes'"):
        load("slopes: common", variables="[A, B]", start="relations:\n  pair:\n    frequency: annual\n")


def test_one_member_of_a_family_of_series_is_inverted(load):
    series = load(end="series:\n  FX_<area>: {file: rates.csv}\n  FX_AU: {invert: true}\n").series
    assert {key: (settings.file, settings.invert) for key, settings in series.items()} == {
        "FX_AU": ("rates.csv", True),
        "FX_CA": ("rates.csv", False),
        "FX_JP": ("rates.csv", False),
    }
