"""The series of a screen: aligned, perhaps logged, and less those that cannot take part."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from comove.base.errors import SampleError, UsageError, nearest_name
from comove.base.periods import DAYS, Frequency
from comove.checks.placeholders import placeholder_runs
from comove.config.schema import Screen
from comove.sources.series import Snapshot
from comove.stats.limits import MAX_LAGS
from comove.stats.pairs.rounding import Rounding
from comove.stats.pairs.screening import DatedValues, LagRule, looks_integrated
from comove.transforms.panel import align_each
from comove.transforms.projections import left_out

DEFAULT_MAX_LAGS = 12
# 25 million tests, which take about 2 GB.
MAX_SERIES = 5000
COARSER: dict[Frequency, Frequency] = {"biweekly": "monthly", "semiannual": "annual"}


@dataclass(frozen=True)
class ScreenInputs:
    """A target comes first in `series`. `skipped` gives the reason for each series left out."""

    frequency: Frequency
    rule: LagRule
    series: dict[str, DatedValues]
    logged: set[str]
    skipped: dict[str, str]
    notes: tuple[str, ...] = ()


def observed(settings: Screen, snapshots: Mapping[str, Snapshot], day: date) -> dict[str, Snapshot]:
    """The series without their projections, the dates after `day`, unless an `end` bounds the sample instead."""
    cut = {series_id: data if settings.end else data.until(day) for series_id, data in snapshots.items()}
    return {series_id: data for series_id, data in cut.items() if len(data.dates)}


def prepare(
    settings: Screen, snapshots: Mapping[str, Snapshot], unavailable: Mapping[str, str], day: date | None = None
) -> ScreenInputs:
    """Align the series of a screen. `day` is the vintage's own, and today by default."""
    day = day or date.today()
    notes = () if settings.end else tuple(left_out(snapshots.values(), day))
    whole, snapshots = snapshots, observed(settings, snapshots, day)
    skipped, target = dict(unavailable), settings.target
    skipped |= {key: "All its dates are projections. `end` includes them." for key in whole if key not in snapshots}
    if target and target not in snapshots:
        raise UsageError(
            f"The target {target} is not available. {skipped.get(target) or nearest_name(target, snapshots)}"
        )
    _require_two(snapshots, skipped)
    _require_affordable(settings, len(snapshots))
    commonest = Counter(snapshot.info.frequency for snapshot in snapshots.values()).most_common(1)[0][0]
    coarsest = max(commonest, snapshots[target].info.frequency if target else commonest, key=DAYS.__getitem__)
    frequency = settings.frequency or COARSER.get(coarsest, coarsest)
    usable = {}
    for series_id in sorted(snapshots, key=lambda series_id: series_id != target):
        if DAYS[snapshots[series_id].info.frequency] > DAYS[frequency]:
            skipped[series_id] = f"It is {snapshots[series_id].info.frequency}, and the screen is {frequency}."
        else:
            usable[series_id] = snapshots[series_id]
    aligned = align_each(usable, frequency, settings.first_day, settings.last_day)
    rule = _lag_rule(settings, max((len(values) for _, values in aligned.values()), default=0))

    series, logged = {}, set()
    calendars: dict[bytes, np.ndarray] = {}
    for series_id, (dates, values) in aligned.items():
        if len(values) < rule.fewest_observations:
            skipped[series_id] = (
                f"It has {len(values)} unbroken observations, and the test needs {rule.fewest_observations}."
            )
        elif not np.ptp(values):
            skipped[series_id] = "It is constant."
        elif placeholder_runs(values):
            skipped[series_id] = "It has a run of zeros, or of a code, that seems to stand for missing values."
        else:
            if in_logs := bool(settings.log and values.min() > 0):
                values = np.log(values)
                logged.add(series_id)
            # One array for each calendar, which is less to send to another process.
            days = calendars.setdefault(dates.tobytes(), dates.astype("datetime64[D]").astype(np.int64))
            series[series_id] = DatedValues(days, values, Rounding(usable[series_id].numbers, logged=in_logs))
    if settings.pretest and series:
        for series_id, passes in zip(list(series), looks_integrated(list(series.values()), rule), strict=True):
            if not passes:
                skipped[series_id] = "Not I(1) by the pretest. `--no-pretest` keeps such series."
                del series[series_id]
    if target and target not in series:
        raise SampleError(f"The target {target} cannot be screened. {skipped[target]}")
    _require_two(series, skipped)
    return ScreenInputs(frequency, rule, series, logged & series.keys(), skipped, notes)


def _require_affordable(settings: Screen, count: int) -> None:
    if count > MAX_SERIES and not settings.target:
        raise UsageError(
            f"The screen has {count:,} series, and the limit for all pairs is {MAX_SERIES:,}. Name a target, or split "
            "the series."
        )
    for name, lags in (("lags", settings.lags), ("max_lags", settings.max_lags)):
        if isinstance(lags, int) and lags > MAX_LAGS:
            raise UsageError(f"The screen's {name} is {lags}, and the limit is {MAX_LAGS}. Lower it, or leave it out.")


def _require_two(series: Mapping[str, object], skipped: Mapping[str, str]) -> None:
    if len(series) < 2:
        reasons = "".join(f" {series_id}: {reason}" for series_id, reason in list(skipped.items())[:3])
        raise SampleError(f"A screen needs two usable series, and there are {len(series)}.{reasons}")


def _lag_rule(settings: Screen, nobs: int) -> LagRule:
    if isinstance(settings.lags, int):
        return LagRule(settings.lags, None)
    return LagRule(min(DEFAULT_MAX_LAGS, nobs // 8) if settings.max_lags is None else settings.max_lags, settings.lags)
