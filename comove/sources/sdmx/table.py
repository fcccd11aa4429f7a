"""A reply in SDMX-CSV: the series that it holds, and the one that a key names."""

import csv
import io
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date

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
MULTIPLES = {"3": "thousands", "6": "millions", "9": "billions", "12": "trillions"}
UNITS = {
    **dict.fromkeys(("PA", "PCPA"), "Percent a year"),
    **dict.fromkeys(("PC", "PT"), "Percent"),
    **dict.fromkeys(("771", "RCH_A"), "Percent change on a year earlier"),
    **dict.fromkeys(("628", "IX"), "Index"),
}


def _code(cell: str) -> str:
    """Of `DE`, or of `DE: Germany`."""
    return cell.partition(": ")[0].strip().upper()


def is_table(body: bytes) -> bool:
    heading = body[:4000].partition(b"\n")[0]
    return b"OBS_VALUE" in heading and b"TIME_PERIOD" in heading and b"<" not in heading


class SdmxTable:
    """Its rows are grouped by their first `width` dimensions, which is the length of the keys that were asked for."""

    def __init__(self, body: bytes, width: int) -> None:
        text = body.decode("utf-8-sig", errors="replace")
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",;", key=text.partition("\n")[0].count))
        self._rows: defaultdict[tuple[str, ...], list[list[str]]] = defaultdict(list)
        try:
            headings = next(rows)
            self._columns = {_code(name): at for at, name in reversed(list(enumerate(headings)))}
            # With labels in columns of their own, the codes' headings are those in capitals.
            labelled = "STRUCTURE_NAME" in self._columns
            before = list(enumerate(headings))[: self._columns["TIME_PERIOD"]]
            self._named = {
                _code(name): at
                for at, name in before
                if _code(name) not in LEADING and (name.isupper() or not labelled)
            }
            dimensions, self._value = [*self._named.values()][:width], self._columns["OBS_VALUE"]
            for row in filter(None, rows):
                if len(row) != len(headings):
                    raise csv.Error(f"line {rows.line_num} has {len(row)} cells of {len(headings)}")
                self._rows[tuple(_code(row[at]) for at in dimensions)].append(row)
        except (csv.Error, KeyError) as error:
            raise SourceError(f"The reply is cut short, or is no SDMX table: {error}.") from None

    def keys(self, key: str = "") -> list[str]:
        """Those of its series that fit `key`, in which an empty position is any code, and + joins several."""
        wanted = [set(position.split("+")) for position in key.upper().split(".")]
        return [
            ".".join(own)
            for own in sorted(self._rows)
            if all(code in codes or codes == {""} for code, codes in zip(own, wanted, strict=False))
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
        facts = {name: rows[-1][at].strip() for name, at in self._columns.items()}
        described = ", ".join(f"{name} {facts[name]}" for name in [*self._named][: found[0].count(".") + 1])
        title = facts.get("TITLE") or facts.get("TITLE_TS") or f"{flow}: {described}"
        info = SeriesInfo(series_id, frequency, "sdmx", title, _units(facts))
        return Batch.from_snapshots(info, {today: observations(dates, [_number(row[self._value]) for row in rows])})


def _some(keys: Sequence[str]) -> str:
    return ", ".join(keys[:KEYS_SHOWN]) + f" and {len(keys) - KEYS_SHOWN:,} more" * (len(keys) > KEYS_SHOWN)


def _number(cell: str) -> float:
    try:
        return np.nan if cell.strip() in ("", "-", ":", "NA", "#N/A") else float(cell)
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
    """Its first day, and its frequency unless it is a day."""
    try:
        if not (match := PERIOD.fullmatch(text.strip())):
            raise ValueError
        year, letter, count, month, day = match.groups()
        if day:
            return date(int(year), int(month), int(day)), None
        if letter == "W":
            return date.fromisocalendar(int(year), int(count), 1), "weekly"
        frequency, months = FREQUENCIES[letter or ("M" if month else "A")]
        return date(int(year), (int(count or month or 1) - 1) * months + 1, 1), frequency
    except ValueError:
        raise SourceError(f"The reply has a period that cannot be read: '{text[:40]}'.") from None


def _units(facts: Mapping[str, str]) -> str | None:
    unit = facts.get("UNIT") or facts.get("UNIT_MEASURE") or facts.get("CURRENCY", "")
    power, base = _code(facts.get("UNIT_MULT", "")), facts.get("BASE_PER")
    multiple = MULTIPLES.get(power, f"times 10^{power}") if power.strip("0") else ""
    words = unit.partition(": ")[2] or UNITS.get(unit, unit)
    return ", ".join(filter(None, [words, multiple, base and f"{base} = 100"])) or None
