"""Failures of a request, told apart by what a client should do next."""

from comove.base.errors import SourceError


class HopelessError(SourceError):
    """No request to this server can succeed, so the rest are not made."""


class UntrustedServerError(HopelessError):
    """The server's certificate is not trusted, and will be no better at the next attempt."""


class TransientError(SourceError):
    """The same request may succeed later."""


class TooSlowError(TransientError):
    """The request arrived and its reply did not, so a smaller one may succeed."""


class TooLargeError(SourceError):
    """The reply would pass the server's limit or comove's, so a smaller request may succeed."""
