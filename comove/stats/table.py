"""The one place where a user's data becomes an array that the methods can trust."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from comove.base.errors import nearest_name
from comove.stats.errors import (
    CollinearVariablesError,
    ConstantVariableError,
    InfeasibleTestError,
    MissingValueError,
    SampleTooShortError,
)
from comove.stats.kernels.regression import levels_fit
from comove.stats.kernels.terms import Terms
from comove.stats.types import MAX_VARIABLES, MIN_OBSERVATIONS, Array

Data: TypeAlias = pd.DataFrame | Mapping[str, ArrayLike] | ArrayLike
Weights: TypeAlias = Mapping[str, float] | Sequence[float]

# Variation below this share of a variable's size is rounding error.
ROUNDING = 1e-13


@dataclass(frozen=True)
class Table:
    names: list[str]
    labels: list[str]
    values: Array
    terms: Terms

    @cached_property
    def levels(self) -> tuple[Array, Array]:
        """The coefficients, constant first, and the residual of the first variable on the others."""
        return levels_fit(self.values)

    def positions(self, names: Sequence[str]) -> list[int]:
        return [self.names.index(name) for name in names]

    def named(self, numbers: Array) -> dict[str, float]:
        return dict(zip(self.names, numbers.tolist(), strict=True))

    def weights(self, vector: Weights) -> Array:
        """A vector in column order; variables that a mapping leaves out get zero."""
        if isinstance(vector, Mapping):
            for name in vector:
                if name not in self.names:
                    raise ValueError(f"'{name}' is not a variable. {nearest_name(name, self.names)}")
            vector = [vector.get(name, 0.0) for name in self.names]
        numbers = np.asarray(vector, dtype=float)
        if numbers.shape != (len(self.names),) or not numbers.any() or not np.isfinite(numbers).all():
            raise ValueError(f"The vector needs {len(self.names)} finite weights, not all zero.")
        return numbers


def as_table(data: Data, *, fewest: int = 2, most: int = MAX_VARIABLES) -> Table:
    """Rows are periods, oldest first. Unnamed columns become y1, y2, …."""
    frame = pd.DataFrame(data)
    if isinstance(frame.columns, pd.RangeIndex):
        frame = frame.set_axis([f"y{column + 1}" for column in frame.columns], axis=1)
    names = [str(name) for name in frame.columns]
    if not fewest <= len(names) <= most:
        wanted = str(most) if fewest == most else f"{fewest} to {most}"
        raise InfeasibleTestError(f"This takes {wanted} variables, one a column; the data has {len(names)}.")
    if len(set(names)) < len(names) or "const" in names:
        raise InfeasibleTestError("Variables need distinct names, and 'const' is the intercept's.")
    if len(frame) < MIN_OBSERVATIONS:
        raise SampleTooShortError(
            f"The sample is too short: {len(frame)} observations, and the tests need {MIN_OBSERVATIONS}."
        )
    labels = _labels(frame.index)
    for name, dtype in zip(names, frame.dtypes, strict=True):
        if dtype.kind in "mM":
            raise MissingValueError(f"Column '{name}' holds dates. Make it the index.")
    values = np.ascontiguousarray(frame.apply(pd.to_numeric, errors="coerce").to_numpy(dtype=float))
    for row, column in np.argwhere(~np.isfinite(values))[:1]:
        raise MissingValueError(f"'{names[column]}' has no finite number at {labels[row]}.")
    _require_variation(values, names, "constant", "")
    _require_variation(values, names, "a straight line, with a constant difference", " and a trend")
    return Table(names, labels, values, Terms(len(values)))


def _labels(index: pd.Index) -> list[str]:
    labels = [str(label) for label in index.astype(str)]
    dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    if isinstance(dates, pd.DatetimeIndex):
        steps = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
        for row in np.flatnonzero(steps <= 0)[:1]:
            raise InfeasibleTestError(f"Dates must rise, but {labels[row + 1]} follows {labels[row]}.")
        if np.median(steps) >= 7:  # daily data may skip weekends and holidays
            for row in np.flatnonzero(steps > 1.75 * np.median(steps))[:1]:
                raise MissingValueError(f"Periods are missing between {labels[row]} and {labels[row + 1]}.")
    return labels


def _require_variation(values: Array, names: list[str], flat: str, trend: str) -> None:
    varying = np.diff(values, axis=0) if trend else values
    centred = varying - varying.mean(axis=0)
    spread = np.linalg.norm(centred, axis=0)
    noise = ROUNDING * np.linalg.norm(values, axis=0)
    for column in np.flatnonzero(spread <= noise)[:1]:
        raise ConstantVariableError(f"'{names[column]}' is {flat}, so it cannot be tested.")
    left = np.abs(np.diag(np.linalg.qr(centred / spread, mode="r")))
    for column in np.flatnonzero(left <= np.maximum(1e-8, np.maximum.accumulate(noise / spread)))[:1]:
        others = ", ".join(f"'{name}'" for name in names[:column])
        raise CollinearVariablesError(
            f"'{names[column]}' is collinear with {others}{trend}: it is a duplicate or an exact "
            "linear combination. Remove one of them."
        )
