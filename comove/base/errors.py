"""Failures that a user can act on. Each message names its cause; anything else is a bug."""

from collections.abc import Iterable
from difflib import get_close_matches


class ComoveError(Exception):
    """A failure that is reported in words, without a traceback."""


class UsageError(ComoveError):
    """A mistake in the command or the config."""


class SourceError(ComoveError):
    """A series could not be fetched or read."""


class SampleError(ComoveError):
    """The series cannot be aligned into an unbroken table."""


class WarehouseError(ComoveError):
    """The warehouse cannot be opened or written."""


class InUseError(ComoveError):
    """Another program has a file open, so that Windows will not let it be replaced."""


class OutOfMemoryError(ComoveError, MemoryError):
    """Stands for a MemoryError, with advice."""

    def __str__(self) -> str:
        return (
            "comove ran out of memory. Use a lower frequency, a later start, or fewer series or lags, or give it more "
            "memory."
        )


class TimeIsUp(BaseException):
    """Ends a run at its time limit. Not an Exception, which a stage might take for one relation's failure."""


def in_words(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return str(OutOfMemoryError())
    return str(error) if isinstance(error, ComoveError | TimeIsUp) else f"{type(error).__name__}: {error}"


def library_has_changed(library: str, task: str) -> str:
    """What to say where the installed release of a library lacks a private name that comove needs for a task."""
    return f"comove cannot {task} with the installed release of {library}. Install the one in comove's constraints.txt"


def nearest_name(word: str, valid: Iterable[str], *, likeness: float = 0.5) -> str:
    """A sentence that points from a wrong name to the likeliest right one."""
    names = {name.lower(): name for name in valid}
    if close := get_close_matches(word.lower(), names, n=1, cutoff=likeness):
        return f"Did you mean '{names[close[0]]}'?"
    shown = list(names.values())
    more = f" and {len(shown) - 12} more" if len(shown) > 12 else ""
    return f"Choose from: {', '.join(shown[:12])}{more}." if shown else ""
