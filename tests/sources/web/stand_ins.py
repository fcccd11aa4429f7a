"""Stand-ins on loopback for the SDMX providers, each with its own form and failures, and for a server of files."""

import json
import re
import threading
from collections import deque
from hashlib import sha256
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

OECD_LIMIT = 60
OVER_THE_LIMIT = "You have exceeded the number of requests for data downloads or very large data ranges."
TICKET = "<env:Envelope><env:Body><queued><id>1</id><status>SUBMITTED</status></queued></env:Body></env:Envelope>"


def fault(code, text):
    return f"<S:Fault><faultcode>{code}</faultcode><faultstring>{text}</faultstring></S:Fault>"


class Server(ThreadingHTTPServer):
    """`faults` are taken in turn: "hang", a function of the handler, or a status, a body and perhaps headers."""

    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.requests, self.faults, self.closing = [], deque(), threading.Event()
        self.before_reply = lambda: None

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.closing.set()
        self.shutdown()
        self.server_close()

    def handle_error(self, request, client_address):
        """A client that gave up has closed its socket, which is no error here."""


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        server.before_reply()
        reply = (server.faults.popleft() if server.faults else None) or server.reply(self.path, self.headers)
        if reply == "hang":
            server.closing.wait(60)
        elif callable(reply):
            reply(self)
        else:
            status, body, *headers = reply
            body = body.encode() if isinstance(body, str) else body
            self.send_response(status)
            for name, value in {"Content-Length": len(body), **dict(*headers)}.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


class Files(Server):
    def __init__(self):
        super().__init__()
        self.files, self.downloads = {}, 0

    def reply(self, path, headers):
        if (body := self.files.get(urlsplit(path).path)) is None:
            return 404, f"<html><title>No file at {path}</title></html>"
        tag = f'"{sha256(body).hexdigest()[:12]}"'
        if headers.get("If-None-Match") == tag:
            return 304, ""
        self.downloads += 1
        return 200, body, {"ETag": tag}


class Provider(Server):
    """`flows` holds, by flow and key, each series' values by period. Keys have three or four dimensions."""

    FORMS = {
        "BIS": (r"/data/dataflow/BIS/(\w+)/1\.0/([^?]+)\?format=csv", "FREQ,REF_AREA,UNIT_MEASURE,TITLE", ""),
        "ECB": (r"/data/(\w+)/([^?]+)\?format=csvdata", "KEY,FREQ,CURRENCY,EXR_TYPE,TITLE", "{flow}.{key},"),
        "EUROSTAT": (
            r"/data/(\w+)/([^?]+)\?format=SDMX-CSV",
            "DATAFLOW,LAST UPDATE,freq,geo,unit",
            "ESTAT:{flow},1/1/26,",
        ),
        "OECD": (r"/data/([\w.,@]+)/([^?]+)", "DATAFLOW,FREQ,REF_AREA,UNIT_MEASURE", "OECD:DF(4.0),"),
        "MINE": (r"/data/(\w+)/([^?]+)", "DATAFLOW,FREQ,REF_AREA,UNIT_MEASURE", "MINE:{flow}(1.0),"),
    }

    def __init__(self, name):
        super().__init__()
        self.name, self.flows, self.most_series = name, {}, 1000

    def publish(self, flow, key, values):
        self.flows.setdefault(flow, {})[key] = {f"{day:%Y-%m}": value for day, value in values.items()}

    def reply(self, path, headers):
        pattern, heading, lead = self.FORMS[self.name]
        if self.name == "OECD" and len(self.requests) > OECD_LIMIT:
            return 429, OVER_THE_LIMIT, {"Retry-After": 0}
        if not (asked := re.fullmatch(pattern, path)):
            return 400, "<html><title>Malformed request</title></html>"
        if self.name in ("OECD", "MINE") and "application/vnd.sdmx.data+csv" not in headers.get("Accept", ""):
            return 200, "<message:GenericData/>"
        flow, wanted = asked[1], [position.split("+") for position in asked[2].split(".")]
        held = self.flows.get(flow, {})
        width = len(next(iter(held), "..").split("."))
        heading = heading.replace("UNIT_MEASURE", "CURRENCY,COLLECTION") if width == 4 else heading
        known = [{key.split(".")[at] for key in held} | {""} for at in range(width)]
        bad = [
            code for codes, known_code in zip(wanted, known, strict=False) for code in codes if code not in known_code
        ]
        keys = [
            key
            for key in held
            if all(asked == [""] or code in asked for code, asked in zip(key.split("."), wanted, strict=False))
        ]
        if refusal := self._refusal(flow, bad, keys):
            return refusal
        title = ",Prices of {key}" if heading.endswith("TITLE") else ""
        rows = [
            f"{lead}{key.replace('.', ',')}{title},{period},{value},A,3,4".format(flow=flow, key=key)
            for key in keys
            for period, value in held[key].items()
        ]
        return 200, "\n".join([f"{heading},TIME_PERIOD,OBS_VALUE,OBS_STATUS,UNIT_MULT,DECIMALS", *reversed(rows)])

    def _refusal(self, flow, bad, keys):
        if len(keys) > self.most_series:
            return 413, fault(413, "EXTRACTION_TOO_BIG") if self.name == "EUROSTAT" else "Too large"
        if self.name == "EUROSTAT" and flow not in self.flows:
            return 404, fault(100, f"ERR_NOT_FOUND_2: DATA_SET:{flow} is not available for dissemination.")
        if self.name == "EUROSTAT" and bad:
            return 400, fault(150, f"The following values for dimension are not allowed: GEO={bad[0]}.")
        if self.name == "OECD" and bad:
            return 403, "Forbidden"
        if keys and not (bad and self.name == "BIS"):
            return None
        return 404, {
            "BIS": "<message:Error><com:Text>No results for query</com:Text></message:Error>",
            "ECB": json.dumps({"status": 404, "detail": "No Series was returned for the query"}),
        }.get(self.name, "NoRecordsFound")
