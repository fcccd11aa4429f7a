"""A stand-in for the FRED API on loopback: XML replies, paging, vintages, and faults on request."""

import threading
import time
from collections import defaultdict, deque
from dataclasses import dataclass, field
from datetime import date, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from xml.sax.saxutils import quoteattr

KEY = "0123456789abcdef0123456789abcdef"
FOREVER = "9999-12-31"
VINTAGE_CAP = 2000
# The setting of a client whose stand-in has had its limit lifted.
UNPACED = {"requests_per_minute": 10**6}
FREQUENCY_NAMES = {"D": "Daily", "W": "Weekly", "M": "Monthly", "Q": "Quarterly", "SA": "Semiannual", "A": "Annual"}


def error(status, message):
    return status, f'<?xml version="1.0" encoding="utf-8" ?>\n<error code="{status}" message={quoteattr(message)}/>'


def web_page(status):
    return status, f"<html>\n<head><title>{status}</title></head>\n<body><h1>Please wait</h1></body>\n</html>"


@dataclass
class Listed:
    """`vintages` maps an ISO day to all the values, by ISO date, that were known on it."""

    frequency: str
    title: str
    units: str
    vintages: dict = field(default_factory=dict)
    in_alfred: bool = True
    updates: int = 0

    def runs(self, start, end):
        """One row for each run of an unchanged value, clipped to the window; a withdrawn value is '.'."""
        days = sorted(self.vintages)
        days = [day for day in days if day <= start][-1:] + [day for day in days if start < day <= end]
        rows, current = [], {}
        for day in days:
            values = self.vintages[day]
            for period in values.keys() | current.keys():
                value = values.get(period, ".")
                if period not in current or current[period][3] != value:
                    if period in current:
                        current[period][2] = str(date.fromisoformat(day) - timedelta(1))
                    current[period] = [period, max(day, start), end, value]
                    rows.append(current[period])
        return sorted(rows)


