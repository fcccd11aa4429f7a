"""Series whose source keeps only the latest years: the values that leave the window stay in use.

They are joined to a batch only where both are on one footing. Otherwise the gate sees the batch as it came.
"""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from comove.base.periods import FOREVER, period_in_words
from comove.checks.advisories import rebasing_factor
from comove.records.results import Check
from comove.sources.series import Batch, SeriesInfo, Snapshot, observations
from comove.warehouse.connection import Warehouse
from comove.warehouse.series import has_check, spans_of, vintage_on, vintage_sources

MOVING_WINDOW = "Moving window"
# FRED keeps three years of the ICE BofA series. The days allow for a month's rounding.
KNOWN_PREFIX, KNOWN_WINDOW = "BAML", np.timedelta64(3 * 365 - 62, "D")
# If the oldest shared values were revised, those before them probably were too.
SEAM = 10
# A record whose start has moved on so many days has a window, and not one short vintage.
SLIDES = 3
SAME_LENGTH = 0.9
DAY = np.timedelta64(1, "D")

Spans = Mapping[str, np.ndarray]


@dataclass(frozen=True)
class Joined:
    """A batch that was joined to its stored history.

    `series` is the batch to check and store. `later` restates the days after it, if they gain its history.

    `obstacle` says why stored history could not be joined to it.
    """

    series: Batch
    checks: tuple[Check, ...] = ()
    later: Batch | None = None
    obstacle: str | None = None


def keep_history(warehouse: Warehouse, series: Batch, stored: Snapshot | None) -> Joined:
    """Join a batch to the history that its source has dropped. `stored` is what was known on the batch's last day."""
    if series.archival:
        windowed = has_window(warehouse, series) or _slides(series) or _moved_on(stored, series.latest)
        if not windowed or _has_repeats(series):
            return Joined(series)
        joined = _join_record(warehouse, series)
    else:
        joined = _join_batch(warehouse, series, stored)
        windowed = bool(joined.checks)
    day = series.vintages[-1]
    following = next((seen for seen in vintage_sources(warehouse, series.info.id) if seen > day), None)
    if following and (windowed or has_window(warehouse, series)):
        return replace(joined, later=_handed_on(warehouse, joined.series.latest, following))
    return joined


def has_window(warehouse: Warehouse, series: Batch) -> bool:
    """Whether the source keeps only a moving window, going by the series' id or by what was stored.

    A download that is shorter than the known window is just truncated.
    """
    dates = series.latest.dates
    whole = series.archival or (len(dates) and dates[-1] - dates[0] >= KNOWN_WINDOW)
    if series.info.id.startswith(KNOWN_PREFIX) and whole:
        return True
    return has_check(warehouse, series.info.id, MOVING_WINDOW, series.vintages[-1])


def _starts_later(old: Snapshot, new: Snapshot) -> bool:
    return bool(len(old.dates) and len(new.dates) and old.dates[0] < new.dates[0])


def _moved_on(old: Snapshot | None, new: Snapshot) -> bool:
    """A window gains at its end as it loses at its start; a truncated download only loses."""
    return old is not None and _starts_later(old, new) and bool(new.dates[-1] > old.dates[-1])


def _slides(record: Batch) -> bool:
    if not len(record.latest.dates):
        return False
    departed = record.spans[record.spans["date"] < record.latest.dates[0]].groupby("date")["known_to"].max()
    return departed.is_monotonic_increasing and departed.nunique() >= SLIDES


def _has_repeats(record: Batch) -> bool:
    """Whether a date is repeated. Such a batch must reach the gate as it is."""
    return bool(record.spans.duplicated(["date", "known_from"]).any())


def _obstacle(old: Snapshot, new: Snapshot) -> str | None:
    if old.info.frequency != new.info.frequency:
        return "its frequency changed"
    if old.info.units and new.info.units and old.info.units != new.info.units:
        return "its units changed"
    _, in_old, in_new = np.intersect1d(old.dates, new.dates, return_indices=True)
    before, after = old.numbers[in_old], new.numbers[in_new]
    if rebasing_factor(before, after):
        return "it looks rebased"
    if len(before) and np.mean(before[:SEAM] == after[:SEAM]) <= 0.5:
        return "the values where they would meet were revised"
    return None


def _with_head(old: Snapshot, new: Snapshot, start: np.datetime64) -> Snapshot:
    head = old.dates < start
    return Snapshot(new.info, np.r_[old.dates[head], new.dates], np.r_[old.numbers[head], new.numbers])


def _note(data: Snapshot, *, unchecked: bool = False) -> Check:
    info = data.info
    start = period_in_words(data.dates[0].item().date(), info.frequency)
    detail = f"The source now gives {info.id} from {start} only. The earlier values already stored stay in use."
    if unchecked:
        detail += " They share no date with the new ones, so a change of scale between the two would go unseen."
    advice = "Keep a copy of the warehouse, as they cannot be fetched again. `start` leaves them out."
    return Check(gate="series", subject=info.id, name=MOVING_WINDOW, outcome="warning", detail=detail, advice=advice)


