"""A small group of currencies, each quoted in units per dollar, whose rates run on beyond their prices."""

import json

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from comove.reports.rendering import Links
from tests.project import Project
from tests.reports.reading import ReadPage

QUARTERS, MONTHS_BEYOND = 80, 2
CODES = ("AA", "BB", "CC", "DD")
GROUP = {
    "title": "Four currencies",
    "frequency": "quarterly",
    "members": {code: {"code": code} for code in CODES},
    "variables": {"s": "-log(FX_<code>)", "prices": "log(P_<code>)"},
    "slopes": "common",
    "sides": ["dear", "cheap"],
    "lags": 1,
}


def series(persistence=0.7):
    """By id: monthly rates and quarterly prices. The last rate of AA is far above its fair value."""
    random, found = np.random.default_rng(3), {}
    quarters = pd.date_range(end="2024-10", periods=QUARTERS, freq="QS")
    months = pd.date_range(quarters[0], periods=3 * QUARTERS + MONTHS_BEYOND, freq="MS")
    quarter_of_month = np.minimum(np.arange(len(months)) // 3, QUARTERS - 1)
    for code in CODES:
        prices = random.normal(0, 0.05, QUARTERS).cumsum()
        gap = lfilter([1], [1, -persistence], random.normal(0, 0.03, QUARTERS))
        found[f"P_{code}"] = pd.Series(100 * np.exp(prices), quarters, name=f"P_{code}").round(4)
        found[f"FX_{code}"] = pd.Series(10 * np.exp(prices - gap)[quarter_of_month], months, name=f"FX_{code}").round(4)
    found["FX_AA"].iloc[-1] *= 1.25
    return found


class Currencies(Project):
    def configure(self, group=None, **settings):
        self.config.write_text(json.dumps({"files": ["data"], "groups": {"fx": GROUP | (group or {})}} | settings))
        return self

    def run(self, **options):
        return super().run(**{"vintage": pd.Timestamp("2025-03-10").date()} | options)

    def member(self, name):
        """Its page, with its part of the JSON."""
        html = (self.out / "reports" / Links.path("groups", "fx", name)).read_text(encoding="utf-8")
        return ReadPage(name, html, self.group()["members"][name], "")

    def group(self):
        return json.loads((self.out / "results.json").read_text())["groups"]["fx"]

    def export(self, name, file):
        return pd.read_csv(self.out / "reports" / "data" / Links.folder("groups", "fx", name) / file)
