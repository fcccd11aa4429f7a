"""Warnings about a series. They reach the report, and never block the data."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np

from comove.base.formatting import counted, number
from comove.base.periods import DAYS, MONTHS, Frequency, period_in_words, period_label
from comove.checks.placeholders import placeholder_runs
from comove.records.results import Check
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
# Both in units of the 95th percentile of a series' changes from one period to the next.
JUMP_SIZE = 10
LARGE_REVISION = 3
REBASED_SHARE = 0.9


def _warning(series_id: str, name: str, detail: str, advice: str) -> Check:
    return Check(gate="series", subject=series_id, name=name, outcome="warning", detail=detail, advice=advice)


def days_since_last_period(last_date: date, frequency: Frequency, today: date) -> int:
    length = timedelta(round(DAYS[frequency]) - 1 if frequency in MONTHS else 0)
    return max(0, (today - last_date - length).days)


def is_stale(last_date: date, frequency: Frequency, today: date) -> bool:
    return days_since_last_period(last_date, frequency, today) > FRESH_FOR_DAYS[frequency]


def stale_warning(snapshot: Snapshot) -> Check:
    info = snapshot.info
    return _warning(
        info.id,
        "Stale",
        f"{info.id} is stale: its last value is for {period_in_words(snapshot.last_date, info.frequency)}, "
        f"which is old for a {info.frequency} series.",
        "See whether it was discontinued; `comove search` can find a successor. For a closed sample, set end.",
    )


def value_warnings(snapshot: Snapshot, reaches: Sequence[tuple[date, date]]) -> list[Check]:
    """Placeholders on the days that relations may draw on, or else jumps, of which placeholders would be the cause."""
    info, days = snapshot.info, snapshot.dates.astype("datetime64[D]").tolist()
    runs = [
        (start, stop)
        for start, stop in placeholder_runs(snapshot.numbers)
        if not reaches or any(days[start] <= last and days[stop - 1] >= first for first, last in reaches)
    ]
    if not runs:
        return list(jump_warnings(snapshot))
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
    return [_warning(info.id, "Missing values as numbers", detail, "If the values are real, nothing needs doing.")]


def jump_warnings(snapshot: Snapshot) -> Iterator[Check]:
    values, info = snapshot.frame["value"].to_numpy(), snapshot.info
    if len(values) < 40:
        return
    # Logs suit a series that grows, levels suit a rate near zero: a jump must stand out in the better fit.
    candidates = [np.abs(np.diff(values)), *([np.abs(np.diff(np.log(values)))] if values.min() > 0 else [])]
    sizes = min(candidates, key=lambda size: np.quantile(size, 0.95) / (np.median(size) or size.mean() or 1))
    usual = np.quantile(sizes, 0.95)
    if usual and sizes.max() > JUMP_SIZE * usual:
        at = int(sizes.argmax())
        when = period_in_words(snapshot.frame["date"][at + 1], info.frequency)
        yield _warning(
            info.id,
            "Jump",
            f"{info.id} jumps from {number(values[at], 4)} to {number(values[at + 1], 4)} in {when}.",
            "If its definition changed then, as M1's did in May 2020, keep the sample to one side with start or end.",
        )


def batch_warnings(series: Batch, stored: Snapshot | None) -> Iterator[Check]:
    """What is unusual about a batch beside the data that it follows."""
    info = series.info
    for note in series.notes:
        yield _warning(info.id, "Number format", note, "If that is wrong, save it without thousands separators.")
    if stored is None or series.archival:
        return
    compare = "Estimates from before and after are not comparable; check the source's release notes."
    if stored.info.frequency != info.frequency:
        detail = f"{info.id} changed from {stored.info.frequency} to {info.frequency}."
        yield _warning(info.id, "Frequency changed", detail, compare)
        return
    both = stored.frame.merge(series.latest.frame, on="date")
    old, new = both["value_x"].to_numpy(), both["value_y"].to_numpy()
    if stored.info.units and info.units and stored.info.units != info.units:
        detail = f"The units of {info.id} changed from '{stored.info.units}' to '{info.units}'."
        yield _warning(info.id, "Units changed", detail, compare)
    elif factor := rebasing_factor(old, new):
        detail = f"{info.id} looks rebased: new units or a new base year scaled its history by {number(factor)}."
        yield _warning(info.id, "Units changed", detail, compare)
    elif len(old) > 1 and (size := np.abs(new - old)).max() > LARGE_REVISION * np.quantile(np.abs(np.diff(old)), 0.95):
        at = int(size.argmax())
        detail = (
            f"{info.id} had an unusually large revision: {period_in_words(both['date'][at], info.frequency)} "
            f"went from {number(old[at], 5)} to {number(new[at], 5)}."
        )
        yield _warning(info.id, "Large revision", detail, "Check the value against the source's release.")
    if withdrawn := len(stored.frame) - len(both):
        detail = f"{info.id} no longer has {counted(withdrawn, 'value')} that it had before."
        yield _warning(info.id, "Values withdrawn", detail, "They stay in the warehouse, where --as-of finds them.")


def rebasing_factor(old: np.ndarray, new: np.ndarray) -> float | None:
    """The ratio by which nearly the whole history moved, if it did."""
    ratios = new[old != 0] / old[old != 0]
    if len(ratios) < 8:
        return None
    factor = float(np.median(ratios))
    alike = np.abs(ratios - factor) < abs(factor - 1) / 2
    return factor if abs(factor - 1) > 0.01 and alike.mean() >= REBASED_SHARE else None
