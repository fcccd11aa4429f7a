"""A Prefect server's refusal of the login, in words that hold no secret."""

import re

from comove.sources.http.secrets import hidden

REFUSALS = {401: "401 Unauthorized", 403: "403 Forbidden"}


def refusal_in_words(api: str, error: BaseException) -> str | None:
    """Say what to set, if a refused login lies behind the error."""
    status = _refusal_status(error)
    if status is None:
        return None
    return f"The Prefect server at {without_login(api)} refused the login ({REFUSALS[status]}). {_advice()}"


def without_login(text: str) -> str:
    """Remove the user and the password from each address in the text."""
    return re.sub(r"(?<=://)[^/\s]*@", "", text)


def without_credentials(error: BaseException) -> str:
    """Return the error's words, which may quote a header or the server's reply, with no key or password in them."""
    from prefect.settings import get_current_settings

    settings = get_current_settings().api
    secrets = [secret.get_secret_value() for secret in (settings.key, settings.auth_string) if secret]
    return hidden(without_login(str(error)), secrets)


def _refusal_status(error: BaseException) -> int | None:
    """The HTTP status with which a server refused, if it did.

    Prefect wraps the HTTP error in its own, and its runner gathers those in groups.
    """
    response = getattr(error, "response", None)  # the errors of both httpx and websockets have one
    if (status := getattr(response, "status_code", None)) in REFUSALS:
        return status
    causes = error.exceptions if isinstance(error, BaseExceptionGroup) else [error.__cause__ or error.__context__]
    for cause in causes:
        if cause is not None and (status := _refusal_status(cause)):
            return status
    return None


def _advice() -> str:
    from prefect.settings import get_current_settings

    settings = get_current_settings().api
    if settings.auth_string and settings.key:
        return "Check PREFECT_API_AUTH_STRING, or unset it: while it is set, Prefect does not send PREFECT_API_KEY."
    if settings.auth_string:
        return "Check PREFECT_API_AUTH_STRING, which must be the server's user:password."
    if settings.key:
        return (
            "Check that PREFECT_API_KEY is valid and may run flows there. "
            "A server with a password needs PREFECT_API_AUTH_STRING instead."
        )
    return "Set PREFECT_API_AUTH_STRING to its user:password, or PREFECT_API_KEY for Prefect Cloud."
