"""An annual relation whose years are fiscal: which months of each series fall in each of them.

The relation keeps the years of its first series that has a `fiscal_year`. Finer series are gathered into those years.
An annual series with other years cannot be, so it is paired by the year's name, and a note says so.
"""

from collections.abc import Mapping

from comove.base.errors import SampleError
from comove.base.formatting import listed
from comove.base.periods import MONTH_NAMES, MONTHS
from comove.config.schema import Relation
from comove.sources.frequency import first_month_offset
from comove.sources.series import Snapshot


def year_offsets(relation: Relation, inputs: Mapping[str, Snapshot]) -> dict[str, int]:
    """For each series, count the months from January of a row's year to the first date that falls in that row."""
    stated = _stated_offsets(relation)
    for series_id in stated:
        if (frequency := inputs[series_id].info.frequency) != "annual":
            raise SampleError(
                f"{series_id} is {frequency}, and `fiscal_year` is for an annual series. Give it to the annual one, "
                "and the finer series beside it follow."
            )
    if not stated:
        return {}
    leader, offset = next(iter(stated.items()))
    offsets = {}
    for series_id in relation.series_ids:
        frequency = inputs[series_id].info.frequency
        if frequency == "annual":
            # The same twelve months may be named after the year in which they start or that in which they end.
            difference = offset - stated.get(series_id, 0)
            offsets[series_id] = difference if difference % 12 == 0 else 0
        elif offset % MONTHS.get(frequency, 1):
            raise SampleError(
                f"The years of {leader} start in {MONTH_NAMES[offset % 12]}, within a period of {series_id}, which is "
                f"{frequency}. Use a monthly series in its place."
            )
        else:
            offsets[series_id] = offset
    return offsets


def fiscal_notes(relation: Relation, inputs: Mapping[str, Snapshot], year: int) -> list[str]:
    """Say which months a row covers, with `year` as the example, and name the series whose years differ."""
    stated = _stated_offsets(relation)
    if not any(stated.values()):
        return []
    leader, offset = next(iter(stated.items()))
    notes = [f"The years are those of {leader}: {year} is {_months_of(year, offset)}."]
    differing: dict[int, list[str]] = {}
    for series_id in relation.series_ids:
        other = stated.get(series_id, 0)
        if inputs[series_id].info.frequency == "annual" and (offset - other) % 12:
            differing.setdefault(other, []).append(series_id)
    for other, ids in differing.items():
        notes.append(
            f"Fiscal years are paired with other years: for {listed(ids)}, {year} is {_months_of(year, other)}. "
            "Monthly or quarterly values would be gathered into the same years."
        )
    return notes


def _stated_offsets(relation: Relation) -> dict[str, int]:
    """List the series that have a `fiscal_year`, with true fiscal years before calendar ones."""
    years = relation.fiscal_years
    offsets = {key: first_month_offset(years[key]) for key in relation.series_ids if key in years}
    return dict(sorted(offsets.items(), key=lambda item: item[1] == 0))


def _months_of(year: int, offset: int) -> str:
    first, last = (f"{MONTH_NAMES[month % 12]} {year + month // 12}" for month in (offset, offset + 11))
    return f"{first} to {last}"
