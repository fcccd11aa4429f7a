"""How often a screen of unrelated series reports anything: `python -m benchmarks.false_discoveries`."""

import zlib
from functools import cache, partial
from itertools import product
from multiprocessing import Pool

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.calibration.cells import at_most
from benchmarks.calibration.processes import PANEL
from benchmarks.harness import print_table
from comove import stats
from comove.base.runner import Runner
from comove.screening.inputs import ScreenInputs
from comove.screening.ranking import rank_pairs
from comove.stats.pairs.false_discovery import benjamini_hochberg
from comove.stats.pairs.rounding import Rounding
from comove.stats.pairs.screening import DatedValues, LagRule, looks_integrated

PLANTED, TARGET, RULE = 5, 9, LagRule(12, "aic")
# A label, the number of series, T, the screens, and the options of `stats.simulate`.
SIMULATED = [
    ("walks", 20, 100, 500, {}),
    ("walks", 100, 266, 300, {}),
    ("walks", 100, 780, 200, {}),
    ("with drift", 30, 100, 500, {"process": "random_walk_drift"}),
    ("with drift", 100, 266, 300, {"process": "random_walk_drift"}),
    ("autocorrelated", 100, 266, 200, {"shocks": "autocorrelated"}),
    ("2020-like outliers", 100, 266, 200, {"shocks": "outliers"}),
    ("volatility shift", 20, 100, 300, {"shocks": "volatility_shift"}),
    ("volatility shift", 100, 266, 400, {"shocks": "volatility_shift"}),
    ("AR(1) 0.9", 50, 266, 200, {"process": "ar", "persistence": 0.9}),
    ("AR(1) 0.97", 50, 780, 200, {"process": "ar", "persistence": 0.97}),
]
REAL_SCREENS = 200


def dated(rows):
    return [DatedValues(np.arange(len(row)), row, Rounding(row)) for row in rows]


def discoveries(rows, first_only=False):
    """The tests with q ≤ 0.05, and whether the plain p-values would give any."""
    inputs = ScreenInputs("monthly", RULE, dict(enumerate(dated(rows))), set(), {})
    tests = pd.DataFrame(rank_pairs(inputs, Runner(), 0.05, first_only=first_only).columns)
    return tests[tests["qvalue"] <= 0.05], benjamini_hochberg(np.sort(tests["pvalue"].dropna()))[0] <= 0.05


def simulated_screen(case, draw):
    _, count, nobs, _, options = case
    options, seed = {"process": "random_walk", "nobs": nobs} | options, zlib.crc32(repr((case, draw)).encode())
    rows = stats.simulate(**options, variables=count, seed=seed).to_numpy().T.copy()
    found, plain = discoveries(rows)
    if draw % 5 or options["process"] == "ar":
        return len(found) > 0, plain, np.nan
    errors = stats.simulate(**options | {"process": "ar"}, variables=PLANTED, persistence=0.7, seed=seed + 1)
    rows[:PLANTED] = rows[PLANTED : 2 * PLANTED] + errors.to_numpy().T
    pairs = set(discoveries(rows)[0][["y", "x"]].itertuples(index=False, name=None))
    return len(found) > 0, plain, np.mean([(at, at + PLANTED) in pairs for at in range(PLANTED)])


@cache
def real_panel(name, logs):
    table = pd.read_csv(PANEL.with_name(PANEL.name.replace("QD", name)), index_col=0)
    rows = table.iloc[6:-3].interpolate(limit_area="inside").dropna(axis=1).to_numpy().T
    return np.array([np.log(row) if logs and row.min() > 0 else row for row in rows])


def real_rows(case, key):
    """The series that pass the pretest on a stretch of at least half the sample, in a random order."""
    panel, random = real_panel(*case), np.random.default_rng(zlib.crc32(repr(key).encode()))
    nobs = random.integers(panel.shape[1] // 2, panel.shape[1])
    start = random.integers(panel.shape[1] - nobs + 1)
    rows = random.permutation(panel)[:, start : start + nobs]
    return rows[looks_integrated(dated(rows), RULE)]


def one_reversed(case, draw):
    """One series, run backwards, as the target against the others."""
    rows = real_rows(case, (case, draw))
    found, plain = discoveries([rows[0, ::-1], *rows[1:]], first_only=True)
    return len(found) > 0, plain, np.nan


def half_reversed(case, draw):
    """All pairs, of which only those across the halves are known to be false."""
    rows = real_rows(case, (case, draw, "halves"))
    half = len(rows) // 2
    found = discoveries([*rows[:half, ::-1], *rows[half:]])[0]
    return ((found["y"] < half) != (found["x"] < half)).any(), np.nan, np.nan


def main():
    def cells(screen, case, count):
        results = np.array(pool.map(partial(screen, case), range(count)), float).T
        shares = [100 * np.nanmean(result) if np.isfinite(result).any() else None for result in results]
        return count, *("" if share is None else f"{share:.1f}" for share in shares), at_most(TARGET, shares[0])

    def rows():
        for case in SIMULATED:
            yield *case[:3], *cells(simulated_screen, case, case[3])
        real = [(name, logs) for name in ("MD", "QD") for logs in (False, True)] * PANEL.exists()
        for (screen, kind), case in product(((one_reversed, "against one"), (half_reversed, "with half")), real):
            yield f"FRED-{case[0]}{', in logs' * case[1]}, {kind} reversed", "", "", *cells(screen, case, REAL_SCREENS)

    header = ("Process", "Series", "T", "Screens", "Any discovery", "With plain p-values", "Planted found", "Target")
    with Pool(initializer=threadpool_limits, initargs=(1,)) as pool:
        print_table("False discoveries", header, rows())


if __name__ == "__main__":
    main()
