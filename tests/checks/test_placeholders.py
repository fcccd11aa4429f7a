import json
import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from comove.checks.in_sample import sample_warnings
from comove.checks.placeholders import placeholder_runs
from comove.checks.uses import Use
from tests.project import cli, snapshot_of

CASE = Path(__file__).parents[1] / "cases" / "zeros-for-missing"
PRICE = 100 * np.exp(np.random.default_rng(0).normal(0.01, 0.03, 200).cumsum())


@pytest.mark.parametrize("mark", [0, -999, -99.99, 99999])
@pytest.mark.parametrize("runs", [[(0, 30)], [(90, 96)], [(199, 200)], [(0, 5), (50, 51), (60, 200)]])
def test_runs_are_found_wherever_they_lie(mark, runs):
    values = PRICE.copy()
    for start, stop in runs:
        values[start:stop] = mark
    assert placeholder_runs(values) == runs


def test_real_zeros_are_data():
    random = np.random.default_rng(1)
    series = [
        np.repeat([2, 2.25, 2.5, 2.25, 2, 1.75, 1.5, 0, 0.25, 0.75], 10),  # a policy rate, cut by six steps at once
        np.repeat([0.0, 1.0, 0.0], 40),
        np.zeros(50),
        np.arange(950.0, 1050.0),
        *(np.maximum(0, 1 + random.normal(0, 0.3, 200).cumsum()) for _ in range(20)),
        *(random.poisson(mean, 200).astype(float) for mean in (0.2, 1, 3, 6) for _ in range(5)),
    ]
    assert [at for at, values in enumerate(series) if placeholder_runs(values)] == []


def test_the_warning_names_the_cause_until_the_samples_avoid_it():
    data = pd.read_csv(CASE / "data.csv", index_col=0)["AAA"]
    snapshot = snapshot_of("AAA", "monthly", data.index, data)
    (warning,) = sample_warnings(snapshot, [Use((date.min, date.max), "monthly")])
    assert "exactly zero from 2019-01 to 2019-12, next to 87.82. If the zeros stand for missing" in warning.detail
    assert sample_warnings(snapshot, [Use((date.min, date(2018, 12, 31)), "monthly")]) == []


@pytest.mark.slow
def test_the_warning_reaches_the_console_and_the_json(tmp_path):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    assert "Warning: AAA is exactly zero" in cli("analyze").stdout
    warnings = json.loads(cli("analyze", "--json").stdout)["relations"]["r"]["warnings"]
    assert ["stand for missing values" in warning for warning in warnings].count(True) == 2
