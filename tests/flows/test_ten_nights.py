"""The main job: the default config against a stand-in that keeps FRED's limit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from comove.config.job import resolve_job
from comove.tasks.releases import MOST_A_WEEK
from tests.project import cli

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("prefect_api")]

QUARTERLY = {"PCECC96", "DPIC96", "GDPC1"}


def test_ten_nights_of_ten_end_well(fred):
    assert cli("init").exit_code == 0
    ids, random = resolve_job().series_ids, np.random.default_rng(1)
    assert len(ids) == 11
    data = {}
    for series_id in ids:
        periods = pd.period_range("1999", pd.Timestamp.today(), freq="Q" if series_id in QUARTERLY else "M")[:-1]
        walk = random.normal(0.002, 0.01, len(periods)).cumsum()
        data[series_id] = pd.Series(100 * np.exp(walk), periods.to_timestamp()).round(3)

    updated = {0: ids, 3: ids[::3], 7: ids}
    for night in range(10):
        for series_id in updated.get(night, ()):
            data[series_id].iloc[-1] += 0.01
            fred.publish(series_id, data[series_id], frequency="Q" if series_id in QUARTERLY else "M")
        fred.recent.clear()  # a day has passed
        result = cli("run")
        assert result.exit_code == 0, (night, result.output)

    assert fred.refusals <= 2
    about_releases = fred.asked_about_releases()
    assert len(set(about_releases)) == len(about_releases) <= MOST_A_WEEK
    assert len(fred.requests) - len(about_releases) - fred.refusals == 10 * len(ids) + sum(map(len, updated.values()))
    relations = json.loads(Path("output/results.json").read_text())["relations"]
    assert [relation["error"] for relation in relations.values()] == [None] * 4
