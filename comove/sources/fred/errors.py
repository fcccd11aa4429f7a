"""FRED's failures, told apart by what a client should do next."""

from comove.base.errors import SourceError
from comove.config.environment import KEY_ADVICE
from comove.sources.http.errors import HopelessError, TooSlowError, TransientError

BAD_KEY_MESSAGES = ("api_key is not set", "is not a 32 character", "is not registered")


class BadKeyError(HopelessError):
    """FRED does not accept the key."""


class NoVintagesError(SourceError):
    """The series has no history in ALFRED."""


class WindowTooLargeError(SourceError):
    """The real-time window must be split."""


class TooManyRequestsError(TransientError):
    """The pace is at fault, not the request."""


def classify(status: int, message: str) -> SourceError:
    """A bad key and an unknown series share status 400, so the message decides."""
    if any(words in message for words in BAD_KEY_MESSAGES):
        return BadKeyError(f"FRED refused the API key. {KEY_ADVICE}")
    if "does not exist in ALFRED" in message:
        return NoVintagesError("ALFRED has no vintages of this series.")
    if "The series does not exist" in message:
        return SourceError("FRED says that the series does not exist. `comove search` finds ids.")
    if "exceeds the maximum number of vintage dates" in message:
        return WindowTooLargeError("The window holds too many vintages.")
    description = f"FRED answered with status {status}{f': {message}' if message else ''}".rstrip(".") + "."
    if status == 429:
        return TooManyRequestsError(description)
    if status == 504:
        return TooSlowError(description)
    return TransientError(description) if status in (403, 408, 423) or status >= 500 else SourceError(description)
