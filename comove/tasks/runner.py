"""How stages are run. The flows subclass this to make each stage a Prefect task."""

from collections.abc import Callable, Mapping
from typing import TypeVar

Value = TypeVar("Value")


class Runner:
    """Calls each stage directly."""

    @property
    def distributed(self) -> bool:
        """Whether `spread` sends work to other processes."""
        return False

    def run(self, stage: str, work: Callable[[], Value], subject: str = "") -> Value:
        return work()

    def spread(self, stage: str, works: Mapping[str, Callable[[], Value]]) -> dict[str, Callable[[], Value]]:
        """Start independent pieces of work, perhaps elsewhere. Calling an entry gives its value or raises."""
        return dict(works)
