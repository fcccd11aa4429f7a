"""How far a series' values may be off because of the digits with which they were written."""

from functools import cached_property

import numpy as np

from comove.stats.types import Array

# A value written in full is still off by a few units in its last bit, once it has been computed.
MOST_DIGITS = 14


class Rounding:
    """Half a unit in the last digit, whether the source fixed decimals or significant digits."""

    def __init__(self, written: Array, *, logged: bool = False) -> None:
        self._sample, self._logged = written[written != 0][:: max(1, len(written) // 50)].copy(), logged

    def of(self, values: Array) -> Array:
        sizes = np.exp(values) if self._logged else np.abs(values)
        by_decimals, by_significance = self._units
        rounding = np.maximum(
            np.maximum(by_decimals, by_significance * _magnitude(sizes)) / 2, 10.0**-MOST_DIGITS * sizes
        )
        return rounding / sizes if self._logged else rounding

    @cached_property
    def _units(self) -> tuple[float, float]:
        return 10.0 ** -_digits_used(self._sample), 10.0 ** -_digits_used(self._sample / _magnitude(self._sample))


def _digits_used(numbers: Array) -> int:
    shifted = numbers * 10.0 ** np.arange(MOST_DIGITS)[:, None]
    whole = (np.abs(shifted - shifted.round()) <= 1e-15 * np.abs(shifted)).all(axis=1)
    return int(whole.argmax()) if whole.any() else 300


def _magnitude(numbers: Array) -> Array:
    return 10.0 ** np.floor(np.log10(np.abs(numbers).clip(1e-300)))
