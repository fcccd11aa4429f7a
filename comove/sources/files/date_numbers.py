"""Dates written as plain numbers: years, counts of days, and years with their quarter or month."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from comove.sources.files.cell_error import CellError
from comove.sources.files.day_numbers import counted_days

YEARS = range(1600, 2200)
# Excel's own calendar is wrong before March 1900, and such numbers are row numbers.
FIRST_SERIAL = 61
# 1959.08 is February, written to two decimals.
ROUNDING_IN_MONTHS = 0.05


def numbered_dates(cells: dict[int, str], *, column: Sequence[str]) -> dict[int, date]:
    """The date of each row's number. Which kind of number it is, all of them settle together."""
    numbers = np.array([float(cell.replace(",", ".")) for cell in cells.values()])
    wholes = numbers.astype(int)
    if all(whole in YEARS for whole in wholes.tolist()):
        years, months = wholes, _months_after_the_point(numbers - wholes)
    elif _are_years_with_quarters(wholes):
        years, months = wholes // 10, 3 * (wholes % 10) - 2
    else:
        for row, number in zip(cells, numbers, strict=True):
            if number < FIRST_SERIAL or number % 1:
                raise CellError(row, f"'{column[row]}' is not a date")
        try:
            days = counted_days(wholes, beside_dates=len(cells) < len(column))
        except ValueError as doubt:
            row = next(iter(cells))
            raise CellError(row, f"'{column[row]}' {doubt}. Write dates as YYYY-MM-DD") from None
        return dict(zip(cells, days.tolist(), strict=True))
    if months is None:
        row = list(cells)[(numbers != wholes).argmax()]
        raise CellError(
            row, f"'{column[row]}' is ambiguous: the column's decimals fit neither quarters nor months of a year"
        )
    return {row: date(year, month, 1) for row, year, month in zip(cells, years, months, strict=True)}


def _are_years_with_quarters(wholes: np.ndarray) -> bool:
    """Whether numbers run as 19591 to 19594, then 19601. Serials never keep that step for more than four rows."""
    years, quarters = np.divmod(wholes, 10)
    fit = all(year in YEARS for year in years.tolist()) and np.isin(quarters, (1, 2, 3, 4)).all()
    return bool(fit and len(wholes) > 4 and np.median(np.abs(np.diff(4 * years + quarters))) == 1)


def _months_after_the_point(fractions: np.ndarray) -> np.ndarray | None:
    """Read the months in decimal years.

    The number 1959.25 has a share of the year, 1959.2 a quarter, and 1959.02 a month, beside which 1959.1 is October.
    """
    twelfths, hundredths = 12 * fractions, (100 * fractions).round(6)
    if np.isin(hundredths, (10, 20, 30, 40)).all() and len(set(hundredths)) == 4:
        return (3 * hundredths / 10 - 2).astype(int)
    if np.isin(hundredths, range(1, 13)).all() and len(set(hundredths)) > 1:
        return hundredths.astype(int)
    if (np.abs(twelfths - twelfths.round()) < ROUNDING_IN_MONTHS).all() and twelfths.round().max(initial=0) < 12:
        return twelfths.round().astype(int) + 1
    return None
