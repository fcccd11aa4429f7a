"""A reply in SDMX-CSV: the series that it holds, and the one that a key names."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from comove.base.errors import SourceError
from comove.base.periods import Frequency
from comove.sources.frequency import infer_frequency, to_period_starts
from comove.sources.series import Batch, SeriesInfo, observations

# What may stand before the key's dimensions.
LEADING = {"DATAFLOW", "KEY", "LAST UPDATE", "STRUCTURE", "STRUCTURE_ID", "STRUCTURE_NAME", "ACTION"}
KEYS_SHOWN = 8
PERIOD = re.compile(r"(\d{4})(?:-?([ASQMW])(\d\d?)|-(\d\d)(?:-(\d\d))?)?")
FREQUENCIES: dict[str, tuple[Frequency, int]] = {
    "A": ("annual", 12),
    "S": ("semiannual", 6),
    "Q": ("quarterly", 3),
    "M": ("monthly", 1),
}
# The ECB's weekly figures are those of the Friday. The Monday may lie in the month before.
FRIDAY = 5
NO_VALUE = ("", "-", ":", ".", "NA", "#N/A")
# The standard's statuses of a missing value, whatever stands in its cell. Eurostat has flags in place of a status.
MISSING_STATUSES, BREAK_STATUS = {"M", "H", "L", "O", "Q"}, "B"
MISSING_FLAG, BREAK_FLAG, MOST_FLAGS = "M", "B", 4
MULTIPLES = {3: "thousands", 6: "millions", 9: "billions", 12: "trillions"}
UNITS = {
    **dict.fromkeys(("PA", "PCPA"), "Percent a year"),
    **dict.fromkeys(("PC", "PT"), "Percent"),
    **dict.fromkeys(("771", "RCH_A"), "Percent change on a year earlier"),
    **dict.fromkeys(("628", "IX"), "Index"),
}


def _code(cell: str) -> str:
    """The code in a cell such as `DE` or `DE: Germany`."""
    return cell.partition(": ")[0].strip().upper()


def is_table(body: bytes) -> bool:
    heading = body[:4000].partition(b"\n")[0]
    return b"OBS_VALUE" in heading and b"TIME_PERIOD" in heading and b"<" not in heading


class SdmxTable:
    """A provider's reply.

    Its rows are grouped by their first `width` dimensions, which is the length of the keys that were asked for.
    """

    def __init__(self, body: bytes, width: int) -> None:
        text = body.decode("utf-8-sig", errors="replace")
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;", key=text.partition("\n")[0].count))
        self._rows: defaultdict[tuple[str, ...], list[list[str]]] = defaultdict(list)
        try:
            headings = next(rows)
            self._columns = {_code(name): at for at, name in reversed(list(enumerate(headings)))}
            self._named = _code_columns(headings[: self._columns["TIME_PERIOD"]])
            dimensions, self._value = [*self._named.values()][:width], self._columns["OBS_VALUE"]
            for row in filter(None, rows):
                if len(row) != len(headings):
                    raise csv.Error(f"line {rows.line_num} has {len(row)} cells of {len(headings)}")
                self._rows[tuple(_code(row[at]) for at in dimensions)].append(row)
        except (csv.Error, KeyError) as error:
            raise SourceError(f"The reply is cut short, or is no SDMX table: {error}.") from None

    def keys(self, key: str = "") -> list[str]:
        """The keys of its series that fit `key`, in which an empty position is any code, and + joins several."""
        wanted = [set(position.split("+")) for position in key.upper().split(".")]
        return [
            ".".join(row_key)
            for row_key in sorted(self._rows)
            if all(code in codes or codes == {""} for code, codes in zip(row_key, wanted, strict=False))
        ]

    def series(self, series_id: str, flow: str, key: str, today: date) -> Batch:
        found = self.keys(key)
        if not found:
            others = f" It holds {_some(self.keys())}." if self._rows else ""
            raise SourceError(f"The reply has no series {key}.{others}")
        rows, period = self._rows[tuple(found[0].split("."))], self._columns["TIME_PERIOD"]
        if len(found) == 1 and len({row[period] for row in rows}) < len(rows):  # a key with too few positions
            found = sorted({".".join(_code(row[at]) for at in self._named.values()) for row in rows})
        if len(found) > 1:
            raise SourceError(f"The key {key} fits {len(found):,} series. Name one of them: {_some(found)}.")
        dates, frequency = _dates([row[period] for row in rows])
        order = dates.argsort(kind="stable")
        dates, rows = dates[order], [rows[at] for at in order]
        values = np.array([np.nan if self._is_missing(row) else _number(row[self._value]) for row in rows])
        present = np.flatnonzero(~np.isnan(values))
        last = rows[present[-1] if len(present) else -1]
        facts = {name: last[at].strip() for name, at in self._columns.items()}
        # Each row may have a multiplier of its own. All are brought to that of the last value.
        power = self._power(last)
        shifts = {at: shift for at in present if (shift := self._power(rows[at], power) - power)}
        for at, shift in shifts.items():
            values[at] = Decimal(str(values[at])).scaleb(shift)
        described = ", ".join(f"{name} {facts[name]}" for name in [*self._named][: found[0].count(".") + 1])
        title = facts.get("TITLE") or facts.get("TITLE_TS") or f"{flow}: {described}"
        info = SeriesInfo(series_id, frequency, "sdmx", title, _units(facts, power))
        days = dates.astype("datetime64[D]").tolist()
        return replace(
            Batch.from_snapshots(info, {today: observations(dates, values)}),
            breaks=tuple(day for day, row in zip(days, rows, strict=True) if self._is_break(row)),
            rescaled=tuple(days[at] for at in shifts),
        )

    def _attribute(self, row: Sequence[str], name: str) -> str:
        return _code(row[self._columns[name]]) if name in self._columns else ""

    def _is_missing(self, row: Sequence[str]) -> bool:
        return self._attribute(row, "OBS_STATUS") in MISSING_STATUSES or MISSING_FLAG in self._flags(row)

    def _is_break(self, row: Sequence[str]) -> bool:
        return self._attribute(row, "OBS_STATUS") == BREAK_STATUS or BREAK_FLAG in self._flags(row)

    def _flags(self, row: Sequence[str]) -> str:
        """Eurostat's flags, a letter each. A label in their place, such as "estimated", holds none."""
        flags = self._attribute(row, "OBS_FLAG")
        return flags if len(flags) <= MOST_FLAGS else ""

    def _power(self, row: Sequence[str], default: int = 0) -> int:
        """The power of ten that the row's value is given in."""
        text = self._attribute(row, "UNIT_MULT")
        return int(text) if re.fullmatch(r"[+-]?[0-9]{1,2}", text) else default


