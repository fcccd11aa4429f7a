"""Small groups with one slope, and ragged samples."""

import numpy as np
import pandas as pd

from benchmarks.calibration.groups import parts
from comove import stats

QUARTERS = pd.period_range("1990Q1", periods=100, freq="Q")


def panel(seed=0, count=6, life=4, slopes=0.8, ragged=True):
    """y = level + slope x − 0.5 z + gap, where members share part of each."""
    random = np.random.default_rng(seed)
    x, z = (parts(random, count, len(QUARTERS)) for _ in range(2))
    y = np.arange(count) + np.asarray(slopes) * x - 0.5 * z + parts(random, count, len(QUARTERS), life, life)
    tables = {f"M{at}": pd.DataFrame({"y": y[:, at], "x": x[:, at], "z": z[:, at]}, QUARTERS) for at in range(count)}
    if ragged:
        tables["M1"], tables["M2"] = tables["M1"][20:], tables["M2"][:-3]
    return tables


def analyze(tables, **options):
    return stats.analyze_group(tables, **{"replicates": 99, "slopes": "common"} | options)
