"""gretl's .gdt: XML whose rows are dated by a first period and a frequency, or by their labels."""

import io
import re
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from itertools import chain, count, islice
from xml.etree.ElementTree import Element

from comove.sources.files.dates import looks_like_date
from comove.sources.files.formats import safe_xml
from comove.sources.files.formats.grid import Grid, Limits


def recognises(raw: bytes) -> bool:
    return re.match(rb"(?s)(?:\xef\xbb\xbf)?\s*<.{0,400}?gretldata\b", raw[:500]) is not None


def grid(raw: bytes, limits: Limits) -> Grid:
    names, labels, rows, cells = [], [], [], 0
    descriptions: dict[str, str] = {}
    for event, element in safe_xml.events(io.BytesIO(raw), whole="obs"):
        if event == "end" and element.tag == "variable":
            names.append(element.attrib["name"])
            if label := element.get("label"):
                descriptions[names[-1].upper()] = label
        elif event == "end" and element.tag == "obs":
            limits.allow(cells := cells + len(names) + 1)
            labels.append(element.get("label", ""))
            rows.append((element.text or "").split(maxsplit=len(names)))
            if len(rows[-1]) != len(names):
                raise ValueError(f"its observation {len(rows)} does not have one value for each variable")
    root = element  # the last to end
    if root.get("binary", "false") != "false":
        raise ValueError("it is part of a binary gretl file (.gdtb); save it as .gdt")
    _restore_strings(root, names, rows)
    if root.get("type", "").startswith("stacked-") and (panel := _panel(root, names, rows)):
        first = ["date", *panel]
    elif all(map(looks_like_date, labels)):
        first = ["date", *labels]
    elif dates := _dates(root.attrib, len(rows)):
        first = ["date", *dates]
    else:  # the dates, if any, are one of the variables
        first = ["obs" if any(labels) else "", *labels]
    table = ([label, *row] for label, row in zip(first, chain([names], rows), strict=True))
    return Grid(enumerate(table), descriptions=descriptions)


def _restore_strings(root: Element, names: list[str], rows: list[list[str]]) -> None:
    """A variable of text is stored as each text's number in a list."""
    for listed in root.iter("valstrings"):
        texts = {str(at): text for at, text in enumerate(re.findall(r'"((?:\\.|[^"\\])*)"', listed.text or ""), 1)}
        column = names.index(listed.attrib["owner"])
        for row in rows:
            row[column] = texts.get(row[column], "")


def _panel(root: Element, names: list[str], rows: list[list[str]]) -> list[str] | None:
    """Each row's date, if the panel states its calendar. A column `unit` is added, which numbers its members."""
    info, size = root.find("panel-info"), int(root.get("frequency", "0"))
    if info is None or not size or not (start := info.get("time-startobs")):
        return None
    if "unit__" in names and "time__" in names:  # empty rows were left out
        places = [(int(row[names.index("unit__")]) - 1, int(row[names.index("time__")]) - 1) for row in rows]
    elif len(rows) % size:
        raise ValueError(f"its {len(rows):,} observations do not fill a panel in blocks of {size}")
    else:
        places = [divmod(at, size) for at in range(len(rows))]
        places = places if root.get("type") == "stacked-time-series" else [(unit, time) for time, unit in places]
    frequency = info.get("time-frequency", "1")
    if frequency == "12":
        start = f"{float(start):.2f}"  # 1990.1 is October
    elif frequency in ("5", "6", "7", "52"):
        start = date.fromordinal(int(start)).isoformat()
    days = list(islice(_calendar(start, frequency), max((time for _, time in places), default=0) + 1))
    if "unit" not in map(str.lower, names):
        names.insert(0, "unit")
        for row, (unit, _) in zip(rows, places, strict=True):
            row.insert(0, str(unit + 1))
    return [days[time].isoformat() for _, time in places]


def _dates(structure: Mapping[str, str], length: int) -> list[str] | None:
    start, end = structure.get("startobs", ""), structure.get("endobs", "")
    if structure.get("type") != "time-series" or not re.match(r"\d{4}", start):
        return None
    frequency = structure.get("frequency", "1")
    days = [day for _, day in zip(range(length), _calendar(start, frequency), strict=False)]
    # Rows were left out, or the calendar is not the one assumed: either way the dates would be wrong.
    if end and days[-1] != next(_calendar(end, frequency)):
        raise ValueError(f"its {length:,} observations do not run from {start} to {end}")
    return [day.isoformat() for day in days]


def _calendar(start: str, frequency: str) -> Iterator[date]:
    year, *within = map(int, re.split("[-/:.]", start))
    if frequency in ("1", "2", "4", "12") and len(within) < 2:
        step = 12 // int(frequency)
        months = count(12 * year + step * (within[0] - 1 if within else 0), step)
        return (date(month // 12, month % 12 + 1, 1) for month in months)
    if frequency in ("5", "6", "7", "52") and len(within) == 2:
        days = (date(year, *within) + timedelta(ahead) for ahead in count(0, 7 if frequency == "52" else 1))
        return (day for day in days if day.weekday() < int(frequency))
    raise ValueError(f"its frequency of {frequency} from {start} gives no dates; export it as .csv with a date column")
