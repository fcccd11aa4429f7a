"""The verdict's statistics and p-values on seeded samples, so that none can change unseen."""

import json

import pytest

from tests.stats.pinned_cases import CASES, PINNED, figures

EXPECTED = json.loads(PINNED.read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_the_figures_are_the_pinned_ones(name):
    found, expected = figures(name), EXPECTED[name]
    assert found["verdict"] == expected["verdict"]
    assert found["tested"] == expected["tested"]
    assert found["lag_weights"] == pytest.approx(expected["lag_weights"], rel=1e-8)
    assert found["statistics"] == pytest.approx(expected["statistics"], rel=1e-8)
    assert found["replicates"] == expected["replicates"]
    assert found["pvalue"] == pytest.approx(expected["pvalue"], rel=1e-8)
    assert found["components"] == pytest.approx(expected["components"], rel=1e-8)
