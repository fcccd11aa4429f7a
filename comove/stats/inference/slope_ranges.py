"""The slopes that the data allow: those that the test of the theory's slopes would not reject.

A slope b of one variable is allowed if, with the theory's other slopes left free, its likelihood ratio is below the
bootstrap's 5% critical value for the theory. So a theory that stands has each of its slopes in its range. As with any
ratio (Fieller 1954), the range can have no ends, or be all but an interval.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from comove.stats.inference.finding import Finding
from comove.stats.inference.rank import pencil_of_data, weighted_system
from comove.stats.results import TestResult
from comove.stats.types import Array, Interval

# A slope is sought as the tangent of an angle, so that all slopes lie in half a turn.
ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 24, endpoint=False)
ANY_SLOPE: list[Interval] = [(None, None)]


def allowed_slopes(finding: Finding, space: Array, test: TestResult) -> dict[str, list[Interval]]:
    """For each slope that the theory fixes, the intervals in which the data allow it to lie.

    Slopes are those of the theory's first variable on the others. `space` is as `theory_space` gives it.
    """
    assert finding.test
    design, names, rank = finding.test.design, finding.judgement.tested, finding.structure.directions
    first = finding.table.names[np.flatnonzero(space[:, 0])[0]]
    if first not in names:  # it is stationary by itself, so it has no long-run slopes
        return {}
    space, lead = space[finding.table.positions(names)], names.index(first)
    in_theory = np.flatnonzero(space.any(axis=1))
    system, axes = weighted_system(design), np.eye(len(names))
    pencil = pencil_of_data(system)

    def intervals_of(column: int) -> list[Interval]:
        free = axes[:, [other for other in in_theory if other not in (lead, column)]]
        if free.shape[1] + rank >= len(names):  # so many relations hold a combination with any slope
            return ANY_SLOPE

        def excess_ratio(angle: float) -> float:
            within = system.spanning(np.column_stack([np.cos(angle) * axes[lead] - np.sin(angle) * axes[column], free]))
            return float(design.rows * pencil.loss(pencil.holding(within, rank))[0]) - test.critical_values["5%"]

        return _where_negative(excess_ratio, unit=design.unit[lead] / design.unit[column])

    fixed = np.flatnonzero(space[:, 0]).tolist()
    return {names[column]: intervals_of(column) for column in fixed if column != lead}


def _where_negative(function: Callable[[float], float], unit: float) -> list[Interval]:
    """The slopes, `unit` times the tangent, at whose angle a function is negative. It has one dip in half a turn."""
    values, step = [function(angle) for angle in ANGLES], ANGLES[1] - ANGLES[0]

    def extreme(near: float, sign: int) -> float:
        bounds, precision = (near - step, near + step), {"xatol": 1e-10}
        return float(minimize_scalar(lambda angle: sign * function(angle), bounds=bounds, options=precision).x)

    best, worst = ANGLES[np.argmin(values)], ANGLES[np.argmax(values)]
    if min(values) >= 0 and function(best := extreme(best, 1)) >= 0:
        return []
    if max(values) <= 0 and function(worst := extreme(worst, -1)) <= 0:
        return ANY_SLOPE
    worst = best + (worst - best) % np.pi
    angles = brentq(function, worst - np.pi, best), brentq(function, best, worst)
    lower, upper = (unit * np.tan(angles)).tolist()
    return [(lower, upper)] if lower < upper else [(None, upper), (lower, None)]
