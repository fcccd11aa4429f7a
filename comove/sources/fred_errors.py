"""FRED's failures, told apart by what a client should do next."""

from comove.errors import SourceError

KEY_ADVICE = (
    "Get a free key at https://fredaccount.stlouisfed.org/apikeys and set FRED_API_KEY, "
    "in the environment or in a .env file beside the config."
)
BAD_KEY_MESSAGES = ("api_key is not set", "is not a 32 character", "is not registered")


class BadKeyError(SourceError):
    """No request can succeed, so the whole fetch stops."""


class NoVintagesError(SourceError):
    """The series has no history in ALFRED."""


class WindowTooLargeError(SourceError):
    """The real-time window must be split."""


class TransientError(SourceError):
    """The same request may succeed later."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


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
    transient = status in (403, 408, 423, 429) or status >= 500
    return TransientError(description, status) if transient else SourceError(description)
