"""The bundled 2022 snapshot. sample_data/README.md gives its credit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from comove.config.schema import SeriesSettings
from comove.sources.catalog import CATALOG, PRICE_LEVELS
from comove.sources.files.reader import read_files, read_series_files
from comove.sources.series import Batch, Unavailable

FOLDER = Path(__file__).parent / "sample_data"
PRICES = "countries/pwt_prices.csv"
# The snapshot holds the first estimate of 2022Q3, so it was not known before the end of that October.
VINTAGE = date(2022, 10, 31)


def read_sample(wanted: Sequence[str] | None) -> Iterator[Batch | Unavailable]:
    """The sample's series. Its annual price levels come only if asked for, since they would make a screen annual."""
    countries = {key: PRICE_LEVELS[key] for key in wanted or () if key in PRICE_LEVELS}
    settings = {key: SeriesSettings(file=PRICES, where={"isocode": code}) for key, code in countries.items()}
    levels = read_series_files(settings, FOLDER, VINTAGE)
    others = read_files(
        [FOLDER], wanted and [key for key in wanted if key not in countries], VINTAGE, place="the sample"
    )
    for series in others if wanted is None else (next(levels if key in countries else others) for key in wanted):
        if isinstance(series, Batch):
            units = CATALOG[series.info.id].sample_units
            series = replace(series, info=replace(series.info, source="sample", units=units), files=())
        yield series
