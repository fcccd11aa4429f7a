"""Warnings about a series. They reach the report, and never block the data."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from comove.base.formatting import counted, number
from comove.base.periods import DAYS, MONTHS, Frequency, period_in_words, period_label
from comove.checks.placeholders import placeholder_runs
from comove.checks.uses import Reach, within
from comove.records.results import STALE, UNITS_CHANGED, Check, series_warning
from comove.sources.series import Batch, Snapshot

# Days after the last period's end within which slow official releases still deliver the next one.
FRESH_FOR_DAYS: dict[Frequency, int] = {
    "daily": 14,
    "weekly": 65,
    "biweekly": 65,
    "monthly": 100,
    "quarterly": 200,
    "semiannual": 400,
    "annual": 800,
}
PLACEHOLDERS = "Missing values as numbers"
# In units of the 95th percentile of a series' changes from one period to the next.
LARGE_REVISION = 3
REBASED_SHARE = 0.9


def days_since_last_period(last_date: date, frequency: Frequency, today: date) -> int:
    length = timedelta(round(DAYS[frequency]) - 1 if frequency in MONTHS else 0)
    return max(0, (today - last_date - length).days)


def is_stale(last_date: date, frequency: Frequency, today: date, used_as: Frequency | None = None) -> bool:
    """A series that is used only at a lower frequency may be as late as a series of that frequency."""
    allowed = max(FRESH_FOR_DAYS[frequency], FRESH_FOR_DAYS[used_as or frequency])
    return days_since_last_period(last_date, frequency, today) > allowed


def stale_warning(snapshot: Snapshot) -> Check:
    info = snapshot.info
    return series_warning(
        info.id,
        STALE,
        f"{info.id} is stale: its last value is for {period_in_words(snapshot.last_date, info.frequency)}, "
        f"which is old for {'an' if info.frequency == 'annual' else 'a'} {info.frequency} series.",
        "See whether it was discontinued; `comove search` can find a successor. For a closed sample, set end.",
    )


def placeholder_warnings(snapshot: Snapshot, reaches: Sequence[Reach]) -> list[Check]:
    """Zeros or codes that seem to stand for missing values, on the days that relations draw on."""
    info, days = snapshot.info, snapshot.dates.astype("datetime64[D]").tolist()
    runs = [
        (start, stop)
        for start, stop in placeholder_runs(snapshot.numbers)
        if not reaches or any(days[start] <= last and days[stop - 1] >= first for first, last in reaches)
    ]
    if not runs:
        return []
    start, stop = runs[0]
    first, last = (period_label(days[row], info.frequency) for row in (start, stop - 1))
    value, beside = snapshot.numbers[start], snapshot.numbers[start - 1 if start else stop]
    detail = (
        f"{info.id} is exactly {f'{value:g}' if value else 'zero'} "
        + (f"in {first}" if first == last else f"from {first} to {last}")
        + f", next to {number(beside, 4)}"
        + (f" ({len(runs):,} such runs in all)" if runs[1:] else "")
        + f". If {'such codes' if value else 'the zeros'} stand for missing values, the results are wrong: "
        "they are tested as data. Leave those cells empty, or avoid them with start or end."
        + (
            f" `missing: [{value:g}]` among the series' keys leaves them out."
            if info.source in ("files", "url")
            else ""
        )
    )
    return [series_warning(info.id, PLACEHOLDERS, detail, "If the values are real, nothing needs doing.")]


def batch_warnings(series: Batch, stored: Snapshot | None, reaches: Sequence[Reach] = ()) -> Iterator[Check]:
    """What is unusual about a batch beside the data that it follows, on the days that relations may draw on."""
    info = series.info
    for note in series.notes:
        yield series_warning(info.id, "Number format", note, "If that is wrong, save it without thousands separators.")
    if stored is None or series.archival:
        return
    compare = "Estimates from before and after are not comparable; check the source's release notes."
    if stored.info.frequency != info.frequency:
        detail = f"{info.id} changed from {stored.info.frequency} to {info.frequency}."
        yield series_warning(info.id, "Frequency changed", detail, compare)
        return
    before = stored.frame[within(stored.dates, reaches)]
    both = before.merge(series.latest.frame, on="date")
    old, new = both["value_x"].to_numpy(), both["value_y"].to_numpy()
    # A provider's table always states its multiplier, so there a blank means none. Elsewhere it means unknown.
    are_stated = (stored.info.units and info.units) or stored.info.source == info.source == "sdmx"
    if are_stated and stored.info.units != info.units:
        was, now = (f"'{units}'" if units else "plain numbers" for units in (stored.info.units, info.units))
        yield series_warning(info.id, UNITS_CHANGED, f"The units of {info.id} changed from {was} to {now}.", compare)
    elif factor := rebasing_factor(old, new):
        detail = f"{info.id} looks rebased: new units or a new base year scaled its history by {number(factor)}."
        yield series_warning(info.id, UNITS_CHANGED, detail, compare)
    elif len(old) > 1 and (size := np.abs(new - old)).max() > LARGE_REVISION * np.quantile(np.abs(np.diff(old)), 0.95):
        at = int(size.argmax())
        detail = (
            f"{info.id} had an unusually large revision: {period_in_words(both['date'][at], info.frequency)} "
            f"went from {number(old[at], 5)} to {number(new[at], 5)}."
        )
        yield series_warning(info.id, "Large revision", detail, "Check the value against the source's release.")
    if withdrawn := len(before) - len(both):
        detail = f"{info.id} no longer has {counted(withdrawn, 'value')} that it had before."
        yield series_warning(
            info.id, "Values withdrawn", detail, "They stay in the warehouse, where --as-of finds them."
        )


def rebasing_factor(old: np.ndarray, new: np.ndarray) -> float | None:
    """The ratio by which nearly the whole history moved, if it did."""
    ratios = new[old != 0] / old[old != 0]
    if len(ratios) < 8:
        return None
    factor = float(np.median(ratios))
    alike = np.abs(ratios - factor) < abs(factor - 1) / 2
    return factor if abs(factor - 1) > 0.01 and alike.mean() >= REBASED_SHARE else None
