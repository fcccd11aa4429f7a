"""What is said of values dated after their vintage's own day, which are projections."""

from collections.abc import Iterable
from datetime import date

from comove.base.periods import period_label
from comove.sources.series import Snapshot


def projected(snapshots: Iterable[Snapshot], day: date, most: int = 5) -> str:
    """A clause that names the series with dates after `day`; empty if there are none.

    It leaves the day out, so that it reads the same from one night to the next.
    """
    ahead = [data for data in snapshots if data.last_date > day]
    names = [f"{data.info.id} (to {period_label(data.last_date, data.info.frequency)})" for data in ahead[:most]]
    more = f" and {len(ahead) - most:,} more" if ahead[most:] else ""
    return f"Dates after the vintage's own day are projections in {', '.join(names)}{more}" if ahead else ""


def left_out(snapshots: Iterable[Snapshot], day: date) -> list[str]:
    clause = projected(snapshots, day)
    return [f"{clause}. They are left out; set `end` to include them."] if clause else []
