"""A file of any supported kind, as grids of text. What the cells mean is decided in tables.py."""

import csv
import io
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from xml.etree.ElementTree import ParseError

from comove.base.errors import SourceError
from comove.base.text import decode
from comove.sources.files.dates import looks_like_date

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".zip", ".parquet")
MAX_FILE_BYTES = 200_000_000
MAX_EXPANDED_BYTES = 200_000_000
MAX_MEMBERS = 5_000
MAX_CELLS = 20_000_000
DELIMITERS = ("\t", ";", "|", ",")


@dataclass(frozen=True)
class Sheet:
    """`rows` holds the rows that are not empty, and `lines` the number of each in the file.

    `name` is the title of a workbook's sheet, and None in any other file.
    """

    place: str
    stem: str
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    name: str | None = None


def is_data_file(name: str) -> bool:
    """False for read-me files, hidden files and Excel's lock files."""
    return name.lower().endswith(SUFFIXES) and not name.lower().startswith((".", "~$", "readme"))


def read_sheets(path: Path) -> list[Sheet]:
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        return list(_sheets(path.read_bytes(), str(path), path.stem, nested=False))
    except (OSError, ValueError, csv.Error) as error:
        raise SourceError(f"Cannot read {path}: {error}.") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, ParseError, KeyError, RuntimeError) as error:
        raise SourceError(f"Cannot read {path}: it is damaged or encrypted ({error}).") from None


def _sheets(raw: bytes, place: str, stem: str, *, nested: bool) -> Iterator[Sheet]:
    if raw.startswith(b"PAR1"):
        yield _sheet(place, stem, enumerate(_parquet_rows(raw)))
    elif raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("it is an old .xls workbook or has a password; save it as .xlsx or .csv")
    elif raw.startswith(b"PK\x03\x04"):
        yield from _archive(raw, place, stem, nested=nested)
    else:
        yield _text_sheet(decode(raw, place), place, stem)


def _sheet(place: str, stem: str, numbered: Iterable[tuple[int, list[str]]], delimiter: str | None = None) -> Sheet:
    sheet, cells = Sheet(place, stem, [], [], delimiter), 0
    for line, row in numbered:
        cells += len(row)
        if cells > MAX_CELLS:
            raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
        if any(cell.strip() for cell in row):
            sheet.rows.append(row)
            sheet.lines.append(line)
    return sheet


def _text_sheet(text: str, place: str, stem: str) -> Sheet:
    if not text.strip():
        raise ValueError("it is empty")
    if re.match(r"\s*<(!doctype|html|\?xml)", text[:200], re.IGNORECASE):
        raise ValueError("it is a web page, not data; the download may have failed")
    lines = text.split("\n")
    delimiter = _delimiter([line for line in lines if line.strip()])
    if delimiter == " ":
        return _sheet(place, stem, enumerate((line.split() for line in lines), start=1), delimiter)
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    return _sheet(place, stem, ((reader.line_num, row) for row in reader), delimiter)


def _delimiter(lines: list[str]) -> str:
    """The one that most often sets a date apart from other cells."""
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // 40)]]

    def dated(rows: Iterable[list[str]]) -> int:
        return sum(len(row) > 1 and any(looks_like_date(cell.strip(' "')) for cell in row[:8]) for row in rows)

    scores = {mark: dated(next(csv.reader([line], delimiter=mark)) for line in sample) for mark in DELIMITERS}
    best = max(scores, key=lambda mark: scores[mark])
    if dated(line.split()[:2] for line in sample) > 2 * scores[best]:
        return " "
    return best if scores[best] else max(DELIMITERS, key=lambda mark: sum(mark in line for line in sample))


def _archive(raw: bytes, place: str, stem: str, *, nested: bool) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    members = archive.infolist()
    # zipfile stops at a member's declared size, so the declared sizes are a true bound.
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > MAX_EXPANDED_BYTES:
        raise ValueError(f"it expands past the limit of {MAX_EXPANDED_BYTES // 10**6} MB or {MAX_MEMBERS:,} files")
    if nested:
        raise ValueError("it holds another archive or a workbook; unpack it first")
    if "xl/workbook.xml" in archive.namelist():
        yield from _workbook(raw, place, stem)
        return
    for member in members:
        name = PurePosixPath(member.filename)
        if is_data_file(name.name):
            with archive.open(member) as stream:
                content = stream.read(member.file_size)
            if content.strip():
                yield from _sheets(content, f"{place} ({name})", name.stem, nested=True)


def _workbook(raw: bytes, place: str, stem: str) -> Iterator[Sheet]:
    import openpyxl

    with warnings.catch_warnings(action="ignore"):  # openpyxl warns of styles that it cannot keep
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    descriptions: dict[str, str] = {}
    for page in book.worksheets:
        page.reset_dimensions()  # some writers declare a wrong size, which would cut the sheet short
        rows = (["" if cell is None else str(cell) for cell in row] for row in page.iter_rows(values_only=True))
        sheet = _sheet(f"{place} (sheet {page.title})", stem, enumerate(rows, start=1))
        if page.title.upper() == "README":
            descriptions |= {row[0].upper(): row[1] for row in sheet.rows if len(row) > 1}
        else:
            sheet.descriptions.update(descriptions)
            yield replace(sheet, name=page.title)


def _parquet_rows(raw: bytes) -> list[list[str]]:
    import duckdb

    with TemporaryDirectory() as folder, duckdb.connect() as connection:
        # A copy, because DuckDB would take brackets or stars in the user's path for a pattern.
        copy = Path(folder) / "table.parquet"
        copy.write_bytes(raw)
        try:
            table = connection.read_parquet(str(copy))
            if len(table) * len(table.columns) > MAX_CELLS:
                raise ValueError(f"it has more than the limit of {MAX_CELLS:,} cells")
            return [table.columns, *map(list, table.select("coalesce(COLUMNS(*)::VARCHAR, '')").fetchall())]
        except duckdb.Error:
            raise ValueError("it is not a whole Parquet file") from None
