"""A file of any supported kind, as grids of text. What the cells mean is decided in tables.py."""

import csv
import gzip
import io
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePath, PurePosixPath
from xml.etree.ElementTree import ParseError

from comove.base.errors import SourceError
from comove.base.text import decode, decode_as, is_unicode
from comove.sources.files.formats import delimited, foreign, gretl, ods, parquet, stata, xls, xlsx
from comove.sources.files.formats.grid import Grid, Limits
from comove.sources.files.formats.merges import Merges
from comove.sources.files.instructions import Instructions

SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xls", ".ods", ".zip", ".parquet", ".dta", ".gdt")
MAX_FILE_BYTES = 200_000_000
MAX_EXPANDED_BYTES = 200_000_000
MAX_MEMBERS = 5_000
MAX_CELLS = 20_000_000
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, ParseError, LookupError, RuntimeError, OverflowError)
# Members that give away a format which is a ZIP inside, with a name that stands for it.
TELLTALES = {"xl/workbook.bin": "a.xlsb", "word/document.xml": "a.docx"}


@dataclass(frozen=True)
class Sheet:
    """One sheet of a file, as text.

    `rows` holds the rows that are not empty, and `lines` the number of each in the file.

    `name` is the title of a workbook's sheet, and None in any other file. `instructions` come from the config.
    `row_numbers` has a line's row in a spreadsheet where that differs, as it does after a cell of several lines.
    `encoding_assumed` is true for text that is not Unicode, and was taken for Windows-1252.
    """

    place: str
    stem: str
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None = None
    descriptions: dict[str, str] = field(default_factory=dict)
    name: str | None = None
    instructions: Instructions = field(default_factory=Instructions)
    merges: Merges = field(default_factory=Merges)
    row_numbers: dict[int, int] = field(default_factory=dict)
    encoding_assumed: bool = False


def is_data_file(name: str) -> bool:
    """Whether a file may hold data: not a read-me file, a hidden file or one of Excel's lock files."""
    return name.lower().endswith(SUFFIXES) and not name.lower().startswith((".", "~$", "readme"))


def read_sheets(path: Path, encoding: str | None = None) -> list[Sheet]:
    """Read a file's sheets.

    `encoding` is that of a text file, or of the text files in an archive. Other formats state theirs.
    """
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_FILE_BYTES // 10**6} MB")
        limits = Limits(MAX_CELLS, MAX_EXPANDED_BYTES, MAX_MEMBERS)
        return list(_sheets(path.read_bytes(), str(path), path, limits, encoding, nested=False))
    except (*DAMAGE, gzip.BadGzipFile) as error:
        raise SourceError(f"Cannot read {path}: it is damaged or encrypted ({error}).") from None
    except (OSError, ValueError, csv.Error) as error:
        raise SourceError(f"Cannot read {path}: {error}.") from None


def _sheets(
    raw: bytes, place: str, path: PurePath, limits: Limits, encoding: str | None, *, nested: bool
) -> Iterator[Sheet]:
    if raw.startswith(b"PK\x03\x04"):
        yield from _archive(raw, place, path, limits, encoding, nested=nested)
    else:
        yield from _filled(_grids(raw, place, path.name, limits, encoding), place, path.stem, limits)


def _grids(raw: bytes, place: str, name: str, limits: Limits, encoding: str | None) -> Iterable[Grid]:
    """The first bytes tell the format, since downloads often have the wrong suffix."""
    if raw.startswith(b"\x1f\x8b"):
        raw = _unzipped_gretl(raw, name, limits)
    if raw.startswith(b"PAR1"):
        return [parquet.grid(raw, limits)]
    if gretl.recognises(raw):
        return [gretl.grid(raw, limits)]
    if stata.recognises(raw):
        return [stata.grid(raw, limits)]
    if refusal := foreign.refusal(raw, name):
        raise ValueError(refusal)
    if xls.recognises(raw):
        return xls.grids(raw, limits)
    if encoding:
        return [delimited.grid(decode_as(raw, encoding), limits)]
    grid = delimited.grid(decode(raw, place, "give its `encoding`"), limits)
    return [replace(grid, encoding_assumed=not is_unicode(raw))]


def _unzipped_gretl(raw: bytes, name: str, limits: Limits) -> bytes:
    with gzip.open(io.BytesIO(raw)) as stream:
        head = stream.read(foreign.HEAD_BYTES)
        if not gretl.recognises(head):
            raise ValueError(foreign.refusal(head, name) or foreign.refusal(raw, name))
        pieces = [head]
        while piece := stream.read(2**20):  # gzip declares no size that can be trusted
            limits.expand(len(piece))
            pieces.append(piece)
    return b"".join(pieces)


def _archive(
    raw: bytes, place: str, path: PurePath, limits: Limits, encoding: str | None, *, nested: bool
) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    members, names = archive.infolist(), archive.namelist()
    # zipfile stops at a member's declared size, so the declared sizes are a true bound.
    limits.expand(sum(member.file_size for member in members), len(members))
    if nested:
        raise ValueError("it holds another archive or a workbook; unpack it first")
    if "xl/workbook.xml" in names:
        yield from _filled(xlsx.grids(raw), place, path.stem, limits)
    elif "mimetype" in names and archive.read("mimetype").startswith(ods.MIMETYPE):
        with archive.open("content.xml") as content:
            yield from _filled(ods.grids(content, limits), place, path.stem, limits)
    elif refusal := foreign.refusal(raw, next((TELLTALES[name] for name in names if name in TELLTALES), path.name)):
        raise ValueError(refusal)
    else:
        yield from _members(archive, place, limits, encoding)


def _members(archive: zipfile.ZipFile, place: str, limits: Limits, encoding: str | None) -> Iterator[Sheet]:
    members = [(member, PurePosixPath(member.filename)) for member in archive.infolist()]
    wanted = [(member, path) for member, path in members if is_data_file(path.name)]
    # An .ods beside other tables is a copy of them or their notes, and being an archive it would fail them all.
    for member, path in [pair for pair in wanted if pair[1].suffix.lower() != ".ods"] or wanted:
        with archive.open(member) as stream:
            content = stream.read(member.file_size)
        if content.strip():
            yield from _sheets(content, f"{place} ({path})", path, limits, encoding, nested=True)
    for member, path in () if wanted else members:
        with archive.open(member) as stream:
            if refusal := foreign.refusal(stream.read(foreign.HEAD_BYTES), path.name):
                raise ValueError(f"it holds no table but {path}, and {refusal.replace('it', 'that', 1)}")


def _filled(grids: Iterable[Grid], place: str, stem: str, limits: Limits) -> Iterator[Sheet]:
    descriptions: dict[str, str] = {}
    for grid in grids:
        sheet_place = place if grid.name is None else f"{place} (sheet {grid.name})"
        sheet = Sheet(sheet_place, stem, [], [], grid.delimiter, descriptions | grid.descriptions, grid.name)
        sheet = replace(sheet, merges=grid.merges, encoding_assumed=grid.encoding_assumed)
        for position, (line, row) in enumerate(grid.rows, start=1):
            limits.take(len(row) or 1)
            if any(cell.strip() for cell in row):
                sheet.rows.append(row)
                sheet.lines.append(line)
                if grid.name is None and position != line:
                    sheet.row_numbers[line] = position
        if (grid.name or "").upper() == "README":
            descriptions |= {row[0].upper(): row[1] for row in sheet.rows if len(row) > 1}
        else:
            yield sheet
