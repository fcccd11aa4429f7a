"""Series from a file at a web address. One download serves them all, and none is made if the file is unchanged."""

import json
import logging
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import NamedTuple
from urllib.parse import urlsplit

from comove.base.errors import SourceError
from comove.base.hashing import hash_of
from comove.base.text import logger as decoding_logger
from comove.config.schema import SeriesSettings
from comove.sources import files
from comove.sources.files.picking.config_lines import shown_path
from comove.sources.files.picking.sampled import Reach
from comove.sources.files.reader import read_series_files
from comove.sources.http.exchange import Reply
from comove.sources.http.host import Host
from comove.sources.http.messages import is_web_page
from comove.sources.series import Batch, Fetched, Unavailable, Unchanged

NOT_MODIFIED = 304
# A header of a reply, and the one in which it is sent back.
VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class _Version(NamedTuple):
    """What tells one version of a file from another: the headers to send back, and a hash of where it was found."""

    validators: dict[str, str]
    place: str


@dataclass(frozen=True)
class Download:
    """A file at an address. `url` is as the config has it, and `address` has its secrets filled in."""

    url: str
    address: str
    host: Host

    def get(self, headers: Mapping[str, str] | None = None) -> Reply:
        host = self.host
        reply = host.with_retries(lambda: host.require_lasting(host.get_once(self.address, headers)))
        if headers and reply.status == NOT_MODIFIED:
            return reply
        if not (reply.is_success and reply.body.strip()) or is_web_page(reply.body[:2000].decode(errors="replace")):
            raise SourceError(host.answered(reply))
        return reply

    @contextmanager
    def saved(self, reply: Reply) -> Iterator[Path]:
        """Save a reply under the address's file name, which a series without a heading answers to."""
        name = re.sub(r"[^\w.-]", "_", PurePosixPath(urlsplit(self.url).path).name)[-80:].lstrip(".")
        with TemporaryDirectory() as folder:
            (path := Path(folder).resolve() / (name or "download")).write_bytes(reply.body)

            def reword(record: logging.LogRecord) -> bool:
                record.msg, record.args = self.with_address_for_path(record.getMessage(), path), None
                return True

            # Its warning about an encoding names the file, or a file inside it that the server has named.
            decoding_logger.addFilter(reword)
            try:
                yield path
            finally:
                decoding_logger.removeFilter(reword)

    def with_address_for_path(self, text: str, path: Path) -> str:
        """The reader's words about the saved file, as words about the address."""
        from_here = shown_path(path, Path.cwd())
        spelled = "|".join(re.escape(spelling) for spelling in (str(path), from_here, path.as_posix(), path.name))
        text = re.sub(rf"""file: ["']?({spelled})["']?""", lambda _: f"url: {json.dumps(self.url)}", text)
        address = shown_address(self.url)
        return self.host.hide(text.replace(str(path), address).replace(from_here, address))

    def fetch(
        self,
        settings: Mapping[str, SeriesSettings],
        known: Mapping[str, str | None],
        reaches: Mapping[str, Reach],
        today: date,
    ) -> Iterator[Fetched]:
        """Fetch the series of one address. `known` has each series' `last_updated` as it was stored."""
        # A reply's validators speak of one file, read in one way. A password is left out, as a hash could betray it.
        address = without_login(self.address)
        setups = {
            key: hash_of(address, keys.model_dump(), reaches.get(key), _reader()) for key, keys in settings.items()
        }
        stored = [_stored_version(known.get(key), setup) for key, setup in setups.items()]
        try:
            reply = self._get_unless(stored[0] if stored.count(stored[0]) == len(stored) else None)
        except SourceError as error:
            yield from (Unavailable(key, f"Could not fetch {key}. {error}") for key in settings)
            return
        if reply.status == NOT_MODIFIED:
            yield from map(Unchanged, settings)
            return
        version = _version_in(reply)
        with self.saved(reply) as path:
            as_files = {key: keys.model_copy(update={"file": path.name}) for key, keys in settings.items()}
            for read in read_series_files(as_files, path.parent, today, reaches):
                if isinstance(read, Unavailable):
                    yield Unavailable(read.id, self.with_address_for_path(read.reason, path))
                else:
                    stamp = json.dumps([setups[read.id], *version]) if reply.is_whole else None
                    yield self._stamped(read, stamp).reworded(partial(self.with_address_for_path, path=path))

    def _get_unless(self, known: _Version | None) -> Reply:
        """The file, or a reply with the status NOT_MODIFIED if the server still has the known version."""
        if not (known and known.validators):
            return self.get()
        reply = self.get(known.validators)
        found = _version_in(reply)
        # To If-Modified-Since, a server says "not modified" of any older file too, such as one that a redirect finds.
        is_another = found.place != known.place or not found.validators.items() <= known.validators.items()
        return self.get() if reply.status == NOT_MODIFIED and is_another else reply

    def _stamped(self, series: Batch, stamp: str | None) -> Batch:
        # Doubts and estimates are not stored, so a file that has them is read every night.
        if series.doubts or series.estimates or (stamp and self.host.hide(stamp) != stamp):
            stamp = None
        return replace(series, info=replace(series.info, source="url", last_updated=stamp), files=())


def without_login(url: str) -> str:
    return re.sub(r"(?<=//)[^/]*@", "", url, count=1)


def shown_address(url: str) -> str:
    """The address without a password or a query, either of which may be a secret."""
    return without_login(re.split("[?#]", url)[0])


def _version_in(reply: Reply) -> _Version:
    validators = {back: reply.headers[name] for name, back in VALIDATORS.items() if reply.headers.get(name)}
    return _Version(validators, hash_of(reply.place))


def _stored_version(stamp: str | None, setup: str) -> _Version | None:
    with suppress(ValueError, TypeError):
        stored_setup, validators, place = json.loads(stamp or "")
        if stored_setup == setup:
            return _Version(dict(validators), place)
    return None


@cache
def _reader() -> str:
    """A hash of the reader's code: another may read the same file otherwise."""
    return hash_of([path.read_text(encoding="utf-8") for path in sorted(Path(files.__file__).parent.rglob("*.py"))])
