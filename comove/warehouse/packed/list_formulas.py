"""A long list of an analysis, as a formula in its table and a small remainder that makes it exact.

New estimates change every number of a gap's history, so nights have none in common. But such a list is a linear
combination of the tested variables, up to rounding. With the weights stored, only its last few bits are left to keep:

    number = unit * sum(floor(weight * input)) + step * remainder

Any machine gets the same bits from this. The terms are whole numbers too small to round as they are added, in
whatever order, and `unit` and `step` are powers of two. Nearly all remainders are small whole numbers, which
DuckDB packs.
"""

from dataclasses import dataclass

import numpy as np

from comove.stats.types import Array

# A double holds every whole number of up to 53 bits. One is left spare.
WHOLE_BITS = 52
# Longer remainders would save little over the numbers themselves.
LARGEST_REMAINDER = 2.0**40
# The few numbers nearest to zero have much finer bits. A step that suited them would lengthen every remainder.
FRACTIONAL_SHARE = 0.02


@dataclass(frozen=True)
class Formula:
    """A list as a function of its inputs. `weights` has one for each input, and `remainders` one for each number."""

    weights: Array
    unit: float
    step: float
    remainders: Array

    def numbers(self, inputs: Array) -> Array:
        return self.unit * np.floor(inputs * self.weights).sum(axis=1) + self.step * self.remainders


def find_formula(numbers: Array, inputs: Array) -> Formula | None:
    """A formula that gives back every bit of `numbers`, or None if they are no combination of the `inputs`."""
    if not np.isfinite(inputs).all():
        return None
    # Numbers near the limits of a double overflow here, and then fail the last check.
    with np.errstate(all="ignore"):
        coefficients = _least_squares(numbers, inputs)
        _, exponent = np.frexp(np.abs(inputs * coefficients).sum(axis=1).max())
        unit = float(np.ldexp(1.0, exponent - WHOLE_BITS))
        weights = coefficients / unit
        left_over = numbers - unit * np.floor(inputs * weights).sum(axis=1)
        if not np.isfinite(left_over).all():
            return None
        step = _common_step(left_over)
        formula = Formula(weights, unit, step, left_over / step)
        is_small = np.abs(formula.remainders).max() < LARGEST_REMAINDER
        is_exact = formula.numbers(inputs).tobytes() == numbers.tobytes()
    return formula if is_small and is_exact else None


def _least_squares(numbers: Array, inputs: Array) -> Array:
    sizes = np.abs(inputs).max(axis=0)
    sizes[sizes == 0] = 1
    scaled = inputs / sizes
    first = np.linalg.lstsq(scaled, numbers)[0]
    # Fitting what is left removes the solver's own rounding, which would lengthen every remainder.
    return (first + np.linalg.lstsq(scaled, numbers - scaled @ first)[0]) / sizes


def _common_step(values: Array) -> float:
    """The largest power of two of which nearly every value is a whole multiple."""
    if not values.any():
        return 1.0
    fractions, exponents = np.frexp(values[values != 0])
    digits = np.ldexp(fractions, 53).astype(np.int64)
    lowest_bits = np.gcd(digits, 2**53)
    return float(np.quantile(np.ldexp(lowest_bits, exponents - 53), FRACTIONAL_SHARE, method="lower"))
