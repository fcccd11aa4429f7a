"""How stages are run. The flows subclass this to make each stage a Prefect task."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar, runtime_checkable

from comove.base.workers import Workers

Value = TypeVar("Value")


@runtime_checkable
class Fallible(Protocol):
    """A value that records a failure which does not stop the run."""

    @property
    def problem(self) -> str | None: ...


class Runner:
    """Calls each stage directly. With `workers`, independent pieces of work share the machine's cores."""

    def __init__(self, workers: Workers | None = None) -> None:
        self.workers = workers

    @property
    def distributed(self) -> bool:
        """Whether `start` sends work to a cluster."""
        return False

    @property
    def cores(self) -> int:
        return 1 + self.workers.most if self.workers else 1

    def run(self, stage: str, work: Callable[[], Value], subject: str = "", uses: Sequence[str] | None = None) -> Value:
        """Run one stage. `uses` names the subjects of the earlier stages that the work draws on, if not all of them."""
        return work()

    def start(self, stage: str, work: Callable[[], Value], subject: str) -> Callable[[], Value]:
        """Begin a stage's work on one subject, as `submit` does. It draws on that subject's earlier stages."""
        return self.submit(work)

    def submit(self, work: Callable[[], Value]) -> Callable[[], Value]:
        """Begin independent work, perhaps in another process. Calling the result gives its value, or raises."""
        return self.workers.submit(work) if self.workers else work
