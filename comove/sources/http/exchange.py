"""One request and its reply: through the right proxy, within limits, and with its secrets kept."""

import logging
import time
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from http.cookiejar import CookieJar
from ipaddress import ip_address
from itertools import chain
from typing import Any
from urllib.request import getproxies, proxy_bypass

import httpx

from comove import __version__
from comove.base.certificates import CERTIFICATE_ADVICE, is_certificate_failure, ssl_context
from comove.base.errors import SourceError
from comove.sources.http.errors import TooLargeError, TooSlowError, TransientError, UntrustedServerError
from comove.sources.http.secrets import hidden, holds_secret

MOST_BYTES = 200 * 2**20
MOST_REDIRECTS = 10
# A server may take minutes to prepare a reply, but one that is up accepts a connection at once.
LONGEST_CONNECT_SECONDS = 20
# A reply that trickles in never trips the socket's timeout. So the whole gets a few of them, and more as it arrives.
TIMEOUTS_PER_REPLY, SLOWEST_BYTES_A_SECOND = 3, 20_000
GZIP, PIECE_BYTES = b"\x1f\x8b", 2**20
HEADERS = {"User-Agent": f"comove/{__version__}", "Accept-Encoding": "gzip"}
# They log each address and each header of a reply, and these may hold a secret.
TALKATIVE_LOGGERS = ("httpx", "httpcore", "httpcore.http11", "httpcore.connection", "httpcore.proxy", "httpcore.socks")


@dataclass(frozen=True)
class Reply:
    """A server's reply.

    `method` and `place` (the host and path) are those of the last request, and `redirects` the statuses before it.

    `is_whole` is false if the server gave no length. A broken connection then looks like the end of the body.
    """

    status: int
    body: bytes
    headers: Mapping[str, str]
    method: str = "GET"
    redirects: tuple[int, ...] = ()
    place: str = field(default="", repr=False)
    is_whole: bool = True

    @property
    def is_success(self) -> bool:
        return 200 <= self.status < 300


def exchange(
    url: str,
    server: str,
    timeout: float,
    *,
    headers: Mapping[str, str] | None = None,
    json: Any = None,
    secrets: Collection[str] = (),
) -> Reply:
    """A GET, or with `json` a POST. `server` is its name in errors, which never hold the address or the `secrets`."""
    for name in TALKATIVE_LOGGERS:
        logging.getLogger(name).setLevel(logging.WARNING)
    failure: SourceError
    try:
        request = httpx.Request(
            "GET" if json is None else "POST", url, headers=HEADERS | dict(headers or {}), json=json
        )
        return _followed(request, server, timeout, secrets)
    except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, zlib.error) as error:
        reason = "timed out" if isinstance(error, httpx.TimeoutException) else hidden(str(error), secrets)
        problem = f"{server} could not be reached: {reason.rstrip('.') or type(error).__name__}."
        if is_certificate_failure(error):
            failure = UntrustedServerError(f"{problem} {CERTIFICATE_ADVICE}")
        else:
            failure = TooSlowError(problem) if isinstance(error, httpx.ReadTimeout) else TransientError(problem)
    # Raised out here so that the exception above, which holds the address, is not its context.
    raise failure


def _followed(request: httpx.Request, server: str, timeout: float, secrets: Collection[str]) -> Reply:
    first, started = request.url, time.monotonic()
    redirects: list[int] = []
    cookies = CookieJar()  # each step has a client of its own, since each may need another proxy
    request.extensions["timeout"] = httpx.Timeout(timeout, connect=min(timeout, LONGEST_CONNECT_SECONDS)).as_dict()
    while len(redirects) <= MOST_REDIRECTS:
        url = request.url
        if url.scheme not in ("http", "https"):
            raise SourceError(f"{server} leads to an address that is not http or https, which is not fetched.")
        upgraded = (first.scheme, url.scheme, url.host, url.port) == ("http", "https", first.host, None)
        at_home = upgraded or (url.scheme, url.netloc) == (first.scheme, first.netloc)
        if not at_home and holds_secret(f"{url} {request.headers.get('Cookie', '')}", secrets):
            raise SourceError(f"{server} would pass a secret on to another server, so its redirect was not followed.")
        with httpx.Client(verify=ssl_context(), proxy=_proxy_for(url), cookies=cookies, trust_env=False) as client:
            response = client.send(request, stream=True)
            if response.next_request is None:
                pieces = _in_time(response.iter_raw(), started + TIMEOUTS_PER_REPLY * timeout)
                # Twice, for a packed file that the server packs again.
                body = b"".join(_limited(_unpacked(_unpacked(_limited(pieces, server))), server))
                return Reply(
                    response.status_code,
                    body,
                    response.headers,
                    request.method,
                    tuple(redirects),
                    place=url.host + url.path,
                    is_whole="Content-Length" in response.headers or "Transfer-Encoding" in response.headers,
                )
            request = response.next_request
            redirects.append(response.status_code)
    raise SourceError(f"{server} redirects in a circle.")


def _proxy_for(url: httpx.URL) -> str | None:
    """The environment's or the system's, as urllib finds it, unless the server is on this machine."""
    host, proxies = url.host.rstrip("."), getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy or _is_loopback(host) or proxy_bypass(url.netloc.decode()):
        return None
    return proxy.replace("socks://", "socks5://", 1) if "://" in proxy else f"http://{proxy}"


def _is_loopback(host: str) -> bool:
    try:
        return host.rpartition(".")[2] == "localhost" or ip_address(host).is_loopback
    except ValueError:
        return False


def _in_time(pieces: Iterable[bytes], deadline: float) -> Iterator[bytes]:
    for piece in pieces:
        deadline += len(piece) / SLOWEST_BYTES_A_SECOND
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("timed out")
        yield piece


def _limited(pieces: Iterable[bytes], server: str) -> Iterator[bytes]:
    size = 0
    for piece in pieces:
        size += len(piece)
        if size > MOST_BYTES:
            raise TooLargeError(f"The reply of {server} is larger than the limit of {MOST_BYTES / 2**20:g} MB.")
        yield piece


def _unpacked(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """The body of a reply, unpacked.

    Gzip is told by its first bytes, since servers send it unannounced. No piece grows without bound.
    """
    head = b""
    while len(head) < len(GZIP) and (piece := next(pieces, None)) is not None:
        head += piece
    if not head.startswith(GZIP):
        yield from chain([head], pieces)
        return
    unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
    for packed in chain([head], pieces):
        while packed:
            if unpacker.eof:  # a further member
                unpacker = zlib.decompressobj(zlib.MAX_WBITS | 16)
            yield unpacker.decompress(packed, PIECE_BYTES)
            packed = unpacker.unused_data if unpacker.eof else unpacker.unconsumed_tail
    yield unpacker.flush()
    if not unpacker.eof:
        raise zlib.error("its reply was cut short")
