"""Making a run's failure known when nobody is there to read its error, and ending a run that hangs."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from comove.base.errors import ComoveError, TimeIsUp, UsageError, in_words
from comove.config.job import resolve_alerts

# For a run to wind up once its time is over. After that its process is ended.
GRACE_SECONDS = 30

_limited: ContextVar[bool] = ContextVar("limited", default=False)


class TimeLimitError(ComoveError):
    """A run took longer than the config allows."""


def announce_failure(config: Path | None, out: Path | None, sample: bool, error: BaseException) -> None:
    from comove.alerts.outbox import notify_failure

    job = resolve_alerts(config, out, sample)
    # A mistake in setting up, where no run has worked yet, writes nothing.
    notify_failure(job, in_words(error), record=job.warehouse.exists() or not isinstance(error, UsageError))


@contextmanager
def alerting_on_failure(
    config: Path | None, out: Path | None, sample: bool, *, unattended: bool
) -> Iterator[Callable[[BaseException], None]]:
    """Yields the function that announces a failure, for one that cannot be raised."""

    def announce(error: BaseException) -> None:
        if unattended:
            announce_failure(config, out, sample, error)

    try:
        yield announce
    except Exception as error:
        announce(error)
        raise


@contextmanager
def time_limit(seconds: float | None, announce: Callable[[BaseException], None]) -> Iterator[None]:
    """Interrupt the block when the time is over. If even that hangs, end the process. An outer limit rules."""
    if seconds is None or _limited.get():
        yield
        return
    error = TimeLimitError(f"The run was stopped at its time limit of {seconds:g} s, which time_limit_seconds sets.")
    finished, expired = threading.Event(), threading.Event()
    can_interrupt = sys.platform != "win32" and threading.current_thread() is threading.main_thread()

    def interrupt(*_: object) -> None:
        if not finished.is_set():
            raise TimeIsUp(str(error))

    def watch() -> None:
        if finished.wait(seconds):
            return
        expired.set()
        if can_interrupt:
            signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGUSR2)
        if not finished.wait(GRACE_SECONDS * can_interrupt):
            try:
                print(f"Error: {error}", file=sys.stderr, flush=True)
                announce(error)
            finally:
                os._exit(1)

    before = signal.signal(signal.SIGUSR2, interrupt) if can_interrupt else None
    watchdog, token = threading.Thread(target=watch, daemon=True), _limited.set(True)
    watchdog.start()
    try:
        yield
    except BaseException:
        if expired.is_set():
            raise error from None
        raise
    finally:
        finished.set()
        watchdog.join()
        _limited.reset(token)
        if can_interrupt:
            signal.signal(signal.SIGUSR2, before or signal.SIG_DFL)
