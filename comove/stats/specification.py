"""The options of an analysis, as one object that goes from a config or a public function to every method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from comove.stats.types import Array, GroupSlopes, JohansenCase, Lags, Limits, Trend, Weights

if TYPE_CHECKING:  # the calendar needs pandas, which neither a config nor a screen should have to import
    from comove.stats.calendar import Period, Periods, Scenarios


@dataclass(frozen=True, kw_only=True)
class Specification:
    """What the user asked for. `analyze` describes each field under the same name, and `analyze_group` `slopes`."""

    vector: Weights | None = None
    coefficients: Mapping[str, float] | None = None
    slopes: GroupSlopes = "own"
    impose: bool = False
    long_run: Mapping[str, str] | None = None
    exogenous: Sequence[str] = ()
    controls: Sequence[str] = ()
    asymmetric: bool = False
    lags: Lags = "aic"
    dols_lags: int | Literal["auto"] = "auto"
    unit_root_trend: Trend | Literal["auto"] = "auto"
    johansen_case: JohansenCase | Literal["auto"] = "auto"
    trend: bool = False
    seasonal: bool | int = False
    outliers: Periods = ()
    shifts_after: Periods = ()
    rank: int | Literal["auto"] = "auto"
    monitor: Mapping[str, Period] | None = None
    horizon: int | None = None
    scenarios: Scenarios | None = None
    limits: Limits | None = None
    sensitivity: bool = False
    replicates: int = 999
    seed: int = 0
    # No option, but what a config's expressions show: the factor c of each variable that is c times a logarithm.
    log_scales: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        for key in ("exogenous", "controls"):  # one name may come without its list
            names = getattr(self, key)
            object.__setattr__(self, key, (names,) if isinstance(names, str) else tuple(dict.fromkeys(names)))

    @classmethod
    def from_named(cls, values: Mapping[str, Any]) -> Self:
        """Pick the fields by name from a function's arguments or a config's keys. The others keep their defaults."""
        return cls(**{field.name: values[field.name] for field in fields(cls) if field.name in values})

    def vector_for(self, names: Sequence[str]) -> Array | None:
        """The theory's weights on these variables, in their order. A vector without names must have just those."""
        if self.vector is None:
            return None
        if isinstance(self.vector, Mapping):
            return np.array([self.vector.get(name, 0.0) for name in names], dtype=float)
        return np.array(self.vector, dtype=float)
