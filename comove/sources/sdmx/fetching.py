"""The series of one flow, in one request unless that fails for the sake of some of them."""

import re
from collections import deque
from collections.abc import Iterator, Mapping
from datetime import date

from comove.base.errors import SourceError
from comove.config.sdmx_key import SdmxKey
from comove.sources.http.errors import HopelessError
from comove.sources.http.exchange import Reply
from comove.sources.http.host import TOO_MANY_REQUESTS, Host
from comove.sources.sdmx.providers import Provider
from comove.sources.sdmx.table import SdmxTable, is_table
from comove.sources.series import Batch, Unavailable

# Statuses with which one bad code, or too many good ones, may fail a whole request.
DIVISIBLE = {400, 403, 404, 413, 414, 422}
MOST_REQUESTS = 24
LONGEST_KEY = 1500
OVER_THE_LIMIT = rb"(?i)exceeded the number of requests|too many requests"


class RefusedRequestError(SourceError):
    """A request for fewer series may be granted."""


class Service:
    """A provider at its host, with the requests that this run has left."""

    def __init__(self, provider: Provider, host: Host) -> None:
        self._provider, self._host, self._asked = provider, host, 0

    def table(self, flow: str, key: str) -> SdmxTable:
        reply = self._host.with_retries(lambda: self._ask(self._provider.address(flow, key)))
        if reply.is_success and is_table(reply.body):
            return SdmxTable(reply.body, key.count(".") + 1)
        raise (RefusedRequestError if reply.status in DIVISIBLE else SourceError)(self._host.answered(reply))

    def _ask(self, address: str) -> Reply:
        host, rations = self._host, self._provider.rations
        self._asked += 1
        if rations and self._asked > rations:
            raise HopelessError(f"{host.name} allows few requests an hour, and this run has made its {rations}.")
        reply = host.get_once(address, {"Accept": self._provider.accept})
        said_so = not is_table(reply.body) and re.search(OVER_THE_LIMIT, reply.body[:2000])
        if rations and (reply.status == TOO_MANY_REQUESTS or said_so):
            host.stop(error := HopelessError(f"{host.answered(reply)} It is not asked again in this run."))
            raise error
        return host.require_lasting(reply)

    def fetch(self, keys: Mapping[str, SdmxKey], today: date) -> Iterator[Batch | Unavailable]:
        """By series id. The keys are of one flow, and equally long."""
        waiting, spare = deque([dict(keys)]), MOST_REQUESTS
        while waiting:
            own = waiting.popleft()
            flow, key = next(iter(own.values())).flow, _joined(own)
            divisible = len({one.key for one in own.values()}) > 1
            if divisible and len(key) > LONGEST_KEY:
                waiting += _halves(own)
                continue
            try:
                table = self.table(flow, key)
            except SourceError as error:
                blamed = own
                if isinstance(error, RefusedRequestError) and divisible and spare > 0:
                    blamed = _named_in(str(error), own)
                    parts = [{name: one for name, one in own.items() if name not in blamed}] if blamed else _halves(own)
                    waiting += parts
                    spare -= len(parts)
                yield from (_unavailable(series_id, error) for series_id in blamed)
                continue
            for series_id, one in own.items():
                try:
                    yield table.series(series_id, flow, one.key, today)
                except SourceError as error:
                    yield _unavailable(series_id, error)


def _unavailable(series_id: str, error: SourceError) -> Unavailable:
    return Unavailable(series_id, f"Could not fetch {series_id}. {error}")


def _joined(keys: Mapping[str, SdmxKey]) -> str:
    """One key that holds them all."""
    positions = zip(*(own.key.split(".") for own in keys.values()), strict=True)
    return ".".join("" if "" in codes else "+".join(dict.fromkeys("+".join(codes).split("+"))) for codes in positions)


def _halves(keys: Mapping[str, SdmxKey]) -> list[dict[str, SdmxKey]]:
    distinct = sorted({own.key for own in keys.values()})
    first = set(distinct[: len(distinct) // 2])
    return [{name: own for name, own in keys.items() if (own.key in first) == side} for side in (True, False)]


def _named_in(message: str, keys: Mapping[str, SdmxKey]) -> dict[str, SdmxKey]:
    """Those with a code that the message gives as `DIMENSION=CODE`, unless that is all of them."""
    codes = set(re.findall(r"\w=([\w@$-]+)", message.upper()))
    named = {name: own for name, own in keys.items() if codes & {*own.key.upper().split(".")}}
    return named if len(named) < len(keys) else {}
