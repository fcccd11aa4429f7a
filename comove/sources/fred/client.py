"""fredapi's client on comove's own requests, with the paging and the reading of errors that it lacks."""

from functools import partial
from typing import Any
from urllib.parse import quote, urlencode, urlsplit
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fredapi import Fred

from comove.base.errors import SourceError
from comove.config.environment import missing_key
from comove.config.job import Job
from comove.config.schema import FredSettings
from comove.sources.fred.errors import BadKeyError, TooManyRequestsError, classify
from comove.sources.http.errors import TooSlowError, TransientError
from comove.sources.http.host import Host

# FRED allows two requests a second. Requests 0.6 s apart leave room for an uneven network.
SAFE_PER_MINUTE = 100
# In multiples of `attempts`: the 429s that fail one request, and those in a row that stop the fetch,
# since persisting risks a block.
REFUSALS_OF_A_REQUEST, REFUSALS_IN_A_ROW = 3, 5
ROOT_TAGS = {
    "series": "seriess",
    "search": "seriess",
    "observations": "observations",
    "vintagedates": "vintage_dates",
    "release": "releases",
    "dates": "release_dates",
}
# The texts of a reply that comove shows or stores. A gateway in between might have put the key into one.
SHOWN_TEXTS = ("id", "name", "title", "units", "frequency", "frequency_short", "seasonal_adjustment", "last_updated")


class FredClient(Fred):
    def __init__(self, api_key: str, root_url: str | None, settings: FredSettings) -> None:
        # Not fredapi's constructor: given HTTP_PROXY, it installs a broken opener for the whole process.
        self.api_key = api_key
        self.root_url = (root_url or Fred.root_url).rstrip("/")
        self.settings = settings
        is_fred = self.root_url.lower().split("/")[2:3] == Fred.root_url.split("/")[2:3]
        ceiling = SAFE_PER_MINUTE if is_fred else settings.requests_per_minute
        self._refusals_in_a_row = 0
        self._host = Host("FRED", settings, ceiling, secrets=[api_key], section="fred")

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
        self._host.throttle.wait_turn()

    def stop(self, reason: SourceError) -> None:
        """Make every request from now on fail at once."""
        self._host.stop(reason)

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
        futile = (TooManyRequestsError, TooSlowError) if divisible else (TooManyRequestsError,)
        return self._host.with_retries(partial(self._attempt, url), futile)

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
        reply = self._host.get_once(f"{url}&api_key={quote(self.api_key, safe='')}")
        status, root = reply.status, _parsed(reply.body)
        if status != 200 or (root is not None and root.tag == "error"):
            message = "" if root is None else " ".join(root.get("message", "").split())
            code = "" if root is None else root.get("code", "")
            error = classify(int(code) if status == 200 and code.isdigit() else status, self._host.hide(message))
            if isinstance(error, BadKeyError):
                self.stop(error)
            if isinstance(error, TooManyRequestsError):
                self._host.slow_down(reply, least_gap=min(self.settings.backoff_seconds, 60 / SAFE_PER_MINUTE))
            raise error
        expected = ROOT_TAGS[urlsplit(url).path.rpartition("/")[2]]
        if root is None or root.tag != expected:
            raise TransientError("FRED's reply was cut short, or was a web page instead of data.")
        self._refusals_in_a_row = 0
        self._host.throttle.served()
        for row in root if expected in ("seriess", "releases") else ():
            row.attrib |= {name: self._host.hide(row.attrib[name]) for name in SHOWN_TEXTS if name in row.attrib}
        return root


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
