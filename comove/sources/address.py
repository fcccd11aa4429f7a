"""Series from a file at a web address. One download serves them all, and none is made if the file is unchanged."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit

from comove.base.errors import SourceError
from comove.base.hashing import hash_of
from comove.config.schema import SeriesSettings
from comove.sources import files
from comove.sources.files.picking.sampled import Reach
from comove.sources.files.reader import read_own_files
from comove.sources.http.exchange import Reply, hidden
from comove.sources.http.host import Host
from comove.sources.http.messages import is_web_page
from comove.sources.series import Batch, Fetched, Unavailable, Unchanged

NOT_MODIFIED = 304
# A header of a reply, and the one in which it is sent back.
VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Download:
    """`url` is as the config has it, and `address` has its secrets filled in."""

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
        """Under the address's own name, which a series without a heading answers to."""
        name = re.sub(r"[^\w.-]", "_", PurePosixPath(urlsplit(self.url).path).name)[-80:].lstrip(".")
        with TemporaryDirectory() as folder:
            (path := Path(folder).resolve() / (name or "download")).write_bytes(reply.body)
            yield path

    def as_told(self, text: str, path: Path) -> str:
        """The reader's words about the saved file, as words about the address."""
        spelled = "|".join(re.escape(own) for own in (str(path), path.as_posix(), path.name))
        text = re.sub(rf"""file: ["']?({spelled})["']?""", lambda _: f"url: {json.dumps(self.url)}", text)
        return hidden(text.replace(str(path), shown_address(self.url)), self.host.secrets)

    def fetch(
        self,
        settings: Mapping[str, SeriesSettings],
        known: Mapping[str, str | None],
        reaches: Mapping[str, Reach],
        today: date,
    ) -> Iterator[Fetched]:
        """`known` has each series' `last_updated` as it was stored."""
        setups = {key: hash_of(own.model_dump(), reaches.get(key), _reader()) for key, own in settings.items()}
        stored = [_validators(known.get(key), setup) for key, setup in setups.items()]
        try:
            reply = self.get(stored[0] if stored.count(stored[0]) == len(stored) else None)
        except SourceError as error:
            yield from (Unavailable(key, f"Could not fetch {key}. {error}") for key in settings)
            return
        if reply.status == NOT_MODIFIED:
            yield from map(Unchanged, settings)
            return
        validators = {back: reply.headers[name] for name, back in VALIDATORS.items() if reply.headers.get(name)}
        with self.saved(reply) as path:
            as_files = {key: own.model_copy(update={"file": path.name}) for key, own in settings.items()}
            for read in read_own_files(as_files, path.parent, today, reaches):
                if isinstance(read, Unavailable):
                    yield Unavailable(read.id, self.as_told(read.reason, path))
                else:
                    yield self._stamped(read, path, json.dumps([setups[read.info.id], validators]))

    def _stamped(self, series: Batch, path: Path, stamp: str) -> Batch:
        # Doubts and estimates are not stored, so a file that has them is read every night.
        lasting = not (series.doubts or series.estimates) and hidden(stamp, self.host.secrets) == stamp
        return replace(
            series,
            info=replace(series.info, source="url", last_updated=stamp if lasting else None),
            notes=tuple(self.as_told(note, path) for note in series.notes),
            doubts=tuple(self.as_told(doubt, path) for doubt in series.doubts),
            files=(),
        )


def shown_address(url: str) -> str:
    """Without a password or a query, either of which may be a secret."""
    return re.sub(r"(?<=//)[^/]*@", "", re.split("[?#]", url)[0])


def _validators(stamp: str | None, setup: str) -> dict[str, str]:
    with suppress(ValueError, TypeError):
        stored_setup, validators = json.loads(stamp or "")
        if stored_setup == setup:
            return dict(validators)
    return {}


@cache
def _reader() -> str:
    """A hash of the reader's code: another may read the same file otherwise."""
    return hash_of([path.read_text(encoding="utf-8") for path in sorted(Path(files.__file__).parent.rglob("*.py"))])
