"""Numbers that seem to stand for missing values: zeros, and codes such as -999."""

import numpy as np

from comove.stats.types import Array

CODES = (-99, -99.9, -99.99, *(sign * code for sign in (-1, 1) for code in (999, 999.9, 999.99, 9999, 99999, 999999)))
MARKS = np.array([0, *CODES])
# The changes on each side of a run by which its edge is judged.
NEARBY, FEWEST_NEARBY = 24, 8
# In units of their 95th percentile. A rate that is set in steps can be cut to zero by many steps at once.
LEAP, LEAP_IF_STEPPED = 5, 20


def placeholder_runs(values: Array) -> list[tuple[int, int]]:
    """The start and stop of each run that the series leaps into and out of.

    A rate that sinks to zero, or a count that is often zero, gets there by changes of its usual size.
    """
    runs = []
    for mark in MARKS[(values == MARKS[:, None]).any(axis=1)]:
        marked = values == mark
        others = values[~marked]
        if not len(others) or (mark and others.min() < mark < others.max()):
            continue
        changes, passed = np.abs(np.diff(others)), np.cumsum(~marked)
        for start, stop in np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2).tolist():
            before = passed[start]
            nearby = np.r_[changes[: max(before - 1, 0)][-NEARBY:], changes[before:][:NEARBY]]
            if _is_leap(np.abs(others[max(before - 1, 0) : before + 1] - mark).min(), nearby, changes):
                runs.append((start, stop))
    return sorted(runs)


def _is_leap(distance: float, nearby: Array, changes: Array) -> bool:
    if len(nearby) < FEWEST_NEARBY:
        return False
    if np.median(nearby):
        return bool(distance > LEAP * np.quantile(nearby, 0.95))
    steps = changes[changes > 0]
    return bool(len(steps) and distance > LEAP_IF_STEPPED * np.median(steps))
