"""OpenDocument's workbooks. Read from the XML, which marks percentages and tells a run's length before it is built."""

from collections.abc import Iterator
from typing import IO
from xml.etree.ElementTree import Element

from comove.sources.files.formats import safe_xml
from comove.sources.files.formats.cells import percent_text
from comove.sources.files.formats.grid import Grid, Limits
from comove.sources.files.formats.merges import Merge, Merges

MIMETYPE = b"application/vnd.oasis.opendocument.spreadsheet"
OFFICE, TABLE, TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text"))
CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
ROW, CELLS = f"{TABLE}table-row", (f"{TABLE}table-cell", f"{TABLE}covered-table-cell")


def grids(content: IO[bytes], limits: Limits) -> Iterator[Grid]:
    events = safe_xml.events(content, whole=ROW)
    for event, element in events:
        if event == "start" and element.tag == f"{TABLE}table":
            merges = Merges()
            yield Grid(_rows(events, element, limits, merges), element.get(f"{TABLE}name"), merges=merges)


def _rows(
    events: Iterator[tuple[str, Element]], table: Element, limits: Limits, merges: Merges
) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that are not empty, and add each merged cell to `merges` on the way."""
    line, blanks = 1, 0
    row: list[str] = []
    for event, element in events:
        if event == "start":
            continue
        if element is table:
            return
        if element.tag in CELLS:
            text, count = _text(element), _repeats(element, "columns")
            height, width = (int(element.get(f"{TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if height > 1 or width > 1:
                column = len(row) + blanks
                merges.ranges.append(Merge(line, line + height - 1, column, column + width - 1))
            if text:  # blank runs reach to the sheet's edge, and are built only where a value follows
                limits.allow(len(row) + blanks + count)
                limits.expand(len(text) * (count - 1))
                row += [""] * blanks + [text] * count
            blanks = 0 if text else blanks + count
            element.clear()
        elif element.tag == ROW:
            count = _repeats(element, "rows")
            if row:
                limits.allow(len(row) * count)
                limits.expand(sum(map(len, row)) * (count - 1))
                yield from ((line + copy, row.copy()) for copy in range(count))
            line, blanks, row = line + count, 0, []


def _repeats(element: Element, direction: str) -> int:
    return max(1, int(element.get(f"{TABLE}number-{direction}-repeated", 1)))


def _text(cell: Element) -> str:
    kind = cell.get(f"{OFFICE}value-type") if cell.get(CALC_TYPE) != "error" else None
    if kind == "percentage":
        return percent_text(float(cell.attrib[f"{OFFICE}value"]))
    if kind in ("float", "currency"):
        return cell.attrib[f"{OFFICE}value"]
    if kind == "date":
        return cell.attrib[f"{OFFICE}date-value"].removesuffix("T00:00:00")
    paragraphs = cell.findall(f"{TEXT}p")  # its own, without those of a comment
    for paragraph in paragraphs:
        for space in paragraph.iter(f"{TEXT}s"):
            space.text = " "
    return "\n".join("".join(line.itertext()) for line in paragraphs) or cell.get(f"{OFFICE}string-value", "")
