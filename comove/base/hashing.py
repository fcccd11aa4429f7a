"""Short content hashes, which decide what has changed and what can be skipped."""

import json
from hashlib import sha256
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

LENGTH = 16


def hash_of(*parts: Any) -> str:
    return sha256(json.dumps(parts, default=str).encode()).hexdigest()[:LENGTH]


def hash_observations(dates: ArrayLike, values: ArrayLike) -> str:
    days = np.asarray(dates).astype("datetime64[D]").astype("<i8")
    numbers = np.asarray(values, dtype="<f8") + 0.0  # adding zero makes -0.0 into 0.0
    return sha256(days.tobytes() + numbers.tobytes()).hexdigest()[:LENGTH]
