"""The sizes past which an analysis is refused, each above what economic data call for."""

from comove.stats.errors import SampleTooShortError, TooLargeError
from comove.stats.kernels.regression import MIN_DEGREES_OF_FREEDOM

MAX_ROWS = 100_000
# A year of weeks, or a quarter of working days. The cost grows with the square of the count.
MAX_LAGS = 65


def require_affordable(rows: int, width: int, **lags: object) -> None:
    """Refuse a sample or a count of lags that would take too long.

    `lags` are the options, by name, that may hold a count of lags.
    """
    if rows > MAX_ROWS:
        raise TooLargeError(
            f"The sample has {rows:,} observations, and the limit is {MAX_ROWS:,}. Use a lower frequency or a later "
            "start: it is the span of time that gives the tests their power."
        )
    for name, count in lags.items():
        if isinstance(count, int | float) and count > MAX_LAGS:
            advice = f"{name} is {count}, and the limit is {MAX_LAGS}. Lower it, or leave it out."
            dols = name == "dols_lags"
            if rows <= (2 * width if dols else width + 1) * (count + 1) + MIN_DEGREES_OF_FREEDOM:
                raise SampleTooShortError(f"The sample is too short for the lags{' of DOLS' if dols else ''}: {advice}")
            raise TooLargeError(advice)
