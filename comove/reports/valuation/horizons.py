"""A record's horizons in words, and the one that its sentence quotes."""

from comove.base.formatting import counted, fixed
from comove.reports.tables import Number
from comove.stats.valuation.results import Record

QUOTED_YEARS = 5
MONTHS_A_YEAR, WEEKS_A_YEAR = 12, 52
# A month of business days is not quite a twelfth of a year's.
NEARLY = 0.9


def quoted_horizon(followed: Record) -> int:
    """The position of five years, or else of the longest horizon short of that. No result enters the choice."""
    if followed.periods_a_year is None:
        return len(followed.horizons) - 1
    longest = QUOTED_YEARS * followed.periods_a_year
    return max((at for at, horizon in enumerate(followed.horizons) if horizon <= longest), default=0)


def span_words(periods: int, periods_a_year: int | None) -> str:
    """So many periods in the largest unit that they fill."""
    if periods_a_year is None:
        return counted(periods, "period")
    years = periods / periods_a_year
    months, weeks = MONTHS_A_YEAR * years, WEEKS_A_YEAR * years
    if round(months) >= MONTHS_A_YEAR:
        return counted(round(years), "year") if round(years, 1).is_integer() else f"{fixed(years, 1)} years"
    if months >= 2 or NEARLY <= months <= 1 / NEARLY:
        return counted(round(months), "month")
    return counted(round(weeks), "week") if weeks >= NEARLY else counted(periods, "day")


def horizon_cells(followed: Record) -> list[Number]:
    """A page shows the words, and a CSV holds the count of periods."""
    return [Number(span_words(horizon, followed.periods_a_year), horizon) for horizon in followed.horizons]


def horizon_words(followed: Record) -> list[str]:
    return [span_words(horizon, followed.periods_a_year) for horizon in followed.horizons]
