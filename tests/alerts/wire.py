"""Chats and a mail server on loopback, which keep what is sent to them, and what their readers would see of it."""

import email
import email.policy
import html
import json
import re
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from html.parser import HTMLParser
from http.server import BaseHTTPRequestHandler
from socketserver import StreamRequestHandler, TCPServer
from unittest.mock import patch

from markdown_it import MarkdownIt


@dataclass
class Post:
    path: str
    json: dict


class Chat(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        self.server.received.append(Post(self.path, json.loads(body)))
        self.send_response(self.server.status)
        self.send_header("Content-Length", "2")
        self.end_headers()
        self.wfile.write(b"ok")

    def log_message(self, *_):
        pass


class Echo(Chat):
    """Repeats the address in each part of its reply. A redirect leads to the same address under /moved."""

    def do_POST(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        self.server.received.append(self.path)
        if self.server.status == "no HTTP":
            self.wfile.write(f"{self.path}\r\n\r\n".encode())
            return
        body = f"{json.dumps(self.path)} {html.escape(self.path)}".replace("/", "\\/").encode()
        self.send_response(404 if self.path.startswith("/moved") else self.server.status, self.path)
        self.send_header("Location", f"/moved{self.path}")
        self.send_header("Set-Cookie", f"seen={self.path}")
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST


class Mail(StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                raw = b"".join(sent.removeprefix(b".") for sent in iter(self.rfile.readline, b".\r\n"))
                self.server.received.append(email.message_from_bytes(raw, policy=email.policy.default))
            if line.upper().startswith(b"EHLO"):
                self.wfile.write(b"250-hello\r\n250 AUTH PLAIN\r\n")
            elif line.upper().startswith(b"AUTH"):
                self.wfile.write(b"235 welcome\r\n")
            else:
                self.wfile.write(b"250 done\r\n")


@contextmanager
def serving(handler):
    with TCPServer(("127.0.0.1", 0), handler) as server:
        server.received, server.status = [], 200
        server.host = f"127.0.0.1:{server.server_address[1]}"
        threading.Thread(target=server.serve_forever, args=(0.002,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()


@contextmanager
def mail_server(login=""):
    """Its `url` is Apprise's. Looking up this machine's name could be slow, or leave it."""
    with patch("socket.getfqdn", lambda *_: "localhost"), serving(Mail) as server:
        server.url = f"mailto://{login}{server.host}?from=me@example.org&to=you@example.org&mode=insecure"
        yield server


class _Reader(HTMLParser):
    def __init__(self):
        super().__init__()
        self.text = ""

    def handle_starttag(self, tag, _):
        if tag == "br":
            self.text += "\n"

    def handle_endtag(self, tag):
        if tag in ("p", "h1"):
            self.text += "\n\n"

    def handle_data(self, data):
        self.text += re.sub(r"[\r\n]", "", data)


def seen_in_html(text):
    reader = _Reader()
    reader.feed(text)
    reader.close()
    return reader.text.strip()


def seen_in_markdown(text, *, keeps_line_breaks=False):
    parser = MarkdownIt("commonmark", {"breaks": keeps_line_breaks}).enable(["strikethrough", "table"])
    return seen_in_html(parser.render(text))


def seen_in_chat(text):
    return seen_in_markdown(text, keeps_line_breaks=True)


def seen_in_telegram(post):
    """Telegram refuses a message with a mark that is neither escaped nor a part of its markup."""
    text = post["text"]
    if post["parse_mode"] == "HTML":
        text = re.sub(r"</?b>", "", text)
        assert not re.search(r"[<>]|&(?!(lt|gt|amp|quot|#\d+);)", text)
        return seen_in_html(text.replace("\n", "<br>"))
    text = re.sub(r"\A\*(.*)\*\n", r"\1\n", text)
    assert not re.search(r"[_*\[\]()~`>#+=|{}.!-]", re.sub(r"\\.", "", text))
    return re.sub(r"\\(.)", r"\1", text).replace("  \n", "\n")
