"""Rows of a long table that are stretches of one series, because a label such as the source changes over time."""

import re
from collections.abc import Collection, Sequence

from comove.base.errors import SourceError
from comove.sources.files.layouts.locations import SeriesLocation, telling_keys
from comove.sources.files.picking.choosing import MOST_JOINED, follow_one_another

# Such a label says how a value came about, and not what it measures.
OF_THE_VALUE = re.compile(r"source|quality|estimat|provisional|status|flag|revis|method|remark|break|decimals", re.I)
# Where one of these changes, the stretches are on different scales.
OF_THE_SCALE = re.compile(r"unit|base|currency|scal|mult|measure", re.I)


def whole_series(locations: Sequence[SeriesLocation]) -> tuple[list[list[SeriesLocation]], set[str]]:
    """Gather the locations of one table into series, and name the labels that change within one."""
    telling = telling_keys([location.labels for location in locations])
    series = [[location] for location in locations]
    for key in list(telling):
        rest = [other for other in telling if other != key]
        if _describes_values(key, locations[0]):
            joined = _grouped(locations, rest)
            if all(map(_is_one_series, joined)):
                telling, series = rest, joined
    return series, {key for stretches in series for key in _changing(stretches)}


def _describes_values(key: str, location: SeriesLocation) -> bool:
    """Whether a column only describes the values. In SDMX-CSV, every column after the value is an attribute."""
    header = [name.upper() for name in location.layout.table.header]
    after_value = "OBS_VALUE" in header and key.upper() in header[header.index("OBS_VALUE") :]
    return after_value or OF_THE_VALUE.search(key) is not None


def _grouped(locations: Sequence[SeriesLocation], keys: Collection[str]) -> list[list[SeriesLocation]]:
    groups: dict[tuple[object, ...], list[SeriesLocation]] = {}
    for location in locations:
        groups.setdefault((location.position, *map(location.labels.get, keys)), []).append(location)
    return list(groups.values())


def _changing(stretches: list[SeriesLocation]) -> list[str]:
    return [
        key for key, label in stretches[0].labels.items() if any(other.labels.get(key) != label for other in stretches)
    ]


def _is_one_series(stretches: list[SeriesLocation]) -> bool:
    if len(stretches) == 1:
        return True
    if len(stretches) > MOST_JOINED or any(map(OF_THE_SCALE.search, _changing(stretches))):
        return False
    try:
        return follow_one_another(stretches)
    except SourceError:
        return False
