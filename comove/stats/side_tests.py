"""Tests that stand beside the verdict. One that the data do not admit is left out, and a caveat says so."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from comove.base.formatting import listed

Result = TypeVar("Result")

# Pydantic's refusal of NaN, and comove's own errors, are ValueErrors.
FAILURES = (np.linalg.LinAlgError, ValueError, ArithmeticError)


class Note(str):
    """A caveat that cannot change whether a relation holds, where it is, or where it is heading."""


class SideTests:
    def __init__(self) -> None:
        self.failed: list[str] = []
        self.left_out: list[str] = []
        self.mistakes: list[str] = []  # of the user's, each of which cost only what it asked for

    def cannot_take(self, name: str, terms: object) -> bool:
        """Whether there are such `terms`, which the test of that name cannot take."""
        self.left_out += [name] * bool(terms)
        return bool(terms)

    def attempt(self, name: str, test: Callable[[], Result]) -> Result | None:
        try:
            return test()
        except FAILURES:
            self.failed.append(name)
            return None

    @property
    def caveats(self) -> list[str]:
        failed, found = "; ".join(dict.fromkeys(self.failed)), []
        if self.left_out:
            found.append(
                f"Some side tests cannot take the declared terms. Left out: {listed(self.left_out)}. The unit-root "
                "tests of each variable ignore the terms, and see outliers bridged by a line."
            )
        found += [f"These data do not admit, and the verdict does not need: {failed}."] * bool(failed)
        return self.mistakes + (found if "the model" in self.failed else list(map(Note, found)))
