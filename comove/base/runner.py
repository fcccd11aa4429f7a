"""How stages are run. The flows subclass this to make each stage a Prefect task."""

from collections.abc import Callable, Mapping, Sequence
from typing import Protocol, TypeVar, runtime_checkable

Value = TypeVar("Value")


@runtime_checkable
class Fallible(Protocol):
    """A value that records a failure which does not stop the run."""

    @property
    def problem(self) -> str | None: ...


class Runner:
    """Calls each stage directly."""

    @property
    def distributed(self) -> bool:
        """Whether `spread` sends work to other processes."""
        return False

    def run(self, stage: str, work: Callable[[], Value], subject: str = "", uses: Sequence[str] | None = None) -> Value:
        """`uses` names the subjects of the earlier stages that the work draws on, if not all of them."""
        return work()

    def spread(self, stage: str, works: Mapping[str, Callable[[], Value]]) -> dict[str, Callable[[], Value]]:
        """Start independent pieces of work, perhaps elsewhere. Calling an entry gives its value or raises.

        Each draws on its own subject in the earlier stages.
        """
        return dict(works)
