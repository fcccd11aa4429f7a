"""Run a flow from the command line: quietly, on a server, and with its outcome as a plain value."""

import gc
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from comove.base.errors import ComoveError
from comove.base.software import whole_code_hash
from comove.config.environment import missing_key
from comove.config.job import Job
from comove.flows.cluster import require_dask
from comove.flows.failures import PartialRunError

# Prefect imports these only once a flow is called.
IMPORTED_BY_A_FLOW = ("prefect.flow_engine", "prefect.utilities.visualization", "fastapi")


def quiet_prefect() -> None:
    """Silence Prefect's account of a run, which would bury the verdicts. PREFECT_LOGGING_LEVEL brings it back."""
    if "PREFECT_LOGGING_LEVEL" not in os.environ:
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")


def launch(name: str, job: Job, parameters: dict[str, Any], meanwhile: Callable[[], object] = lambda: None) -> Any:
    """Run a flow, on a local server if need be.

    `name` is both a module of this package and the flow in it. `meanwhile` runs while the server starts.
    """
    quiet_prefect()
    from comove.flows.server import prefect_server

    require_key(job)
    if parameters.get("dask"):
        require_dask()

    def load() -> Any:
        return getattr(import_module(f"comove.flows.{name}"), name)

    def prepare() -> None:
        load()
        for module in IMPORTED_BY_A_FLOW:
            with suppress(ImportError):
                import_module(module)
        meanwhile()

    with ExitStack() as stack:
        with _without_collecting_garbage():
            stack.enter_context(prefect_server(meanwhile=prepare))
        state = load()(**parameters, return_state=True)
        outcome = state.result(raise_on_failure=False)
        if isinstance(outcome, PartialRunError):
            return outcome.outcome
        if isinstance(outcome, BaseException):
            raise outcome  # inside the block, which puts a refused login in words
    if outcome is None:
        raise ComoveError(f"The flow ended as {state.name}: {state.message}")
    return outcome


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """Importing the libraries makes millions of objects that last, and that need never be scanned."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def require_key(job: Job) -> None:
    """The user's server or database may hold the key as a Secret block; otherwise say so before starting a server."""
    if job.source != "fred" or job.setting("FRED_API_KEY"):
        return
    from prefect.settings import get_current_settings

    from comove.flows.host.database import obstacle_to_users_database

    settings = get_current_settings()
    if not settings.api.url and obstacle_to_users_database(settings):
        raise missing_key()


def flow_parameters(job: Job, files: Sequence[Path] | None) -> dict[str, Any]:
    """A job as a flow's parameters.

    Absolute paths, since a run may start in another folder. The config's own files stay the config's.
    """
    return {
        "config": job.config_path and str(job.config_path),
        "out": str(job.out),
        "files": [str(file) for file in job.files] if files else None,
        "sample": job.source == "sample",
    }


def warm_up(job: Job) -> None:
    """While the server starts, do what every run needs. Import what new data will need too, if there may be any."""
    from comove.reports.rendering import compile_nightly_templates

    whole_code_hash()
    compile_nightly_templates(job)
    fetches = {"fred", "web"} & {*map(job.source_of, job.series_ids)}
    series_files = (job.folder / settings.file for settings in job.config.series.values() if settings.file)
    in_folders = (file for path in job.files for file in path.glob("*"))
    read = [*filter(None, [job.config_path]), *series_files, *job.files, *in_folders]
    with suppress(OSError):
        last_run = job.warehouse.stat().st_mtime
        if not (job.force or fetches or any(path.stat().st_mtime > last_run for path in read)):
            return
    import_module("comove.stats.analysis")
    import_module("comove.checks.expectations")
