"""Each stage as a Prefect task."""

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.logging.handlers import APILogHandler

from comove.tasks.runner import Runner, Value


# Stages skip unchanged work by their own hashes, and their arguments hold connections.
@task(cache_policy=NO_CACHE, persist_result=False)
def _stage(work: Callable[[], Any]) -> Any:
    return work()


def _named(stage: str, subject: str) -> Any:
    return _stage.with_options(name=stage, task_run_name=f"{stage} {subject}".strip())


class PrefectRunner(Runner):
    """With a `cluster`, independent work goes to its workers."""

    def __init__(self, cluster: Any = None) -> None:
        self.cluster = cluster

    def run(self, stage: str, work: Callable[[], Value], subject: str = "") -> Value:
        return _named(stage, subject)(work)

    def spread(self, stage: str, works: Mapping[str, Callable[[], Value]]) -> dict[str, Callable[[], Value]]:
        if self.cluster is None:
            return {subject: partial(self.run, stage, work, subject) for subject, work in works.items()}
        return {
            subject: self.cluster.submit(_named(stage, subject), {"work": work}).result
            for subject, work in works.items()
        }

    @property
    def distributed(self) -> bool:
        return self.cluster is not None


@contextmanager
def runner_for(dask: str | None) -> Iterator[Runner]:
    if dask is None:
        yield PrefectRunner()
        return
    from comove.flows.cluster import dask_cluster

    with dask_cluster(dask) as cluster:
        yield PrefectRunner(cluster)


@contextmanager
def logging_to_prefect() -> Iterator[None]:
    """Show comove's own warnings in the flow run's log."""
    handler, logger = APILogHandler(), logging.getLogger("comove")
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
