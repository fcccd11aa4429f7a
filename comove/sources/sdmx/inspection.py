"""The series that fit a key, for `comove inspect`."""

import re
from collections.abc import Callable, Sequence
from datetime import date

from comove.base.errors import SourceError
from comove.config.sdmx_key import SdmxKey
from comove.sources.files.inspection import CONFIG_LINES, Inspection, Listed
from comove.sources.sdmx.table import SdmxTable


def inspect_key(
    table: SdmxTable, key: SdmxKey, words: Sequence[str], limit: int, hide: Callable[[str], str]
) -> Inspection:
    """List the series that a key matches.

    `words` must all occur in a series' key. `hide` masks a secret in a key before an id is made of it.
    """
    every = table.keys(key.key)
    matching = [series_key for series_key in every if all(word.upper() in series_key for word in words)]
    series, remarks, problems, config = [], [], [] if every else [f"The reply has no series {key.key}."], []
    for series_key in matching[:limit]:
        try:
            data = table.series(series_key, key.flow, series_key, date.today()).latest
        except SourceError as error:
            problems.append(str(error))
            continue
        first, last = (float(data.numbers[at]) if len(data.numbers) else None for at in (0, -1))
        series.append(
            Listed(series_key, data.info.frequency, len(data.dates), None if first is None else data.span, first, last)
        )
        remarks.append(f"{series_key}: {'; '.join(filter(None, [data.info.title, data.info.units]))}")
        config.append(f'  {re.sub(r"[^A-Z0-9]+", "_", hide(series_key))}: {{sdmx: "{key._replace(key=series_key)}"}}')
    return Inspection(
        str(key), "an SDMX table", len(every), len(matching), series, {}, remarks, problems, config[:CONFIG_LINES]
    )
