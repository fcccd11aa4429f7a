"""A Dask cluster for a flow's independent work. It needs the extra `comove[dask]`."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import Any

from comove.base.errors import ComoveError, UsageError


def require_dask() -> None:
    if find_spec("prefect_dask") is None:
        raise UsageError("--dask needs the optional extra: in comove's folder, run `pip install '.[dask]'`.")


@contextmanager
def dask_cluster(address: str) -> Iterator[Any]:
    """A started task runner: on a scheduler at `address`, or on one process a core for "local"."""
    require_dask()
    from prefect_dask import DaskTaskRunner

    local = {
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "silence_logs": logging.CRITICAL,
    }
    runner = DaskTaskRunner(cluster_kwargs=local) if address == "local" else DaskTaskRunner(address=address)
    with ExitStack() as stack:
        try:
            stack.enter_context(runner).client  # noqa: B018  (connects now, so that a wrong address fails first)
        except (OSError, ValueError) as error:
            raise ComoveError(f"Cannot reach the Dask scheduler at {address}: {error}") from None
        yield runner
