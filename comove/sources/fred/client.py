"""fredapi's client, with what it lacks: timeouts, retries, a rate limit, paging and a key kept secret."""

import re
import time
from http.client import HTTPException
from threading import Event
from typing import Any
from urllib.error import HTTPError
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fredapi import Fred
from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential

from comove.base.certificates import CERTIFICATE_ADVICE, is_certificate_failure
from comove.base.errors import SourceError
from comove.config.environment import missing_key
from comove.config.job import Job
from comove.config.schema import FredSettings
from comove.sources.fred.errors import (
    BadKeyError,
    TooManyRequestsError,
    TooSlowError,
    TransientError,
    UntrustedServerError,
    classify,
)
from comove.sources.fred.proxies import opener_for
from comove.sources.fred.throttle import Throttle

# FRED allows two requests a second. Requests 0.6 s apart leave room for an uneven network.
SAFE_PER_MINUTE = 100
# In multiples of `attempts`: the 429s that fail one request, and those in a row that stop the fetch,
# since persisting risks a block.
REFUSALS_OF_A_REQUEST, REFUSALS_IN_A_ROW = 3, 5
# A reply that trickles in never trips the socket's timeout, so the whole of it is timed too.
TIMEOUTS_PER_REPLY = 3
LONGEST_HOLD_SECONDS = 120
ROOT_TAGS = {
    "series": "seriess",
    "search": "seriess",
    "observations": "observations",
    "vintagedates": "vintage_dates",
    "release": "releases",
    "dates": "release_dates",
}


