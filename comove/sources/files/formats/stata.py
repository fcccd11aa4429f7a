"""Stata's .dta, whose display formats say which variables are dates."""

import io
import re
import struct
import warnings
from collections.abc import Iterator
from typing import Any

from comove.sources.files.formats.cells import stamp_text
from comove.sources.files.formats.grid import Grid, LimitError, Limits


def recognises(raw: bytes) -> bool:
    """Before Stata 13 there is no mark but the release, the byte order and the file type."""
    return re.match(rb"<stata_dta>|[\x66-\x73][\x00-\x02]\x01.{0,4}\x00", raw[:20], re.DOTALL) is not None


def grid(raw: bytes, limits: Limits) -> Grid:
    from pandas.io.stata import StataReader

    if raw.startswith(b"<") and b"</stata_dta>" not in raw[-512:]:  # pandas would read what is left
        raise ValueError("it is not a whole Stata file")
    try:
        with warnings.catch_warnings(action="ignore"), StataReader(io.BytesIO(raw)) as reader:
            labels = reader.variable_labels()
            limits.allow(len(labels) * (reader._nobs + 1))  # pandas has no public count of the rows
            frame = reader.read(convert_categoricals=False)
            # A variable names its set of value labels, which need not share its name.
            sets = reader.value_labels()
            meanings = {name: sets.get(own, {}) for name, own in zip(labels, reader._lbllist, strict=True)}
    except LimitError:
        raise
    except (struct.error, StopIteration, LookupError, TypeError, OverflowError, ValueError) as error:
        raise ValueError(f"it is not a whole Stata file ({str(error).rstrip('.')})") from None
    limits.expand(sum(len(cell) for name in frame if frame[name].dtype.kind == "O" for cell in map(str, frame[name])))
    dated = [name for name in frame if frame[name].dtype.kind == "M"]
    names = [*dated[:1], *(name for name in frame if name not in dated[:1])]
    header = list(names)
    if len(dated) == 1 and "date" not in map(str.lower, names):
        header[0] = "date"  # or a variable such as `year` would be taken for the date
    rows = map(list, zip(*(_texts(frame[name], meanings[name]) for name in names), strict=True))
    descriptions = {name.upper(): label for name, label in labels.items() if label}
    return Grid(enumerate([header, *rows]), descriptions=descriptions)


def _texts(column: Any, meanings: dict[int, str]) -> Iterator[str]:
    if column.dtype.kind == "M":
        return ("" if gone else stamp_text(stamp) for stamp, gone in zip(column, column.isna(), strict=True))
    if column.dtype.kind == "O":
        return map(str, column.fillna(""))
    words = {str(code): meaning for code, meaning in meanings.items()} | {"nan": ""}
    # NumPy writes a single-precision 7.21 as 7.21, where widening it first would give 7.210000038.
    texts = (str(number).removesuffix(".0") for number in column.to_numpy())
    return (words.get(text, text) for text in texts)
