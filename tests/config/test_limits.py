"""The config's `limits`."""

import re

import pytest
from pydantic import ValidationError

from comove.config.job import DEFAULT_CONFIG, SAMPLE_CONFIG, resolve_job
from comove.config.reading import load_config
from comove.config.schema import Relation
from tests.project import PAIR


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        ({"c": {"min": 0}}, "'c' is not a variable"),
        ({"a": {"min": 1, "max": 0}}, "must lie below the max"),
        ({"a": {"min": float("inf")}}, "finite"),
        ({"a": 0}, "its min, its max or both"),
        ([0, 0], "limits by variable"),
    ],
)
def test_a_wrong_limit_in_a_config_is_named(limits, words):
    with pytest.raises(ValidationError, match=words):
        Relation.model_validate(PAIR | {"limits": limits})


def test_limits_leave_the_estimates_comparable():
    assert Relation.model_validate(PAIR | {"limits": {"A": {"Min": 0}}}).shape == Relation.model_validate(PAIR).shape


def test_a_default_config_without_limits_keeps_its_monitor_on_the_sample(tmp_path):
    path = tmp_path / "comove.yaml"
    path.write_text(re.sub(r"(?m)^ +limits:.*\n", "", DEFAULT_CONFIG.read_text(encoding="utf-8")), encoding="utf-8")
    bundled = load_config(SAMPLE_CONFIG).relations["term_structure"]
    used = resolve_job(config=path, sample=True).config.relations["term_structure"]
    assert used == bundled.model_copy(update={"limits": {}})