class FredClient(Fred):
    def __init__(self, api_key: str, root_url: str | None, settings: FredSettings) -> None:
        # Not fredapi's constructor: given HTTP_PROXY, it installs a broken opener for the whole process.
        self.api_key = api_key
        self.root_url = (root_url or Fred.root_url).rstrip("/")
        self.settings = settings
        self._opener = opener_for(self.root_url)
        is_fred = self.root_url.lower().split("/")[2:3] == Fred.root_url.split("/")[2:3]
        ceiling = SAFE_PER_MINUTE if is_fred else settings.requests_per_minute
        self._refusals_in_a_row = 0
        self._stopped = Event()
        self._stop_reason: SourceError | None = None
        self._throttle = Throttle(min(settings.requests_per_minute, ceiling), sleep=self._stopped.wait)

    def info(self, series_id: str) -> dict[str, str]:
        return dict(self.get_series_info(quote(series_id, safe="")))

    def rows(self, path: str, *, divisible: bool = False, **query: Any) -> list[Element]:
        """Every row of a listing, unparsed: fredapi's own methods read dates one at a time.

        A `divisible` request that is too slow is not repeated, for the caller can ask for less.
        """
        return list(self._Fred__fetch_data(f"{self.root_url}/{path}?{urlencode(query)}", divisible))

    def search_page(self, text: str, limit: int) -> list[Element]:
        query = urlencode({"search_text": text, "limit": limit})
        return list(self._page(f"{self.root_url}/series/search?{query}"))[:limit]

    def ask_once(self, path: str, **query: Any) -> list[Element]:
        """The first page of a listing, in a single attempt."""
        return list(self._request(f"{self.root_url}/{path}?{urlencode(query)}"))

    def skip_turn(self) -> None:
        """Keep the pace after a request that another client has just made."""
        self._throttle.wait_turn()

    def stop(self, reason: SourceError) -> None:
        """Make every request from now on fail at once."""
        self._stop_reason = self._stop_reason or reason
        self._stopped.set()

    def _Fred__fetch_data(self, url: str, divisible: bool = False) -> Element:
        """Replace the private method through which fredapi makes every request."""
        root = self._page(url, divisible)
        count = int(root.get("count", len(root)))
        while len(root) < count:
            page = self._page(f"{url}&offset={len(root)}", divisible)
            if not len(page) or page.get("count") != str(count) or page.get("offset") not in (None, str(len(root))):
                break
            root.extend(page)
        if len(root) != count:
            raise SourceError(f"FRED's reply was cut short or changed midway: {len(root):,} of {count:,} rows.")
        return root

    def _page(self, url: str, divisible: bool = False) -> Element:
        def worth_retrying(error: BaseException) -> bool:
            futile = isinstance(error, TooManyRequestsError) or (divisible and isinstance(error, TooSlowError))
            return isinstance(error, TransientError) and not futile and not self._stopped.is_set()

        retrying = Retrying(
            retry=retry_if_exception(worth_retrying),
            stop=stop_after_attempt(self.settings.attempts),
            wait=wait_exponential(multiplier=self.settings.backoff_seconds, max=60),
            sleep=self._pause,
            reraise=True,
        )
        return retrying(self._attempt, url)

    def _pause(self, seconds: float) -> None:
        self._stopped.wait(seconds)

    def _attempt(self, url: str) -> Element:
        """A 429 costs no attempt: the throttle holds and slows, and the request waits for another turn."""
        refusals = 0
        while True:
            try:
                return self._request(url)
            except TooManyRequestsError as error:
                refusals += 1
                self._refusals_in_a_row += 1
                if self._refusals_in_a_row >= REFUSALS_IN_A_ROW * self.settings.attempts:
                    self.stop(SourceError(f"FRED keeps refusing requests; is the key in use elsewhere? {error}"))
                if refusals >= REFUSALS_OF_A_REQUEST * self.settings.attempts:
                    raise

    def _request(self, url: str) -> Element:
        self._throttle.wait_turn()
        if self._stop_reason:
            raise type(self._stop_reason)(str(self._stop_reason))
        status, body, retry_after = self._download(url)
        root = _parsed(body)
        if status != 200 or (root is not None and root.tag == "error"):
            message = "" if root is None else " ".join(root.get("message", "").split())
            code = "" if root is None else root.get("code", "")
            error = classify(int(code) if status == 200 and code.isdigit() else status, self._hidden(message))
            if isinstance(error, BadKeyError):
                self.stop(error)
            if isinstance(error, TooManyRequestsError):
                self._slow_down(retry_after)
            raise error
        expected = ROOT_TAGS[urlsplit(url).path.rpartition("/")[2]]
        if root is None or root.tag != expected:
            raise TransientError("FRED's reply was cut short, or was a web page instead of data.")
        self._refusals_in_a_row = 0
        self._throttle.served()
        return root

    def _slow_down(self, retry_after: str) -> None:
        backoff = self.settings.backoff_seconds
        seconds = int(retry_after) if retry_after.isdecimal() else 5 * backoff
        self._throttle.refused(min(seconds, LONGEST_HOLD_SECONDS), least_gap=min(backoff, 60 / SAFE_PER_MINUTE))

    def _download(self, url: str) -> tuple[int, bytes, str]:
        timeout = self.settings.timeout_seconds
        deadline = time.monotonic() + TIMEOUTS_PER_REPLY * timeout
        try:
            try:
                response = self._opener.open(f"{url}&api_key={quote(self.api_key, safe='')}", timeout=timeout)
            except HTTPError as reply:
                response = reply
            with response:
                chunks = []
                while chunk := response.read1(1 << 20):
                    chunks.append(chunk)
                    if time.monotonic() > deadline:
                        raise TimeoutError("timed out")
                return response.status, b"".join(chunks), response.headers.get("Retry-After", "")
        except (OSError, HTTPException, ValueError) as error:
            problem = f"FRED could not be reached: {self._hidden(str(getattr(error, 'reason', error)))}."
            failure: SourceError
            if is_certificate_failure(error):
                failure = UntrustedServerError(f"{problem} {CERTIFICATE_ADVICE}")
                self.stop(failure)
            else:
                # A time-out in connecting comes wrapped in a URLError, and says nothing of the request's size.
                failure = TooSlowError(problem) if isinstance(error, TimeoutError) else TransientError(problem)
        # Raised out here so that the exception above, whose URL holds the key, is not its context.
        raise failure

    def _hidden(self, text: str) -> str:
        return re.sub(r"api_key=[^&\s]+", "api_key=…", text).replace(self.api_key, "…")


def _parsed(body: bytes) -> Element | None:
    try:
        return ElementTree.fromstring(body)
    except (ElementTree.ParseError, LookupError, ValueError):  # the last two for an encoding that it cannot read
        return None


def fred_client(job: Job, api_key: str | None = None, settings: FredSettings | None = None) -> FredClient:
    key = api_key or job.setting("FRED_API_KEY")
    if not key:
        raise missing_key()
    return FredClient(key, job.setting("FRED_API_URL"), settings or job.config.fred)
