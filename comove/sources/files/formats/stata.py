"""Stata's .dta, whose display formats say which variables are dates."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from comove.base.errors import SourceError, library_has_changed
from comove.sources.files.formats.cells import stamp_text
from comove.sources.files.formats.grid import Grid, LimitError, Limits

# pandas has no public count of the rows, display formats or names of value labels.
PRIVATE_ATTRIBUTES = ("_nobs", "_fmtlist", "_lbllist")
AFTER_LEAP_SECONDS = np.sort(
    np.array(
        [f"{year}-01" for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
        + [f"{year}-07" for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)],
        "datetime64[M]",
    )
)


def recognises(raw: bytes) -> bool:
    """Whether this is a Stata file.

    Before Stata 13 there is no mark but the release, the byte order and the file type.
    """
    return re.match(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01.{0,4}\x00", raw[:20], re.DOTALL) is not None


def grid(raw: bytes, limits: Limits) -> Grid:
    from pandas.io.stata import StataReader

    if raw.startswith(b"<") and b"</stata_dta>" not in raw[-512:]:  # pandas would read what is left
        raise ValueError("it is not a whole Stata file")
    try:
        with warnings.catch_warnings(action="ignore"), StataReader(io.BytesIO(raw)) as reader:
            labels = reader.variable_labels()
            if not all(hasattr(reader, name) for name in PRIVATE_ATTRIBUTES):
                raise SourceError(f"{library_has_changed('pandas', 'read Stata files')}, or export the data as CSV.")
            limits.allow(len(labels) * (reader._nobs + 1))
            formats = dict(zip(labels, reader._fmtlist, strict=True))
            # pandas knows neither the mark of left alignment nor the clock with leap seconds.
            reader._fmtlist = [
                display_format.replace("%-", "%").replace("%tC", "%tc") for display_format in formats.values()
            ]
            frame = reader.read(convert_categoricals=False)
            # A variable names its set of value labels, which need not share its name.
            sets = reader.value_labels()
            meanings = {name: sets.get(set_name, {}) for name, set_name in zip(labels, reader._lbllist, strict=True)}
    except LimitError:
        raise
    except (struct.error, StopIteration, LookupError, TypeError, OverflowError, ValueError) as error:
        raise ValueError(f"it is not a whole Stata file ({str(error).rstrip('.')})") from None
    limits.expand(sum(len(cell) for name in frame if frame[name].dtype.kind == "O" for cell in map(str, frame[name])))
    for name in (name for name, display_format in formats.items() if re.match("%-?tC", display_format)):
        frame[name] = _without_leap_seconds(frame[name].to_numpy("datetime64[ms]"))
    names = list(frame)
    rows = map(list, zip(*(_texts(frame[name], meanings[name]) for name in names), strict=True))
    descriptions = {name.upper(): label for name, label in labels.items() if label}
    return Grid(enumerate([names, *rows], start=1), descriptions=descriptions)


def _without_leap_seconds(stamps: np.ndarray) -> np.ndarray:
    seconds = np.arange(1, len(AFTER_LEAP_SECONDS) + 1).astype("timedelta64[s]")
    passed = np.searchsorted(AFTER_LEAP_SECONDS.astype("datetime64[ms]") + seconds, stamps, side="right")
    return stamps - passed.astype("timedelta64[s]")


def _texts(column: Any, meanings: dict[int, str]) -> Iterator[str]:
    if column.dtype.kind == "M":
        return ("" if gone else stamp_text(stamp) for stamp, gone in zip(column, column.isna(), strict=True))
    if column.dtype.kind == "O":
        return map(str, column.fillna(""))
    words = {str(code): meaning for code, meaning in meanings.items()} | {"nan": ""}
    # NumPy writes a single-precision 7.21 as 7.21, where widening it first would give 7.210000038.
    texts = (str(number).removesuffix(".0") for number in column.to_numpy())
    return (words.get(text, text) for text in texts)