def _code_columns(headings: Sequence[str]) -> dict[str, int]:
    """The positions of the dimensions and attributes among these headings, without the columns of their labels.

    Codes are headed all in capitals or, at Eurostat, all in small letters. A label's heading is in ordinary writing,
    or repeats its code's.
    """
    names = {at: heading.partition(": ")[0].strip() for at, heading in enumerate(headings)}
    names = {at: name for at, name in names.items() if name.upper() not in LEADING}
    first = next(iter(names.values()), "")
    spelling = r"[A-Z0-9_@$-]+" if first.isupper() else r"[a-z0-9_@$-]+" if first.islower() else ".*"
    columns: dict[str, int] = {}
    for at, name in names.items():
        follows_code = at - 1 in columns.values()
        if re.fullmatch(spelling, name) or not follows_code:
            columns.setdefault(name.upper(), at)
    return columns


def _some(keys: Sequence[str]) -> str:
    shown = ", ".join(keys[:KEYS_SHOWN])
    return f"{shown} and {len(keys) - KEYS_SHOWN:,} more" if len(keys) > KEYS_SHOWN else shown


def _number(cell: str) -> float:
    try:
        return np.nan if cell.strip() in NO_VALUE else float(cell)
    except ValueError:
        raise SourceError(f"The reply has a value that is not a number: '{cell[:40]}'.") from None


def _dates(periods: Sequence[str]) -> tuple[np.ndarray, Frequency]:
    days, kinds = zip(*map(_period, periods), strict=True)
    if len(set(kinds)) > 1:
        raise SourceError("The reply has periods of several frequencies under one key.")
    dates = np.array(days, "datetime64[s]")
    frequency = kinds[0] or infer_frequency(dates)
    return to_period_starts(dates, frequency), frequency


def _period(text: str) -> tuple[date, Frequency | None]:
    """A period's first day, or a week's Friday, and its frequency unless it is a day."""
    try:
        if not (match := PERIOD.fullmatch(text.strip())):
            raise ValueError
        year, letter, count, month, day = match.groups()
        if day:
            return date(int(year), int(month), int(day)), None
        if letter == "W":
            return date.fromisocalendar(int(year), int(count), FRIDAY), "weekly"
        frequency, months = FREQUENCIES[letter or ("M" if month else "A")]
        return date(int(year), (int(count or month or 1) - 1) * months + 1, 1), frequency
    except ValueError:
        raise SourceError(f"The reply has a period that cannot be read: '{text[:40]}'.") from None


def _units(facts: Mapping[str, str], power: int) -> str | None:
    unit = facts.get("UNIT") or facts.get("UNIT_MEASURE") or facts.get("CURRENCY", "")
    base = facts.get("BASE_PER")
    multiple = MULTIPLES.get(power, f"times 10^{power}") if power else ""
    words = unit.partition(": ")[2] or UNITS.get(unit, unit)
    return ", ".join(filter(None, [words, multiple, base and f"{base} = 100"])) or None
