"""Why a test cannot be run on the data it was given."""

from comove.base.errors import ComoveError


class InfeasibleTestError(ComoveError, ValueError):
    """The data admit no valid test."""


class MissingValueError(InfeasibleTestError):
    """A variable holds NaN, infinity or something that is not a number."""


class ConstantVariableError(InfeasibleTestError):
    """A variable is constant or follows an exact pattern, so it has no shocks to test."""


class CollinearVariablesError(InfeasibleTestError):
    """A variable is an exact combination of others, or of their lags."""


class SampleTooShortError(InfeasibleTestError):
    """Too few observations remain for the lags asked for."""


class TooLargeError(InfeasibleTestError):
    """The rows or the lags are past their limit."""


class DummyVariableError(ConstantVariableError, CollinearVariablesError):
    """A variable only marks dates. Such a variable has always raised one of these two."""
