"""A webhook and a heartbeat's address on loopback."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer


class Receiver(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.messages, self.calls, self.down, self.redirects = [], [], set(), {}
        self.refuses, self.answer = lambda text: False, b""
        self.url = f"http://127.0.0.1:{self.server_port}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        text = body.get("content") or f"{body['title']}\n{body['message']}"  # Discord's form, or the plain one
        self._answer(self.server.messages, (self.path, text))

    def do_GET(self):
        self._answer(self.server.calls, self.path)

    def _answer(self, log, entry):
        status = 503 if self.path in self.server.down else self.server.redirects.get(self.path, 200)
        status = 400 if self.command == "POST" and self.server.refuses(entry[1]) else status
        if status == 200:
            log.append(entry)
        self.send_response(status)
        self.send_header("Location", "/new")
        self.end_headers()
        self.wfile.write(self.server.answer)

    def log_message(self, *_):
        pass


def titles(receiver):
    return [text.partition("\n")[0] for _, text in receiver.messages]
