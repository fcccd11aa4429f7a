import pytest

from comove.base.errors import UsageError
from comove.config.reading import load_config
from comove.config.schema import Config, Relation


def loaded(tmp_path, lines="", variables="[GS10, TB3MS]", rest=""):
    frequency = "" if "frequency" in lines else "frequency: monthly"
    text = f"relations:\n  r:\n    variables: {variables}\n    {lines}\n    {frequency}\n{rest}"
    (path := tmp_path / "c.yaml").write_text(text, "utf-8")
    return load_config(path)


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("frequency: QUARTERLY", "quarterly"),
        ("start: 1959q1", "1959Q1"),
        ("lags: BIC", "bic"),
        ('lags: "4"', 4),
        ("lags: 4.0", 4),
        ("dols_lags: Auto", "auto"),
        ("rank: '1'", 1),
        ("unit_root_trend: CT", "ct"),
        ("johansen_case: Restricted constant", "restricted_constant"),
        ("johansen_case: None", "none"),
        ("trend: Yes", True),
        ("seasonal: 'no'", False),
        ("vector: [1, -1]", {"GS10": 1, "TB3MS": -1}),
        ("vector: 1, \N{MINUS SIGN}1", {"GS10": 1, "TB3MS": -1}),
        ("vector: {gs10: '1', TB3MS: \"-0.5\"}", {"GS10": 1, "TB3MS": -0.5}),
        ("coefficients: [1]", {"TB3MS": 1}),
        ("labels: [long, short]", {"GS10": "long", "TB3MS": "short"}),
    ],
)
def test_what_is_typed_is_stored_in_one_form(tmp_path, typed, stored):
    config = loaded(tmp_path, typed)
    assert config.relations["r"].model_dump()[typed.partition(":")[0]] == stored
    assert Config.model_validate_json(config.model_dump_json()) == config


def test_the_other_sections_take_the_same_forms(tmp_path):
    rest = """\
screens: {s: {frequency: Monthly, lags: "2", log: yes, pretest: NO, fdr: "0.1", confirm: "3"}}
schedule: {timezone: europe/paris}
fred: {workers: "2"}
series: {A: {file: a.csv, column: 1.10, where: {code: 001, adjusted: TRUE}}}
"""
    config = loaded(tmp_path, rest=rest)
    screen = {"frequency": "monthly", "lags": 2, "log": True, "pretest": False, "fdr": 0.1, "confirm": 3}
    assert config.screens["s"].model_dump(exclude_defaults=True) == screen
    assert (config.schedule.timezone, config.fred.workers) == ("Europe/Paris", 2)
    assert (config.series["A"].column, config.series["A"].where) == ("1.10", {"code": "001", "adjusted": "TRUE"})


@pytest.mark.slow
def test_a_rules_quoted_bounds_are_numbers(tmp_path):
    rest = "series: {A: {checks: [expect_column_values_to_be_between: {min_value: '9', max_value: '1e3'}]}}"
    (rule,) = loaded(tmp_path, rest=rest).series["A"].checks
    assert rule == {"expect_column_values_to_be_between": {"min_value": 9, "max_value": 1000}}


@pytest.mark.parametrize(
    ("variables", "names"),
    [
        (["gs10", "LOG(m2sl / CPI)"], ["GS10", "log_M2SL_CPI"]),
        ("A - B, A + B, a/b", ["A_B", "A_B_v2", "A_B_v3"]),
        (["date", 'series("S&P 500")', 'series("%")'], ["DATE_v2", "S_P_500", "x"]),
        (["A", {"a": "B"}], ["A_v2", "a"]),
        (["A" * 70, "A" * 71], ["A" * 60, "A" * 60 + "_v2"]),
    ],
)
def test_listed_variables_get_distinct_valid_names(variables, names):
    assert list(Relation.model_validate({"frequency": "daily", "variables": variables}).variables) == names


@pytest.mark.parametrize(
    ("lines", "variables", "words"),
    [
        ("vector: [1, -1, 0]", "[A, B]", r"line 4 .*each variable \(A, B\), but found 3"),
        ("vector: [1]", "[A, B]", "but found 1"),
        ("coefficients: [1, 1]", "[A, B]", r"each regressor \(B\), but found 2"),
        ("vector: [true, 1]", "[A, B]", "Expected a number, not 'true'"),
        ("vector: [1, 'nan']", "[A, B]", "finite number"),
        ("vector: {a: 1, A: 2}", "[A, B]", "appears twice"),
        ("lags: '4.5'", "[A, B]", "whole number"),
        ("lags: true", "[A, B]", "whole number"),
        ("vector: [1, -1]", "[A, lgo(B)]", "^[^\n]*line 3 .*no function 'lgo'[^\n]*$"),
        ("", "[{x: A}, {x: B}]", "'x' appears twice"),
        ("", "[A, null]", "is empty"),
        ("", "{x: log(A, y: B}", r"expected '\)'"),
    ],
)
def test_mistakes(tmp_path, lines, variables, words):
    with pytest.raises(UsageError, match=words):
        loaded(tmp_path, lines, variables)
