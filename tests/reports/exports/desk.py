"""A desk with a relation in logarithms, one in rates, one series, a system and a group, on a night with news."""

import csv
import json
import re
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.project import Project
from tests.reports.groups import currencies

DAY = date(2025, 3, 10)
MONTHS = pd.date_range(end="2025-01", periods=160, freq="MS")
RATES = {"frequency": "monthly", "lags": 1}
RELATIONS = {
    "spending": {
        "title": "Spending & income",
        "frequency": "quarterly",
        "variables": {"c": "log(SPENDING)", "y": "log(INCOME)"},
        "vector": [1, -1],
        "outliers": ["2020Q2"],
        "lags": 1,
    },
    "spread": RATES | {"variables": {"long": "LONG", "short": "SHORT"}},
    "alone": RATES | {"variables": {"noise": "NOISE"}},
    "curve": RATES
    | {
        "variables": {"long": "LONG", "mid": "MID", "short": "SHORT"},
        "long_run": {"wide": "long = short", "near": "mid = ? * short"},
    },
}
SERIES = {key: {"units": "Percent", "originator": "The central bank"} for key in ("LONG", "MID", "SHORT", "NOISE")}
SERIES |= {
    key: {"units": "Billions of dollars", "originator": "The statistics office"} for key in ("SPENDING", "INCOME")
}


def series():
    shocks = np.random.default_rng(3).normal(scale=0.2, size=(6, len(MONTHS)))
    short, (wide, near, noise, saving) = 6 + shocks[0].cumsum(), lfilter([1], [1, -0.6], shocks[2:])
    income = 14_000 * np.exp((0.002 + 0.03 * shocks[1]).cumsum())
    columns = {"LONG": short + 2 + wide, "MID": short + 1 + near, "SHORT": short, "NOISE": 3 + noise}
    columns |= {"INCOME": income, "SPENDING": 0.9 * income * np.exp(0.05 * saving)}
    table = pd.DataFrame(columns, MONTHS).round(4)
    table.loc[MONTHS[-1], "LONG"] += 1.5
    return dict(table.items()) | currencies.series()


class Desk(Project):
    def configure(self, relations=None, **settings):
        tested = {"relations": relations or RELATIONS, "groups": {"fx": currencies.GROUP}}
        self.config.write_text(json.dumps({"files": ["data"], "series": SERIES} | tested | settings))
        return self

    def night(self, *, is_first=False):
        """The first night lacks the last value of each monthly series."""
        found = series()
        self.write(
            {key: values[:-1] if is_first and not key.startswith("P_") else values for key, values in found.items()}
        )
        return self.run(vintage=DAY.replace(day=9) if is_first else DAY)


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def figures_of(html):
    """Each chart's figure, and the link to its file."""
    for figure in re.findall(r"<figure>.*?</figure>", html, re.DOTALL):
        link = re.search(r'href="([^"]+\.csv)"', figure)
        yield json.loads(re.search(r'application/json">(.*?)</script>', figure)[1]), link and link[1]
