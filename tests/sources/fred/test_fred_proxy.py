"""Fetching behind a proxy. The proxy is on loopback, and answers for FRED itself."""

import os
import socket
import ssl
import urllib.request
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from comove.config.schema import FredSettings
from comove.sources.fred.client import FredClient
from tests.fred_stand_in import KEY, FredStandIn, Handler

HOST = "fred.invalid"


class Tunnelling(Handler):
    def do_CONNECT(self):
        self.send_response(200)
        self.end_headers()
        with self.server.tls.wrap_socket(self.connection, server_side=True) as tunnel:
            Handler(tunnel, self.client_address, self.server)


@pytest.fixture
def tls(tmp_path, monkeypatch):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string(f"CN={HOST}")
    certificate = (
        x509.CertificateBuilder(name, name, key.public_key(), 1, now - timedelta(1), now + timedelta(1))
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(HOST)]), critical=False)
        .sign(key, hashes.SHA256())
    )
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    (path := tmp_path / "tls.pem").write_bytes(certificate.public_bytes(pem) + secret)
    monkeypatch.setenv("SSL_CERT_FILE", str(path))
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
    return context


@pytest.mark.parametrize(
    ("scheme", "host", "variables", "route"),
    [
        ("https", HOST, "HTTP_PROXY", "direct"),
        ("https", HOST, "HTTP_PROXY https_proxy", "proxy"),
        ("https", HOST, "HTTPS_PROXY", "proxy"),
        ("https", HOST, "http_proxy HTTP_PROXY https_proxy HTTPS_PROXY", "proxy"),
        ("https", HOST, "HTTPS_PROXY NO_PROXY", "direct"),
        ("http", HOST, "HTTP_PROXY", "proxy"),
        ("http", HOST, "http_proxy", "proxy"),
        ("http", HOST, "HTTPS_PROXY", "direct"),
        ("http", HOST, "HTTP_PROXY no_proxy", "direct"),
        ("http", "127.0.0.1", "HTTP_PROXY http_proxy", "direct"),
        ("http", "localhost", "HTTP_PROXY", "direct"),
    ],
)
def test_any_mix_of_proxy_variables(tls, monkeypatch, scheme, host, variables, route):
    resolve, opener = socket.getaddrinfo, urllib.request._opener
    monkeypatch.setattr("socket.getaddrinfo", lambda _, *rest: resolve("127.0.0.1", *rest))
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    direct, proxy = FredStandIn(), FredStandIn(Tunnelling)
    proxy.tls = tls
    if scheme == "https":
        direct.socket = tls.wrap_socket(direct.socket, server_side=True)
    for name in variables.split():
        monkeypatch.setenv(name, HOST if name.lower() == "no_proxy" else f"http://127.0.0.1:{proxy.server_port}")
    with direct, proxy:
        direct.publish("AAA", {"2020-01-01": 1}, title="direct")
        proxy.publish("AAA", {"2020-01-01": 1}, title="proxy")
        client = FredClient(KEY, f"{scheme}://{host}:{direct.server_port}/fred", FredSettings(attempts=1))
        assert client.info("AAA")["title"] == route
    assert urllib.request._opener is opener
