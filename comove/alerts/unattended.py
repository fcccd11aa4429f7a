"""Making a run's failure known when nobody is there to read its error, and ending a run that hangs."""

import ctypes
import os
import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from comove.alerts.outbox import notify_failure
from comove.base.errors import ComoveError, TimeIsUp, UsageError, in_words
from comove.config.job import resolve_alerts

# For a run to wind up once its time is over. After that its process is ended.
GRACE_SECONDS = 30
# One that Prefect does not use. Windows has few, and there it is only simulated.
if sys.platform == "win32":
    TIME_SIGNAL = signal.SIGABRT
else:
    TIME_SIGNAL = signal.SIGUSR2

_limited: ContextVar[bool] = ContextVar("limited", default=False)


class TimeLimitError(ComoveError):
    """A run took longer than the config allows."""


def has_terminal() -> bool:
    """Whether the input is a terminal. Windows calls NUL one too, and a scheduled task reads from that."""
    if sys.platform == "win32" and os.isatty(0):
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(0)), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return os.isatty(0)


def announce_failure(config: Path | None, out: Path | None, sample: bool, error: BaseException) -> None:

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
    can_interrupt = threading.current_thread() is threading.main_thread()

    def interrupt(*_: object) -> None:
        if not finished.is_set():
            raise TimeIsUp(str(error))

    def watch() -> None:
        if finished.wait(seconds):
            return
        expired.set()
        if can_interrupt:
            _signal_main_thread()
        if not finished.wait(GRACE_SECONDS * can_interrupt):
            try:
                print(f"Error: {error}", file=sys.stderr, flush=True)
                announce(error)
            finally:
                os._exit(1)

    before = signal.signal(TIME_SIGNAL, interrupt) if can_interrupt else None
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
            signal.signal(TIME_SIGNAL, before or signal.SIG_DFL)


def _signal_main_thread() -> None:
    if sys.platform == "win32":
        interrupt_main(TIME_SIGNAL)  # this cuts no wait short, so a run that is in one may be ended instead
    else:
        signal.pthread_kill(threading.main_thread().ident or 0, TIME_SIGNAL)
