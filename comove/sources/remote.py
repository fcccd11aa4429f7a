"""The series that providers and addresses hold. Each server is asked in turn, and all servers side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from functools import partial
from urllib.parse import urlsplit

from comove.base.errors import SourceError, UsageError
from comove.config.addresses import is_web_address
from comove.config.environment import filled_in
from comove.config.job import Job
from comove.config.schema import SeriesSettings
from comove.config.sdmx_key import sdmx_key
from comove.sources.address import Download, shown_address
from comove.sources.files.picking.sampled import Reach
from comove.sources.http.host import Host
from comove.sources.sdmx.fetching import Service
from comove.sources.sdmx.providers import Provider, provider_of
from comove.sources.series import Fetched, Unavailable


class Servers:
    """The servers of one run. Making one raises a `SourceError` if its address cannot be used."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self.hosts: dict[str, Host] = {}
        self._services: dict[str, tuple[Host, Service]] = {}

    def service(self, name: str) -> tuple[Host, Service]:
        if name not in self._services:
            provider = provider_of(name, self._job.config)
            host, address = self._host(provider.url, provider)
            self._services[name] = host, Service(replace(provider, url=address), host)
        return self._services[name]

    def download(self, url: str) -> Download:
        host, address = self._host(url)
        return Download(url, address, host)

    def _host(self, url: str, provider: Provider | None = None) -> tuple[Host, str]:
        try:
            address, secrets = filled_in(url, self._job.folder)
        except UsageError as error:
            raise SourceError(str(error)) from None
        if not is_web_address(address):
            raise SourceError("Only an address that starts with http:// or https:// is fetched.")
        name = provider.name if provider else urlsplit(shown_address(url)).netloc or "The server"
        fresh = Host(name, self._job.config.requests, (provider or Provider).per_minute)
        host = self.hosts.setdefault(f"{name} {urlsplit(address).netloc}", fresh)
        host.secrets |= secrets
        return host, address


@contextmanager
def fetching(
    job: Job, ids: Iterable[str], known: Mapping[str, str | None], reaches: Mapping[str, Reach], today: date
) -> Iterator[Callable[[str], Fetched]]:
    """Starts on all `ids` at once, and yields the function that waits for one."""
    servers = Servers(job)
    failed: dict[str, Fetched] = {}
    pools: defaultdict[Host, ThreadPoolExecutor] = defaultdict(partial(ThreadPoolExecutor, 1))
    futures: dict[str, Future[dict[str, Fetched]]] = {}
    try:
        for settings in _by_request(job, ids):
            first = next(iter(settings.values()))
            fetched: Iterator[Fetched]
            try:
                if first.sdmx:
                    keys = {key: sdmx_key(keys.sdmx or "") for key, keys in settings.items()}
                    host, service = servers.service(sdmx_key(first.sdmx).provider)
                    fetched = service.fetch(keys, today)
                else:
                    download = servers.download(first.url or "")
                    host, fetched = download.host, download.fetch(settings, known, reaches, today)
            except SourceError as error:
                failed |= {key: Unavailable(key, f"Could not fetch {key}. {error}") for key in settings}
                continue
            futures |= dict.fromkeys(settings, pools[host].submit(_by_id, fetched))
        yield lambda key: failed.get(key) or futures.pop(key).result().pop(key)
    finally:
        for host, pool in pools.items():
            host.stop(SourceError("The fetch was stopped."))
            pool.shutdown(wait=False, cancel_futures=True)


def _by_request(job: Job, ids: Iterable[str]) -> Iterable[dict[str, SeriesSettings]]:
    requests: defaultdict[object, dict[str, SeriesSettings]] = defaultdict(dict)
    for series_id in ids:
        keys = job.config.series[series_id]
        key = sdmx_key(keys.sdmx) if keys.sdmx else None
        requests[(key.provider, key.flow, key.key.count(".")) if key else keys.url][series_id] = keys
    return requests.values()


def _by_id(fetched: Iterable[Fetched]) -> dict[str, Fetched]:
    return {batch.id: batch for batch in fetched}


def credit(job: Job, settings: SeriesSettings) -> tuple[str | None, str | None]:
    """Where a series is fetched from, fit to be shown, and who is to be credited for it."""
    if settings.sdmx:
        return settings.sdmx, provider_of(sdmx_key(settings.sdmx).provider, job.config).credit
    return settings.url and shown_address(settings.url), None
