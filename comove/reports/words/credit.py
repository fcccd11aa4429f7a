"""Who is credited for the data, in a line."""

from collections.abc import Iterable
from pathlib import PurePath

from comove.records.results import SeriesState
from comove.sources.catalog import page_on_fred

MOST_NAMED, MOST_FILES = 5, 2


def source_of(state: SeriesState) -> str:
    """Its originator, or else where it was read. A file's folder is the user's own business."""
    if state.originator:
        return state.originator
    if state.file:
        return PurePath(state.file).name
    return state.address or ("FRED" if page_on_fred(state.id, state.source) else state.id)


def sources_of(series: Iterable[SeriesState]) -> str:
    """Originators come first, and many files are only counted."""
    loaded = [state for state in series if state.last_date]
    files = list(dict.fromkeys(source_of(state) for state in loaded if state.file and not state.originator))
    others = list(dict.fromkeys(source_of(state) for state in loaded if state.originator or not state.file))
    if len(others) > MOST_NAMED:
        others[MOST_NAMED - 1 :] = [f"{len(others) - MOST_NAMED + 1} other sources"]
    return "; ".join([*others, *(files if len(files) <= MOST_FILES else [f"{len(files)} local files"])])
