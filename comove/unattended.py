"""An alert for a run that cannot start, when nobody is there to read its error."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from comove.errors import ComoveError, UsageError
from comove.job import resolve_alerts


@contextmanager
def alerting_on_mistakes(config: Path | None, out: Path | None, sample: bool, *, unattended: bool) -> Iterator[None]:
    """Only where runs have worked before: a mistake in setting up still writes nothing."""
    try:
        yield
    except UsageError as mistake:
        # Imported here, because they would hold up the start of Prefect's server in every run.
        from comove.run_lock import exclusive
        from comove.tasks.notify import notify_failure

        with suppress(ComoveError):  # the addresses may be the very part that is broken
            job = resolve_alerts(config, out, sample) if unattended else None
            if job and job.config.alerts.urls and job.warehouse.exists():
                with exclusive(job):
                    notify_failure(job, str(mistake))
        raise
