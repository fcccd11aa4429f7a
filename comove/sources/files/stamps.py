"""Which day a stamp means. A midnight seen from a zone further west shows as a late hour of the day before."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from comove.sources.files.cell_error import CellError
from comove.sources.files.day_patterns import Days, is_working_week, on_month_ends, on_month_starts, weekdays

TIME = re.compile(
    r"[ t]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)? ?(?P<half>[ap]m)? ?"
    r"(?P<zone>z|utc|gmt|(?P<sign>[-+])(?P<hours>\d\d)(?::?(?P<minutes>\d\d))?(?::\d\d)?)?$"
)
HOUR, DAY = 60, 24 * 60
# New Zealand's summer midnight, in UTC.
EARLIEST_SHIFTED = 11 * HOUR
# Markets have closed by then.
EVENING = 18 * HOUR
# Earlier hours in UTC are also the closes of markets that open from Sunday to Thursday.
AFTER_EASTERN_CLOSES = 16 * HOUR


class _Clock(NamedTuple):
    minute: int = 0
    second: int = 0
    offset: int | None = None

    @property
    def late(self) -> bool:
        """Whether a stamp is late in the day. 23:59 is left out: it is how a period's end is written."""
        return EARLIEST_SHIFTED <= self.minute < DAY - 1

    @property
    def round(self) -> bool:
        return not self.second and self.minute % 15 == 0


def days_meant(days: Days, cells: Sequence[str]) -> Days:
    """The days that time stamps stand for.

    `days` are the dates as written. They move on by a day if clock and calendar both say so.
    """
    if ":" not in "".join(cells):
        return days
    clocks = list(map(_clock, cells))
    late = np.array([clock.late for clock in clocks])
    suspects = [clock for clock in clocks if clock.late and clock.round]
    if not suspects or 2 * len(suspects) < late.sum():
        return days
    moved = days + late.astype("timedelta64[D]")
    shifted = _is_shifted(days, moved, clocks, suspects)
    if shifted is None:
        row = int(late.argmax())
        doubt = (
            "is in UTC and may mean" if clocks[row].offset == 0 else "may be midnight in another time zone, and mean"
        )
        raise CellError(row, f"'{cells[row]}' {doubt} the next day; save dates without a time")
    return moved if shifted else days


def _is_shifted(days: Days, moved: Days, clocks: list[_Clock], suspects: list[_Clock]) -> bool | None:
    """Whether a time zone has moved the dates by a day, or None if the column leaves it open."""
    minutes = {clock.minute for clock in suspects}
    in_utc = any(clock.offset == 0 for clock in suspects)
    utc_midnights = all(clock.offset and clock.minute - clock.offset == DAY for clock in suspects)
    summer_time = len(minutes) == 2 and max(minutes) - min(minutes) == HOUR
    # Midnight in winter and 23:00 in summer, as London's is in UTC.
    if {clock.minute for clock in clocks} == {0, 23 * HOUR} and len(np.unique(moved)) >= len(np.unique(days)):
        return True
    if on_month_starts(moved):
        # No market closes at the weekend, so month ends that avoid it may well be closes.
        return True if utc_midnights or (summer_time and weekdays(days) & {5, 6}) else _noon(minutes, in_utc)
    if is_working_week(days) or (on_month_starts(days) and not in_utc):
        return False
    if on_month_ends(moved) and (utc_midnights or summer_time or in_utc):
        return True
    if is_working_week(moved):
        sure = utc_midnights or (summer_time and min(minutes) >= AFTER_EASTERN_CLOSES)
        return True if sure else _noon(minutes, in_utc)
    if utc_midnights and summer_time:
        return True
    if weekdays(moved) == {0}:  # weeks that begin on Monday, or that close on Sunday
        return _noon(minutes, in_utc)
    if len(np.unique(days)) < len(set(zip(days.tolist(), clocks, strict=True))):
        return False  # several times a day, which the gate refuses as repeated dates
    return None if in_utc or utc_midnights or summer_time or min(minutes) >= EVENING else False


def _noon(minutes: set[int], in_utc: bool) -> bool | None:
    """False if the stamps are at local noon, which keeps a date safe from zones, and otherwise None."""
    return False if minutes == {12 * HOUR} and not in_utc else None


def _clock(cell: str) -> _Clock:
    time = TIME.search(" ".join(cell.lower().split()))
    if time is None:
        return _Clock()
    hour = int(time["hour"])
    if time["half"]:
        hour = hour % 12 + (12 if time["half"] == "pm" else 0)
    offset = None
    if time["zone"]:
        offset = (-1 if time["sign"] == "-" else 1) * (HOUR * int(time["hours"] or 0) + int(time["minutes"] or 0))
    return _Clock(HOUR * hour + int(time["minute"]), int(time["second"] or 0), offset)
