"""The names of formats that are recognised only to be refused."""

import re
from pathlib import PurePath

EXPORT = "export it as .csv"
UNPACK = "unpack it first"
# Name, first bytes, suffixes, and what to do.
FORMATS = (
    ("a SAS data set", rb"\x00{12}\xc2\xea\x81\x60", ".sas7bdat", EXPORT),
    ("a SAS transport file", rb"HEADER RECORD\*{7}LIB|\*\*COMPRESSED\*\*", ".xpt", EXPORT),
    ("an SPSS file", rb"\$FL[23]", ".sav .zsav .por", EXPORT),
    ("an R data file", rb"RD[ABX][23]\n|[BX]\n\x00\x00\x00[\x02\x03]", ".rdata .rda .rds", EXPORT),
    ("a Feather or Arrow file", rb"ARROW1\x00|FEA1\x00", ".feather .arrow", "export it as .parquet or .csv"),
    ("an HDF5 file", rb"\x89HDF\r\n", ".h5 .hdf5", EXPORT),
    ("a NetCDF file", rb"CDF[\x01\x02\x05]", ".nc", EXPORT),
    ("an EViews workfile", rb"New MicroTSP Workfile|EViews File V", ".wf1 .wf2", EXPORT),
    ("a MATLAB file", rb"MATLAB \d\.\d MAT-file", ".mat", EXPORT),
    ("a NumPy file", rb"\x93NUMPY", ".npy .npz", EXPORT),
    ("a Python pickle", rb"\x80[\x02-\x05](?:\x95|[c\]}(])", ".pkl .pickle", "export it as .parquet or .csv"),
    ("a binary gretl file (.gdtb)", rb"gretl-purebin", ".gdtb", "save it as .gdt"),
    ("a binary Excel workbook (.xlsb)", None, ".xlsb", "save it as .xlsx"),
    ("a Numbers document", None, ".numbers", EXPORT),
    ("a Word document", None, ".doc .docx", "copy its table to a .csv file"),
    ("an SQLite database", rb"SQLite format 3\x00", ".sqlite", EXPORT),
    ("a DuckDB database", rb"(?s).{8}DUCK.\x00\x00", ".duckdb", EXPORT),
    ("an Access database", rb"\x00\x01\x00\x00Standard (?:Jet|ACE)", ".mdb .accdb", EXPORT),
    ("a PDF document", rb"%PDF-", ".pdf", "look for the same table as .csv or .xlsx"),
    ("an image, not a text file", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "", "look for the same table as .csv or .xlsx"),
    ("a gzip archive", rb"\x1f\x8b", "", UNPACK),
    ("a 7z archive", rb"7z\xbc\xaf", "", UNPACK),
    ("a bzip2 archive", rb"BZh[1-9]1AY", "", UNPACK),
    ("an xz archive", rb"\xfd7zXZ", "", UNPACK),
    ("a Zstandard archive", rb"\x28\xb5\x2f\xfd", "", UNPACK),
    ("a RAR archive", rb"Rar!\x1a", "", UNPACK),
    ("a tar archive", rb"(?s).{257}ustar[\x00 ][0 ]", "", UNPACK),
)
HEAD_BYTES = 512


def refusal(raw: bytes, name: str = "") -> str | None:
    """Why these bytes are not read. The suffix counts only in a binary file, and before the wrapping's own mark."""
    head = raw[:HEAD_BYTES]
    suffix = PurePath(name).suffix.lower() if re.search(rb"[\x00-\x08]", head) else ""
    by_suffix = (f"it is {kind}; {advice}" for kind, _, suffixes, advice in FORMATS if suffix in suffixes.split())
    by_mark = (f"it is {kind}; {advice}" for kind, mark, _, advice in FORMATS if mark and re.match(mark, head))
    return next(by_suffix, None) or next(by_mark, None)