def _join_batch(warehouse: Warehouse, series: Batch, stored: Snapshot | None) -> Joined:
    batch = series.latest
    if stored is None or len(series.vintages) > 1 or not _starts_later(stored, batch):
        return Joined(series)
    start, apart = batch.dates[0], bool(batch.dates[0] > stored.dates[-1])
    if not has_window(warehouse, series):
        # With no date in common, only FRED's id vouches that a batch is the same series.
        if not _moved_on(stored, batch) or (apart and not series.info.is_vouched_for):
            return Joined(series)
        # A file that is far shorter than the last one may be a download over the wrong range.
        if not series.info.is_vouched_for and len(batch.dates) < SAME_LENGTH * len(stored.dates):
            return Joined(series)
        # FRED goes on listing a date whose value was withdrawn.
        if series.listed_from is not None and (start := min(start, series.listed_from)) <= stored.dates[0]:
            return Joined(series)
    if obstacle := _obstacle(stored, batch):
        return Joined(series, obstacle=f"The stored values cannot be joined to it, since {obstacle}.")
    whole = _with_head(stored, batch, start)
    snapshots = {series.vintages[-1]: observations(whole.dates, whole.numbers)}
    return Joined(Batch.from_snapshots(series.info, snapshots, notes=series.notes), (_note(batch, unchecked=apart),))


def _join_record(warehouse: Warehouse, record: Batch) -> Joined:
    """Join each vintage to its lost history.

    Each vintage takes the history of the one before it, and that which nightly runs had kept by its day.
    """
    info, stored = record.info, spans_of(warehouse, record.info.id)
    known = vintage_on(warehouse, info.id, record.vintages[-1])
    # Units are known for a record's last day only, so the values alone must show a change of them.
    stored_info = replace(known.info if known else info, units=None)

    def vintages() -> Iterator[tuple[date, Snapshot]]:
        previous = _on(stored, stored_info, record.vintages[0] - timedelta(1))
        for day in record.vintages:
            current, kept = _on(record.columns, info, day), _on(stored, stored_info, day)
            if not len(current.dates):  # the whole of this vintage has left the window
                current = kept
            for old in (previous, kept):
                if _starts_later(old, current) and not _obstacle(old, current):
                    current = _with_head(old, current, current.dates[0])
            yield day, (previous := current)

    whole = replace(record, columns=_as_spans(vintages()))
    return Joined(whole, (_note(record.latest),) if _starts_later(whole.latest, record.latest) else ())


def _handed_on(warehouse: Warehouse, last: Snapshot, day: date) -> Batch | None:
    """The stored days from `day` on, with the history that an earlier vintage, loaded after them, adds."""
    stored, vintage = spans_of(warehouse, last.info.id), vintage_on(warehouse, last.info.id, day)
    assert vintage
    following, first = _on(stored, vintage.info, day), np.datetime64(day, "s")
    if not _starts_later(last, following) or _obstacle(last, following):
        return None
    ahead = {name: column[stored["known_to"] >= first] for name, column in stored.items()}
    # The history holds for as long as most of the values that it joins do, and until its dates are given anew.
    seam = np.sort(ahead["known_to"][(ahead["known_from"] <= first) & np.isin(ahead["date"], following.dates[:SEAM])])
    head = last.dates < following.dates[0]
    dates = last.dates[head]
    ends = np.full(len(dates), seam[(len(seam) - 1) // 2])
    anew = np.isin(ahead["date"], dates)
    np.minimum.at(ends, np.searchsorted(dates, ahead["date"][anew]), ahead["known_from"][anew] - DAY)
    added = {"date": dates, "value": last.numbers[head], "known_from": np.full(len(dates), first), "known_to": ends}
    return Batch(vintage.info, {name: np.r_[added[name], ahead[name]] for name in added}, (day,))


def _on(spans: Spans, info: SeriesInfo, day: date) -> Snapshot:
    moment = np.datetime64(day, "s")
    live = (spans["known_from"] <= moment) & (spans["known_to"] >= moment)
    return Snapshot(info, *observations(spans["date"][live], spans["value"][live]))


def _as_spans(vintages: Iterable[tuple[date, Snapshot]]) -> dict[str, np.ndarray]:
    """A row for each run of an unchanged value: a row a day would not fit in memory for a daily series."""
    dates = since = np.empty(0, "datetime64[s]")
    values: np.ndarray = np.empty(0)
    pieces = []
    for day, now in vintages:
        moment = np.datetime64(day, "s")
        _, old, new = np.intersect1d(dates, now.dates, assume_unique=True, return_indices=True)
        same = values[old] == now.numbers[new]
        ended = np.delete(np.arange(len(dates)), old[same])
        pieces.append((dates[ended], values[ended], since[ended], np.full(len(ended), moment - DAY)))
        begun = np.full(len(now.dates), moment)
        begun[new[same]] = since[old[same]]
        dates, values, since = now.dates, now.numbers, begun
    pieces.append((dates, values, since, np.full(len(dates), np.datetime64(FOREVER, "s"))))
    columns = map(np.concatenate, zip(*pieces, strict=True))
    return dict(zip(("date", "value", "known_from", "known_to"), columns, strict=True))
