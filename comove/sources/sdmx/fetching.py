"""The series of one flow, in one request unless that fails for the sake of some of them."""

import re
from collections.abc import Iterator, Mapping
from datetime import date

from comove.base.errors import SourceError
from comove.config.sdmx_key import SdmxKey
from comove.sources.http.errors import HopelessError, TooLargeError, TooSlowError
from comove.sources.http.exchange import Reply
from comove.sources.http.host import TOO_MANY_REQUESTS, Host
from comove.sources.http.messages import TICKET, WEB_PAGE, servers_message
from comove.sources.sdmx.providers import Provider
from comove.sources.sdmx.table import SdmxTable, is_table
from comove.sources.series import Batch, Unavailable

FORBIDDEN = 403
# Statuses with which one bad code may fail a whole request, and those of a request for too much.
BAD_CODE_STATUSES = {400, FORBIDDEN, 404, 422}
TOO_LARGE_STATUSES = {413, 414}
# So many more requests may go into finding the bad codes of one flow.
MOST_REQUESTS = 24
# If so many series are too much even alone before any has come, the fault is the provider's.
MOST_LONE_FAILURES = 2
LONGEST_KEY = 1500
OVER_THE_LIMIT = rb"(?i)exceeded the number of requests|too many requests"
FIREWALL = "Such a page comes from a firewall, which refuses this network or its VPN, and says nothing of the key."


class RefusedRequestError(SourceError):
    """A request without some of its codes may be granted."""


class Service:
    """A provider at its host, with the requests that this run has left."""

    def __init__(self, provider: Provider, host: Host) -> None:
        self._provider, self._host, self._asked = provider, host, 0
        # Once it has let every request of a flow time out, each further flow gets a single request.
        self._is_silent = False

    def table(self, flow: str, key: str, *, retry_if_slow: bool = True) -> SdmxTable:
        address = self._provider.address(flow, key)
        reply = self._host.with_retries(lambda: self._ask(address), () if retry_if_slow else (TooSlowError,))
        if reply.is_success and is_table(reply.body):
            return SdmxTable(reply.body, key.count(".") + 1)
        message, (kind, _) = self._host.answered(reply), servers_message(reply.body[:20_000].decode(errors="replace"))
        if reply.status == FORBIDDEN and kind == WEB_PAGE:
            raise SourceError(f"{message} {FIREWALL}")
        if reply.status in TOO_LARGE_STATUSES or kind == TICKET:
            raise TooLargeError(message)
        raise (RefusedRequestError if reply.status in BAD_CODE_STATUSES else SourceError)(message)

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
        """Fetch series from one provider. `keys` are by series id. They are of one flow, and equally long."""
        waiting, spare = [dict(keys)], MOST_REQUESTS
        most_at_once, lone_failures, has_delivered = len(keys), 0, False
        while waiting:
            part = waiting.pop(0)
            flow, key = next(iter(part.values())).flow, _joined(part)
            count = len(set(part.values()))
            if count > most_at_once or (count > 1 and len(key) > LONGEST_KEY):
                waiting[:0] = _halves(part)
                continue
            try:
                table = self.table(flow, key, retry_if_slow=count == 1 and not self._is_silent)
            except (TooSlowError, TooLargeError) as error:
                if count > 1 and not self._is_silent:
                    # The parts that follow keep to this size, or each would wait for a time-out of its own.
                    most_at_once = (count + 1) // 2
                    waiting.insert(0, part)
                    continue
                lone_failures += 1
                if lone_failures >= MOST_LONE_FAILURES and not has_delivered:
                    self._is_silent = isinstance(error, TooSlowError)
                    while waiting:
                        part |= waiting.pop()
                yield from (_unavailable(series_id, str(error)) for series_id in part)
            except SourceError as error:
                blamed = part
                if isinstance(error, RefusedRequestError) and count > 1 and spare > 0:
                    blamed = _named_in(str(error), part)
                    rest = {series_id: part[series_id] for series_id in part if series_id not in blamed}
                    parts = [rest] if blamed else _halves(part)
                    waiting += parts
                    spare -= len(parts)
                yield from (_unavailable(series_id, str(error)) for series_id in blamed)
            else:
                has_delivered, self._is_silent = True, False
                yield from (self._series(table, series_id, part[series_id], today) for series_id in part)

    def _series(self, table: SdmxTable, series_id: str, key: SdmxKey, today: date) -> Batch | Unavailable:
        try:
            return table.series(series_id, key.flow, key.key, today).reworded(self._host.hide)
        except SourceError as error:
            return _unavailable(series_id, self._host.hide(str(error)))


def _unavailable(series_id: str, reason: str) -> Unavailable:
    return Unavailable(series_id, f"Could not fetch {series_id}. {reason}")


def _joined(keys: Mapping[str, SdmxKey]) -> str:
    """One key that asks for the series of all these keys."""
    positions = zip(*(series_key.key.split(".") for series_key in keys.values()), strict=True)
    return ".".join("" if "" in codes else "+".join(dict.fromkeys("+".join(codes).split("+"))) for codes in positions)


def _halves(keys: Mapping[str, SdmxKey]) -> list[dict[str, SdmxKey]]:
    distinct = sorted({series_key.key for series_key in keys.values()})
    first = set(distinct[: len(distinct) // 2])
    return [
        {name: series_key for name, series_key in keys.items() if (series_key.key in first) == side}
        for side in (True, False)
    ]


def _named_in(message: str, keys: Mapping[str, SdmxKey]) -> dict[str, SdmxKey]:
    """The keys with a code that the message gives as `DIMENSION=CODE`, unless that is all of them."""
    codes = set(re.findall(r"\w=([\w@$-]+)", message.upper()))
    named = {name: series_key for name, series_key in keys.items() if codes & {*series_key.key.upper().split(".")}}
    return named if len(named) < len(keys) else {}
