"""Tests that stand beside the verdict. One that the data do not admit is left out, and a caveat says so."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from arch.utility.exceptions import InfeasibleTestException

Result = TypeVar("Result")

# Pydantic's refusal of NaN, and comove's own errors, are ValueErrors.
FAILURES = (np.linalg.LinAlgError, InfeasibleTestException, ValueError, ArithmeticError)


class SideTests:
    def __init__(self) -> None:
        self.failed: list[str] = []

    def attempt(self, name: str, test: Callable[[], Result]) -> Result | None:
        try:
            return test()
        except FAILURES:
            self.failed.append(name)
            return None

    @property
    def caveats(self) -> list[str]:
        names = "; ".join(dict.fromkeys(self.failed))
        return [f"These data do not admit, and the verdict does not need: {names}."] if names else []
