"""What tells one source of a series from another, so that an edit of the config is not taken for a revision."""

from contextlib import suppress
from pathlib import Path

from comove.base.errors import UsageError
from comove.base.hashing import hash_of
from comove.config.environment import filled_in
from comove.config.schema import SeriesSettings
from comove.sources.address import shown_address

# These describe or check a series, and change none of its values.
DESCRIPTIVE_KEYS = {"title", "units", "originator", "checks", "fiscal_year"}
# The key of a series that is known by its id alone, whether it comes from FRED, from ALFRED or from a download.
BY_ID = "id"


def source_key(settings: SeriesSettings, folder: Path) -> str:
    """A hash of the keys that say where a series is and how it is read. `folder` is the config's.

    The environment counts where it gives the host or the path of an address. In a login or a query it is taken for a
    token, and a new token is no new source. `invert` is no part of the hash: inverting a series marks its key.
    """
    keys = settings.model_dump(exclude={*DESCRIPTIVE_KEYS, "invert"}, exclude_defaults=True)
    if not keys:
        return BY_ID
    if settings.where:
        keys["where"] = sorted(settings.where.items())
    if settings.url:
        with suppress(UsageError):  # the fetch reports a variable that is not set
            keys["place"] = shown_address(filled_in(settings.url, folder)[0])
    return hash_of(sorted(keys.items()))
