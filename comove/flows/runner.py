"""Each stage as a Prefect task."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import cache, partial
from typing import Any
from uuid import UUID

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import TaskRunResult
from prefect.logging.handlers import APILogHandler
from prefect.states import Failed
from prefect.task_engine import run_task

from comove.base.errors import ComoveError
from comove.base.runner import Fallible, Runner, Value
from comove.base.workers import Workers
from comove.flows.cluster import dask_cluster
from comove.tasks.pipeline import WAITS_FOR, analysis_workers


class _Sealed:
    """Keeps Prefect from searching a stage's value for other tasks' results."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _ProblemError(ComoveError):
    """Fails a task whose value the run goes on with."""

    value: Any = None


def _attempt(work: Callable[[], Any], title: str) -> Any:
    """A failure that has words of its own is returned as a state, since a raised one is logged as a crash."""
    try:
        value = work()
    except ComoveError as error:
        return Failed(message=str(error), data=error)
    if isinstance(value, Fallible) and value.problem:
        failure = _ProblemError(value.problem)
        failure.value = value
        return Failed(message=value.problem, data=failure)
    return _Sealed(value)


def _never(*_: Any, **__: Any) -> bool:
    return False


@cache
def _task(stage: str) -> Any:
    return task(
        name=stage,
        task_run_name="{title}",
        # Stages skip unchanged work by their own hashes, and their arguments hold connections.
        cache_policy=NO_CACHE,
        persist_result=False,
        # Prefect logs a traceback when a task has no retry left, but not when it declines one.
        retries=1,
        retry_condition_fn=_never,
    )(_attempt)


def _value(source: Any) -> Any:
    """What the work gave or raised, from its task's state or future."""
    result = source.result(raise_on_failure=False)
    if isinstance(result, _Sealed | _ProblemError):
        return result.value
    raise result


class PrefectRunner(Runner):
    """Runs each stage as a Prefect task. With a `cluster`, the stages' independent work goes there."""

    def __init__(self, workers: Workers | None = None, cluster: Any = None) -> None:
        super().__init__(workers)
        self.cluster = cluster
        self._started: defaultdict[str, dict[str, UUID]] = defaultdict(dict)

    def run(self, stage: str, work: Callable[[], Value], subject: str = "", uses: Sequence[str] | None = None) -> Value:
        state: Any = run_task(_task(stage), return_type="state", **self._call(stage, work, subject, uses))
        self._started[stage][subject] = state.state_details.task_run_id
        return _value(state)

    def start(self, stage: str, work: Callable[[], Value], subject: str) -> Callable[[], Value]:
        if self.cluster is None:
            return partial(self.run, stage, self.submit(work), subject, [subject])
        future = self.cluster.submit(_task(stage), **self._call(stage, work, subject, [subject]))
        self._started[stage][subject] = future.task_run_id
        return partial(_value, future)

    def _call(self, stage: str, work: Callable[[], Any], subject: str, uses: Sequence[str] | None) -> dict[str, Any]:
        """The links only describe: a relation still runs, on stored data, after its series' task has failed."""
        links = {
            TaskRunResult(id=started[name])
            for started in (self._started[earlier] for earlier in WAITS_FOR.get(stage, ()))
            for name in (started if uses is None else uses)
            if name in started
        }
        return {"parameters": {"work": work, "title": f"{stage} {subject}".strip()}, "dependencies": {"work": links}}

    @property
    def distributed(self) -> bool:
        return self.cluster is not None


@contextmanager
def runner_for(dask: str | None) -> Iterator[Runner]:
    with analysis_workers() as workers, dask_cluster(dask) if dask else nullcontext() as cluster:
        yield PrefectRunner(workers, cluster)


@contextmanager
def logging_to_prefect() -> Iterator[None]:
    """Show comove's own warnings in the flow run's log."""
    handler, logger = APILogHandler(), logging.getLogger("comove")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
