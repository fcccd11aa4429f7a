"""False alarms over many looks: the monitor's, and those of the alert on a changed verdict."""

from functools import partial

import numpy as np
from scipy.signal import lfilter

from benchmarks.calibration.cells import REPLICATES, at_least, at_most, outcomes, percent, shown
from benchmarks.calibration.processes import BURN_IN, walks
from benchmarks.harness import print_table
from comove import stats
from comove.alerts.events import is_due
from comove.stats.kernels.terms import Terms
from comove.stats.model.detector import detector_for

BEFORE, LOOKS = 240, 120
# The process, and the most or the least alarms in percent. A break comes at the first look.
STABLE = {
    **{f"stable, ρ = {rho}": ({"rho": rho}, 7.5) for rho in (0.5, 0.8, 0.95)},
    "stable, ρ = 0.9, with drift": ({"rho": 0.9, "drift": 0.5}, 7.5),
    "volatility doubles": ({"event": "volatility"}, 10),
    "a 2020-like spike passes": ({"event": "spike"}, 10),
}
BROKEN = {
    "the error becomes a walk": ({"event": "walk"}, 75),
    "the level shifts by 2 deviations of the gap": ({"event": "level"}, None),
    "the slope goes from 1 to 1.5": ({"event": "slope"}, None),
}


def relation(random, rho=0.8, drift=0.0, event=None):
    shocks, start = random.standard_normal((BURN_IN + BEFORE + LOOKS, 2)), BURN_IN + BEFORE
    if event == "volatility":
        shocks[start:] *= 2
    error, trend = lfilter([1], [1, -rho], shocks[:, 0]), (shocks[:, 1] + drift).cumsum()
    if event == "walk":
        error[start:] = error[start - 1] + shocks[start:, 0].cumsum()
    error[start:] += (event == "level") * 2 / (1 - rho**2) ** 0.5 + (event == "slope") * 0.5 * (
        trend[start:] - trend[start - 1]
    )
    values = np.column_stack([trend + error, trend])
    if event == "spike":
        at = start + random.integers(LOOKS - 3)
        values[at : at + 3] -= np.outer([1, 0.4, 0.15], random.uniform(0, 15, 2))
    return values[BURN_IN:]


def first_alarm(values):
    """The look, or NaN. It is the detector's alone: a monitor that finds no relation at its start never alarms."""
    detector = detector_for(values[:BEFORE], Terms(BEFORE))
    crossed = detector(values.T[None], np.ones(len(values)))[0] > detector.boundary(values[:BEFORE], LOOKS, 0)
    return crossed.argmax() + 1 if crossed.any() else np.nan


def monitor(draws):
    def rows():
        for label, (options, limit) in (STABLE | BROKEN).items():
            looks = outcomes(label, partial(relation, **options), first_alarm, draws)
            share, stable = 100 * np.isfinite(looks).mean(), label in STABLE
            yield (
                label,
                *shown([share]),
                "" if stable else f"{np.nanmedian(looks):.0f}",
                (at_most if stable else at_least)(limit, share),
            )

    print_table("The monitor", ("Process", "Alarms", "Median delay, in looks", "Target"), rows())


def verdict_alerted(values):
    """Whether an alert fires, and whether the verdict ever changes. Far from the line it takes one look in four."""
    announced, candidate, held, size, changed = None, None, 0, BEFORE, False
    while size <= len(values):
        now = stats.judge(values[:size], replicates=REPLICATES)
        announced = announced or now.verdict
        candidate, held = now.verdict, held + 1 if now.verdict == candidate else 0
        changed |= now.verdict != announced
        if now.verdict != announced and is_due(now.verdict, now.pvalue, held):
            return [True, True]
        size += 4 if now.verdict == announced and (now.pvalue or 0) > 0.35 else 1
    return [False, changed]


def alerts(draws):
    """With two fifths of the draws, since each is a hundred verdicts."""
    shares = percent("alerts", partial(walks, nobs=BEFORE + LOOKS), verdict_alerted, 2 * draws // 5)
    row = (f"{2 * draws // 5:,} pairs of unrelated walks", *shown(shares), at_most(10, shares[0]))
    print_table("The alert on a changed verdict", ("Process", "Alerted", "The verdict changes at all", "Target"), [row])
