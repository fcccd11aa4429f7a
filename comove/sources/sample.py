"""The bundled 2022 snapshot. sample_data/README.md gives its credit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from comove.sources.catalog import CATALOG
from comove.sources.files.reader import read_files
from comove.sources.series import Series, Unavailable

FOLDER = Path(__file__).parent / "sample_data"
# The snapshot holds the first estimate of 2022Q3, so it was not known before the end of that October.
VINTAGE = date(2022, 10, 31)


def read_sample(wanted: Sequence[str] | None) -> Iterator[Series | Unavailable]:
    for series in read_files([FOLDER], wanted, VINTAGE, place="the sample"):
        if isinstance(series, Series):
            units = CATALOG[series.info.id].sample_units
            series = replace(series, info=replace(series.info, source="sample", units=units), files=())
        yield series
