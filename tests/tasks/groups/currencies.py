"""A few currencies with a daily rate and annual fundamentals, and the nights of their group."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

from comove.records.gap_parts import gap_parts

NAMES = ["AA", "BB", "CC", "DD"]
YEARS = pd.date_range("1988", "2019", freq="YS")
DAYS = pd.bdate_range("1988-01-01", "2020-02-28")
FIRST_NIGHT = "2020-01-10"
PARITY = {
    "title": "Currencies",
    "frequency": "annual",
    "members": NAMES,
    "variables": {"s": "log(FX_<member>)", "p": "log(P_<member>)"},
    "vector": {"s": 1, "p": -1},
    "sides": ["cheap", "dear"],
    "lags": 0,
}
COMMON = {key: value for key, value in PARITY.items() if key != "vector"} | {"slopes": "common"}


def _simulated():
    random = np.random.default_rng(2)
    prices = random.normal(0.02, 0.08, (len(YEARS), len(NAMES))).cumsum(axis=0)
    gaps = lfilter([1], [1, -0.2], random.normal(0, 0.05, prices.shape), axis=0)
    gaps[-1] = 0
    rates = pd.DataFrame(100 * np.exp(prices + gaps), YEARS, [f"FX_{name}" for name in NAMES])
    daily = rates.reindex(DAYS, method="ffill") * np.exp(random.normal(0, 0.001, (len(DAYS), len(NAMES))))
    daily[FIRST_NIGHT:] = daily.loc[FIRST_NIGHT].to_numpy()
    return daily.round(3), pd.DataFrame(np.exp(prices), YEARS, [f"P_{name}" for name in NAMES]).round(5)


# The rates stand still from the first night on.
RATES, PRICES = _simulated()


def configure(project, group=PARITY, name="fx", **settings):
    project.config.write_text(json.dumps({"groups": {name: group}, "files": ["data"]} | settings))
    return project


def night(project, rates=RATES, prices=PRICES, day=FIRST_NIGHT):
    return project.write(rates[:day]).write(prices).run().groups[0]


def assert_adds_up(move, old, new):
    assert (move.before, move.after) == (old.reading.gap.value, new.reading.gap.value)
    assert (move.before_period, move.after_period) == (old.reading.period, new.reading.period)
    assert sum(part.value for part in gap_parts(new, move)) == pytest.approx(move.after - move.before, abs=1e-14)


def parts_of(member, move):
    return {part.in_sentence: part.value for part in gap_parts(member, move) if abs(part.value) > 1e-10}