class FredStandIn(ThreadingHTTPServer):
    """A fault is a (status, body) pair, "hang", "trickle", "truncate", or a function from the true body to a body.

    Like FRED it refuses a third request within a second, until `lift_limit` is called.
    """

    daemon_threads = True

    def __init__(self, handler=None):
        super().__init__(("127.0.0.1", 0), handler or Handler)
        self.series = {}
        self.releases = {}
        self.release_of = {}
        self.faults = defaultdict(deque)
        self.requests = []
        self.page_size = {"series/observations": 100_000, "series/vintagedates": 10_000, "series/search": 1000}
        self.page_size["release/dates"] = 10_000
        self.slow_above_vintages = None
        self.when_slow = web_page(504)
        self.per_second = 2
        self.recent = deque()
        self.refusals = 0
        self.counting = threading.Lock()
        self.closing = threading.Event()
        self.url = f"http://127.0.0.1:{self.server_port}/fred"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that gave up on a hung request has closed its socket, which is no error here."""

    def lift_limit(self):
        self.per_second = None
        return self

    def admits(self):
        with self.counting:
            now = time.monotonic()
            while self.recent and self.recent[0] <= now - 1:
                self.recent.popleft()
            if self.per_second is not None and len(self.recent) >= self.per_second:
                self.refusals += 1
                return False
            self.recent.append(now)
            return True

    def publish(self, series_id, values, vintage="2020-01-01", frequency="M", title="A series", units="Index"):
        listed = self.series.setdefault(series_id, Listed(frequency, title, units))
        listed.title, listed.units = title, units
        listed.vintages[str(vintage)] = {str(day)[:10]: "." if v != v else repr(float(v)) for day, v in values.items()}
        listed.updates += 1

    def schedule(self, release_id, name, series_ids, days):
        self.releases[str(release_id)] = (name, sorted(map(str, days)))
        self.release_of |= dict.fromkeys(series_ids, str(release_id))

    def fail(self, path, series_id, *faults):
        """Queue one fault for each coming request; None lets a request through."""
        self.faults[path, series_id].extend(faults)

    def asked(self, path, series_id=None):
        return [query for at, query in self.requests if at == path and series_id in (None, query.get("series_id"))]

    def asked_about_releases(self):
        return [(at, query.get("series_id") or query["release_id"]) for at, query in self.requests if "release" in at]

    def reply(self, path, query):
        key = query.get("api_key")
        if not key:
            return error(400, "Bad Request.  Variable api_key is not set.")
        if len(key) != 32:
            return error(400, "Bad Request.  The value for variable api_key is not a 32 character string.")
        if key != KEY:
            return error(400, "Bad Request.  The value for variable api_key is not registered.")
        if path == "series/search":
            found = [name for name, item in self.series.items() if query["search_text"].lower() in item.title.lower()]
            return self._page("seriess", path, query, found, self._describe)
        if path == "release/dates":
            return self._release_dates(query)
        listed = self.series.get(query.get("series_id"))
        if listed is None:
            return error(400, "Bad Request.\nThe series does not exist.")
        if path == "series":
            return 200, f"<seriess>{self._describe(query['series_id'])}</seriess>"
        if path == "series/release":
            release = self.release_of.get(query["series_id"])
            row = (
                f'<release id="{release}" name={quoteattr(self.releases[release][0])} press_release="true"/>'
                if release
                else ""
            )
            return 200, f"<releases>{row}</releases>"
        if not listed.in_alfred and (path == "series/vintagedates" or "realtime_start" in query):
            return error(400, "Bad Request.  The series does not exist in ALFRED but may exist in FRED.")
        if path == "series/vintagedates":
            return self._page(
                "vintage_dates", path, query, sorted(listed.vintages), "<vintage_date>{}</vintage_date>".format
            )
        start, end = (query.get(key, str(date.today())) for key in ("realtime_start", "realtime_end"))
        count = sum(start <= day <= end for day in listed.vintages)
        if count > VINTAGE_CAP:
            return error(
                400, f"Bad Request.  There are {count} vintage dates. This exceeds the maximum number of vintage dates."
            )
        if self.slow_above_vintages and count > self.slow_above_vintages:
            return self.when_slow
        row = '<observation realtime_start="{0[1]}" realtime_end="{0[2]}" date="{0[0]}" value="{0[3]}"/>'
        return self._page("observations", path, query, listed.runs(start, end), row.format)

    def _release_dates(self, query):
        """A day to come has no data yet, so it is listed only on request."""
        if query["release_id"] not in self.releases:
            return error(400, "Bad Request.  The release does not exist.")
        last = FOREVER if query.get("include_release_dates_with_no_data") == "true" else str(date.today())
        days = [day for day in self.releases[query["release_id"]][1] if query.get("realtime_start", "") <= day <= last]
        days.sort(reverse=query.get("sort_order") == "desc")
        row = f'<release_date release_id="{query["release_id"]}">{{}}</release_date>'
        return self._page("release_dates", "release/dates", query, days, row.format)

    def _page(self, tag, path, query, rows, write):
        offset, limit = int(query.get("offset", 0)), min(int(query.get("limit", 10**9)), self.page_size[path])
        body = "\n".join(map(write, rows[offset : offset + limit]))
        return 200, f'<{tag} count="{len(rows)}" offset="{offset}" limit="{limit}">\n{body}\n</{tag}>'

    def _describe(self, series_id):
        listed = self.series[series_id]
        dates = sorted(listed.vintages[max(listed.vintages)]) or [""]
        fields = {
            "id": series_id,
            "title": listed.title,
            "observation_start": dates[0],
            "observation_end": dates[-1],
            "frequency": FREQUENCY_NAMES.get(listed.frequency, listed.frequency),
            "frequency_short": listed.frequency,
            "units": listed.units,
            "seasonal_adjustment": "Seasonally Adjusted",
            "last_updated": f"{max(listed.vintages)} {time.strftime('%H:%M:%S', time.gmtime(listed.updates))}-05",
        }
        return "<series " + " ".join(f"{key}={quoteattr(value)}" for key, value in fields.items()) + "/>"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        path, query = address.path.removeprefix("/fred/"), dict(parse_qsl(address.query))
        self.server.requests.append((path, query))
        queued = self.server.faults[path, query.get("series_id")]
        if self.server.admits():
            fault = queued.popleft() if queued else None
        else:
            fault = error(429, "Too Many Requests.  Exceeded Rate Limit")
        reply = fault if isinstance(fault, tuple) or fault in ("hang", "trickle") else self.server.reply(path, query)
        if reply == "hang":
            self.server.closing.wait(60)
            return
        if reply == "trickle":
            self.send_response(200)
            self.end_headers()
            while not self.server.closing.wait(0.02):
                self.wfile.write(b" ")
            return
        status, text = reply
        body = (fault(text) if callable(fault) else text).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "truncate" else body)

    def log_message(self, *_):
        pass
