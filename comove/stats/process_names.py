"""What can be simulated. Apart from the processes, so that the command line lists them without importing NumPy."""

from typing import Literal, TypeAlias

Process: TypeAlias = Literal[
    "white_noise",
    "ar",
    "ma",
    "trend_stationary",
    "random_walk",
    "random_walk_drift",
    "random_walk_trend",
    "triangular",
    "triangular_rank1",
    "triangular_rank2",
]
Shocks: TypeAlias = Literal["normal", "autocorrelated", "volatility_shift", "outliers", "wandering_drift"]
