"""A reading and its moves in the units of the quoted series, for the news, the alerts and the pages."""

from comove.base.formatting import listed
from comove.base.periods import period_label
from comove.records.changes import ReadingChange
from comove.records.results import GapResult
from comove.records.valuation import Reading


def quoted_move(result: GapResult, reading: Reading, move: ReadingChange) -> str:
    """A clause such as "the yen went from 152 to 159 against a fair value of 82"."""
    name, old = result.quoted_name, move.quoted_before
    actual, level = reading.quoted(reading.actual), reading.quoted(reading.level)
    if old is None or old.series != reading.fair_value.series:
        return f"{name} came to {actual} against a fair value of {level}"
    old_actual, old_level = reading.quoted(old.actual), reading.quoted(old.level)
    moved = f"{name} stayed at {actual}" if old_actual == actual else f"{name} went from {old_actual} to {actual}"
    if old_level == level:
        return f"{moved} against a fair value of {level}"
    return f"{moved} and fair value {'went ' if old_actual == actual else ''}from {old_level} to {level}"


def older_series(result: GapResult, reading: Reading) -> str | None:
    """A sentence that dates the series which are behind the reading's own date."""
    names: dict[str, list[str]] = {}
    for series_id, day in sorted(reading.held.items(), key=lambda item: item[1]):
        period = period_label(day, result.series_frequencies.get(series_id, "daily"))
        names.setdefault(period, []).append(result.series_name(series_id))
    older = listed(f"{listed(held)} as of {period}" for period, held in names.items())
    return f"The reading takes {older}." if older else None
