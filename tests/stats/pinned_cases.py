"""Seeded samples that reach each rule of the verdict. `python -m tests.stats.pinned_cases` records their figures.

Record them anew only where the method is meant to change, and then say so in docs/upgrading.md.
"""

import json
import zlib
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.calibration.processes import price_levels, simulated, slowing, system, triangular, walks
from comove import stats
from comove.stats.declared import declare
from comove.stats.specification import Specification
from comove.stats.table import as_table
from comove.stats.verdict.bootstrap import data_statistics
from comove.stats.verdict.constants import CONSTANTS
from comove.stats.verdict.design import design_test

PINNED = Path(__file__).with_name("pinned.json")
PAIR = partial(triangular, rho=0.88, nobs=120)
ONE = partial(walks, width=1, nobs=150)
CRASH = partial(system, alpha=(-0.08, 0), corr=0.5, crash=True, nobs=150)
SPREAD = {"vector": (1, -1)}


def beside_white_noise(random):
    return np.column_stack([random.standard_normal(120), PAIR(random)])


def one_trend_under_noise(random):
    trend = random.standard_normal(150).cumsum()
    return np.column_stack([trend + 6 * random.standard_normal(150), trend + 0.3 * random.standard_normal(150)])


# The process, and the keywords of `stats.judge`. There are 199 replicates unless they say otherwise.
CASES = {
    "two walks": (partial(walks, nobs=120), {}),
    "two walks, with a vector": (partial(walks, nobs=120), SPREAD),
    "four walks with drift": (partial(walks, nobs=100, width=4, drift=0.3, ar=0.3, corr=0.5), {}),
    "a pair": (PAIR, {}),
    "a pair, with its vector": (PAIR, SPREAD),
    "a pair, with a wrong vector": (PAIR, {"vector": (1, -0.5)}),
    "a pair, by BIC and another seed": (PAIR, {"lags": "bic", "seed": 7}),
    "a pair, with three lags": (PAIR, SPREAD | {"lags": 3}),
    "a vector that leaves a variable out": (
        partial(system, alpha=(0, -0.1, 0), beta=(0, 1, -1)),
        {"vector": (0, 1, -1)},
    ),
    "two relations": (partial(simulated, process="triangular_rank2", nobs=120, persistence=0.85), {}),
    "falling volatility": (partial(PAIR, early_size=3), SPREAD),
    "a crash": (CRASH, SPREAD),
    "a declared crash": (CRASH, SPREAD | {"outliers": ["140..142"]}),
    "a declared trend": (partial(walks, nobs=120, drift=0.3), SPREAD | {"trend": True}),
    "declared seasons": (PAIR, {"seasonal": 4}),
    "a declared shift": (PAIR, SPREAD | {"shifts_after": [60]}),
    "a variable that returns to its mean": (partial(walks, roots=(0.88, 1)), SPREAD),
    "a variable that returns to its trend": (partial(walks, roots=(0.88, 1), drift=(0.08, 0.4)), {}),
    "a break in drift": (slowing, {}),
    "noise on a walk": (partial(walks, nobs=150, noise=2), {}),
    "an undeclared weekly pattern": (partial(walks, nobs=150, weekly=4), {}),
    "price levels": (partial(price_levels, wander=0.1, root=0.96), {"vector": (1, -1, 1)}),
    "growth that wanders a little": (partial(walks, nobs=150, ar=0.65), SPREAD),
    "a stationary variable that is set aside": (beside_white_noise, {}),
    "a noisy variable that is taken back": (one_trend_under_noise, {}),
    "one walk": (ONE, {}),
    "one stationary series": (partial(ONE, roots=0.9), {}),
    "one series around a trend": (partial(ONE, roots=0.88, drift=0.2), {"trend": True}),
    "one walk under noise": (partial(ONE, noise=1), {}),
    "the usual replicates": (partial(walks, nobs=80), {"replicates": 999}),
    "a redraw near 5%": (partial(PAIR, nobs=80), {"replicates": 999, "lags": 0}),
}
# These were picked so that the sample reaches the rule in its name. The others have the seed 0.
SEEDS = {
    "a redraw near 5%": 4,
    "a noisy variable that is taken back": 2,
    "growth that wanders a little": 1,
    "a variable that returns to its mean": 1,
    "a variable that returns to its trend": 1,
}


def sample(name):
    return CASES[name][0](np.random.default_rng([zlib.crc32(name.encode()), SEEDS.get(name, 0)]))


def figures(name):
    values, options = sample(name), {"replicates": 199} | CASES[name][1]
    judgement = stats.judge(values, **options)
    statistics = data_statistics(design_of(values, options, tested=judgement.tested))
    return {
        "verdict": judgement.verdict,
        "tested": judgement.tested,
        "statistics": {name: value.item() for name, value in statistics.items()},
        **judgement.bootstrap.model_dump(mode="json", exclude={"seed"}),
    }


def design_of(values, options, constants=CONSTANTS, tested=None):
    """What the bootstrap starts from, for the keywords of `stats.judge`."""
    specification = Specification(**options)
    table = declare(as_table(values), specification)
    table = table.only(tested or table.names)
    return design_test(table.values, table.names, table.terms, specification, constants)


if __name__ == "__main__":
    lines = [f" {json.dumps(name)}: {json.dumps(figures(name))}" for name in CASES]
    PINNED.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
